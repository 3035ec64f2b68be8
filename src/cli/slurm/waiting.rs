//! Waits for the last job, by looking at the jobs' files and, more rarely, at the queue.

use std::path::Path;
use std::time::{Duration, Instant};

use super::commands::Submitted;
use super::jobs::{Job, JobFolder};
use crate::cli::progress::Display;
use crate::engine::Progress;
use crate::{Error, Result};

/// How often the files are looked at.
const GLANCE: Duration = Duration::from_millis(200);
/// The queue is asked less and less often, since that costs the whole cluster.
const FIRST_QUEUE_INTERVAL: Duration = Duration::from_secs(1);
const LONGEST_QUEUE_INTERVAL: Duration = Duration::from_secs(30);
const QUEUE_INTERVAL_GROWTH: f32 = 1.1;
/// A file that a node has written may take this long to show here.
const FILE_DELAY: Duration = Duration::from_secs(3);

/// Notices when jobs are gone that left no exit code.
struct QueueWatch<'a> {
    submitted: &'a Submitted,
    last_asked: Instant,
    interval: Duration,
    empty_since: Option<Instant>,
    was_silent: bool,
}

impl<'a> QueueWatch<'a> {
    fn new(submitted: &'a Submitted) -> Self {
        Self {
            submitted,
            last_asked: Instant::now(),
            interval: FIRST_QUEUE_INTERVAL,
            empty_since: None,
            was_silent: false,
        }
    }

    fn ask_if_due(&mut self) {
        if self.empty_since.is_none() && self.last_asked.elapsed() > self.interval {
            self.last_asked = Instant::now();
            self.interval = self.interval.mul_f32(QUEUE_INTERVAL_GROWTH).min(LONGEST_QUEUE_INTERVAL);
            let answer = self.submitted.are_queued();
            if let (Err(cause), false) = (&answer, self.was_silent) {
                tracing::warn!("{cause}; still waiting for the jobs");
            }
            self.was_silent = answer.is_err();
            self.empty_since = matches!(answer, Ok(false)).then(Instant::now);
        }
    }

    fn may_still_leave_files(&self) -> bool {
        self.empty_since.is_none_or(|since| since.elapsed() < FILE_DELAY)
    }
}

/// Shows the progress of `jobs` until the last has ended or all have left the queue.
///
/// Fails if the user stops the waiting.
pub(super) fn wait(
    jobs: &[Job],
    submitted: &Submitted,
    folder: &JobFolder,
    out: &Path,
    display: &Display,
) -> Result<()> {
    display.start_counting("jobs", jobs.len(), jobs.len() as u64);
    let mut unfinished = jobs.to_vec();
    let mut queue = QueueWatch::new(submitted);
    while folder.exit_code(Job::Final).is_none() && queue.may_still_leave_files() {
        if display.is_stopped() {
            let advice = format!(
                "the jobs go on without this command; `{}` stops them",
                submitted.cancel_line()
            );
            return Err(Error::output(out, advice));
        }
        std::thread::sleep(GLANCE);
        for _finished in unfinished.extract_if(.., |job| folder.exit_code(*job).is_some()) {
            display.advance(1);
        }
        queue.ask_if_due();
    }
    Ok(())
}
