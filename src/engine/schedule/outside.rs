//! Asks an outside step about several records at once.

use std::path::PathBuf;
use std::time::Instant;

use super::passage::Passage;
use super::record::Job;
use crate::engine::contracts::{Action, Progress, Workshop};
use crate::engine::store::Folder;
use crate::error::{Result, catching_panics};

struct InRunFolder<'a> {
    folder: &'a Folder,
    progress: &'a dyn Progress,
}

impl Workshop for InRunFolder<'_> {
    fn scratch_folder(&self) -> Result<PathBuf> {
        self.folder.scratch_folder()
    }

    fn is_stopped(&self) -> bool {
        self.progress.is_stopped()
    }
}

/// The passages have come as far as the step.
pub(super) fn ask(job: &Job, step: usize, passages: &mut [Passage], progress: &dyn Progress) -> Result<()> {
    let Action::Outside(stage) = &job.plan.steps[step].action else {
        return Ok(());
    };
    // The order of names may give labels away, and that of digests does not.
    let mut shuffled: Vec<_> = passages.iter_mut().collect();
    shuffled.sort_by_key(|passage| job.entries[passage.record].digests().signals);
    let (cases, askers): (Vec<_>, Vec<_>) = shuffled
        .into_iter()
        .filter_map(|passage| Some((passage.case(step)?, passage)))
        .unzip();

    let started = Instant::now();
    let workshop = InRunFolder {
        folder: job.folder,
        progress,
    };
    let answers = catching_panics(|| stage.answer(&cases, &workshop))?;
    let time_of_each = started.elapsed() / cases.len().max(1) as u32;
    for (passage, answer) in askers.into_iter().zip(answers) {
        passage.receive(step, answer, time_of_each);
    }
    Ok(())
}
