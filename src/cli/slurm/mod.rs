//! Runs a pipeline on a Slurm cluster: job arrays of shards, and a job for the cohort stages that
//! waits for all of them.
//!
//! Each job leaves its exit code in a file, so that no accounting database is needed.

mod commands;
mod jobs;
mod options;
mod script;
mod submit;
mod waiting;

use std::path::Path;

use self::commands::ranges;
use self::jobs::{Job, JobFolder, Shards};
use super::arguments::Run;
use super::exit::{DONE, Ending, RECORDS_FAILED};
use super::progress::Display;
use crate::engine::pending_shards;
use crate::engine::plan::Plan;
use crate::{Error, Result};

/// Returns what the last job printed, and its exit code.
pub(super) fn run(run: &Run, plan: &mut Plan, display: &Display) -> Result<Ending> {
    refuse_second_submission(&run.out)?;
    let (count, pending) = pending_shards(plan, &run.out, run.shards)?;
    let shards = Shards { count, pending };
    let folder = JobFolder::create(&run.out)?;
    let jobs: Vec<Job> = shards
        .pending
        .iter()
        .copied()
        .map(Job::Shard)
        .chain([Job::Final])
        .collect();
    for &job in &jobs {
        folder.forget_exit_code(job);
    }

    let submitted = submit::submit_all(run, folder.path(), &shards)?;
    folder.remember(&submitted).inspect_err(|_| submitted.cancel())?;
    tracing::info!(
        "submitted {} of {count} shards and the last job as {}; the logs are in {}",
        shards.pending.len(),
        submitted.ids.join(" and "),
        folder.path().display()
    );
    waiting::wait(&jobs, &submitted, &folder, &run.out, display)?;
    folder.forget_submission();
    outcome(&folder, &shards, &run.out)
}

/// While jobs of an earlier call are in the queue, their shards look undone and would be submitted twice.
fn refuse_second_submission(out: &Path) -> Result<()> {
    let Some((file, earlier)) = jobs::unfinished(out) else {
        return Ok(());
    };
    let ids = earlier.ids.join(", ");
    let cause = match earlier.are_queued() {
        Ok(false) => return Ok(()),
        Ok(true) => format!(
            "its jobs {ids} are still in the queue; wait for them, or stop them with `{}`",
            earlier.cancel_line()
        ),
        Err(cause) => format!(
            "its jobs {ids} may still be in the queue ({cause}); if they are not, remove {}",
            file.display()
        ),
    };
    Err(Error::output(out, cause))
}

/// What the last job printed and its exit code, or why it did not finish.
fn outcome(folder: &JobFolder, shards: &Shards, out: &Path) -> Result<Ending> {
    let is_broken = |&number: &u32| !matches!(folder.exit_code(Job::Shard(number)), Some(DONE | RECORDS_FAILED));
    let broken: Vec<u32> = shards.pending.iter().copied().filter(is_broken).collect();
    match (folder.exit_code(Job::Final), folder.printed(Job::Final)) {
        (Some(code), Some(output)) => Ok(Ending { output, code }),
        (None, _) if !broken.is_empty() => {
            let cause = format!(
                "shards {} of {} did not finish, so no metrics were computed; see {}. \
                 The same command does what is missing",
                ranges(&broken),
                shards.count,
                folder.path().display()
            );
            Err(Error::output(out, cause))
        }
        _ => {
            let log_file = folder.log_file(Job::Final);
            let log = std::fs::read_to_string(&log_file).unwrap_or_default();
            let last_words = log.lines().last().unwrap_or("it never ran");
            Err(Error::output(
                &log_file,
                format!("the last job did not finish: {last_words}"),
            ))
        }
    }
}
