//! The sentences that are shown with a stage's figures.

use std::collections::BTreeSet;

use super::record::Job;
use crate::engine::contracts::DEFAULT_PORT;
use crate::engine::plan::{Plan, Step};
use crate::text::{counted, some_of};

/// The notes of a step, then those of the steps that it works from.
pub(in crate::engine) fn notes_behind(job: &Job, step: usize) -> Vec<String> {
    let mut notes = Vec::new();
    for step in std::iter::once(step).chain(behind(job, step)) {
        if step == Plan::SOURCE_STEP {
            let duplicates = job.cache.duplicates().into_iter();
            let duplicates = Vec::from_iter(duplicates.map(|(record, _)| &job.entries[record as usize].name));
            let count = counted(duplicates.len(), "duplicate");
            notes.extend(
                (!duplicates.is_empty())
                    .then(|| format!("The input has {count} of other records ({}).", some_of(&duplicates))),
            );
        }
        if job.plan.steps[step].is_outside() {
            notes.extend(of_outside_step(job, step));
        }
        notes.extend(job.cache.cohort(step).into_iter().flat_map(|done| done.notes.clone()));
    }
    notes
}

/// What is said of the default method is not said of an entry that is scored beside it.
fn behind(job: &Job, step: usize) -> BTreeSet<usize> {
    let Step { kind, inputs, .. } = &job.plan.steps[step];
    let judged = kind
        .inputs
        .iter()
        .zip(inputs)
        .filter(|(port, _)| port.name != DEFAULT_PORT);
    judged
        .flat_map(|(_, &input)| job.plan.upstream(input).into_iter().chain([input]))
        .collect()
}

/// Sums up what `warnings` and `failures` say of someone else's results.
fn of_outside_step(job: &Job, step: usize) -> Vec<String> {
    let mut left_out = Vec::new();
    let mut failed = Vec::new();
    let mut doubts = Vec::new();
    let signal_step = job.plan.steps[step].inputs[0];
    for (record, entry) in job.entries.iter().enumerate() {
        let name = entry.name.as_str();
        match job.cache.done(step, record) {
            Some(done) if done.is_left_out => left_out.push(name),
            Some(done) => doubts.extend(done.warnings.first().map(|warning| (name, warning))),
            None if job.cache.done(signal_step, record).is_some() => failed.push(name),
            None => {}
        }
    }
    let unmatched: Vec<&str> = job.plan.steps[step].unmatched.iter().map(String::as_str).collect();

    let id = &job.plan.steps[step].id;
    let mut notes = Vec::new();
    for (what, names, thing, outcome) in [
        ("leaves out", left_out, "record", "and so found nothing there"),
        ("failed on", failed, "record", "and so found nothing there"),
        ("has", unmatched, "name", "matching no record of the run"),
    ] {
        if !names.is_empty() {
            let count = counted(names.len(), thing);
            notes.push(format!("`{id}` {what} {count} ({}), {outcome}.", some_of(&names)));
        }
    }
    if let Some((record, warning)) = doubts.first() {
        notes.push(format!(
            "`{id}` has warnings on {}, such as {record}: {warning}.",
            counted(doubts.len(), "record")
        ));
    }
    notes
}
