//! What the records of a run share, and what becomes of each.

use std::time::Duration;

use arrow_array::RecordBatch;

use crate::Error;
use crate::engine::contracts::Digest;
use crate::engine::plan::{Plan, Step};
use crate::engine::source::Entry;
use crate::engine::store::{Cache, Done, Folder};

/// What every record of a run shares.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Job<'a> {
    pub plan: &'a Plan,
    pub folder: &'a Folder,
    pub entries: &'a [Entry],
    pub cache: &'a Cache<'a>,
}

/// The first thing that went wrong with a record.
pub(in crate::engine) struct Failure {
    pub record: usize,
    pub step: usize,
    pub error: Error,
}

/// A step that was finished now.
pub(super) struct Finished {
    pub step: usize,
    pub done: Done,
    /// Each after the index of its table; none if they were streamed.
    pub rows: Vec<(usize, RecordBatch)>,
}

#[derive(Default)]
pub(super) struct Processed {
    pub finished: Vec<Finished>,
    pub failure: Option<Failure>,
    /// Each after its step.
    pub times: Vec<(usize, Duration)>,
}

impl<'a> Job<'a> {
    pub fn new(plan: &'a Plan, cache: &'a Cache<'a>) -> Self {
        Self {
            plan,
            folder: cache.folder,
            entries: cache.entries,
            cache,
        }
    }

    /// Whether the cache lacks any record step of a record.
    pub fn has_work(&self, record: usize) -> bool {
        (0..self.plan.record_steps()).any(|step| self.cache.done(step, record).is_none())
    }

    pub(super) fn has_outside_step(&self) -> bool {
        self.plan.steps.iter().any(Step::is_outside)
    }

    /// For each record step, whether it has to run on a record: because the cache lacks it, or
    /// because a step that has to run reads its signal. All false when nothing is to do.
    pub(super) fn steps_to_run(&self, record: usize) -> Vec<bool> {
        let steps = 0..self.plan.record_steps();
        let mut to_run: Vec<bool> = steps
            .clone()
            .map(|step| self.cache.done(step, record).is_none())
            .collect();
        for index in steps.rev() {
            if !to_run[index] {
                continue;
            }
            to_run[Plan::SOURCE_STEP] = true;
            let step = &self.plan.steps[index];
            for (port, &input) in step.kind.inputs.iter().zip(&step.inputs) {
                if port.takes_signal() {
                    to_run[input] = true;
                }
            }
        }
        to_run
    }

    /// Whether any record step after `after` works from `step`.
    pub(super) fn is_read_after(&self, step: usize, after: usize) -> bool {
        let later = &self.plan.steps[after + 1..self.plan.record_steps()];
        later.iter().any(|reader| reader.inputs.contains(&step))
    }

    /// `identity` is the record's. See `RecordContext::seed`.
    pub(super) fn seed(&self, step: &Step, identity: Digest) -> u64 {
        let seed = Digest::of(&(self.plan.seed, step.kind.name, identity)).seed();
        let earlier = step
            .inputs
            .iter()
            .flat_map(|&input| self.plan.upstream(input).into_iter().chain([input]));
        let of_same_kind = earlier.filter(|&earlier| self.plan.steps[earlier].kind.name == step.kind.name);
        seed.wrapping_add(of_same_kind.count() as u64)
    }
}
