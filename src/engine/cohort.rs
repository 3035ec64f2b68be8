//! Runs the stages that work on all records together.

use std::time::{Duration, Instant};

use polars::prelude::DataFrame;

use super::digest::Digest;
use super::pipeline::{Plan, Step};
use super::record::catching_panics;
use super::source::Entry;
use super::store::{Cache, Done, Folder, PartWriter};
use super::{Action, Port};
use crate::tables::parquet::read_frame;
use crate::tables::{Row, Table};
use crate::{Error, Result};

/// What a cohort stage can see and do.
pub(crate) struct CohortContext<'a> {
    plan: &'a Plan,
    step: &'a Step,
    entries: &'a [Entry],
    cache: &'a Cache<'a>,
    writer: PartWriter<'a>,
    done: Done,
}

impl<'a> CohortContext<'a> {
    /// The rows that the stage at a port wrote to a table, one file at a time and in no set order.
    /// All rows of a record are in one frame.
    pub fn frames(&self, port: &Port, table: &Table) -> Result<impl Iterator<Item = Result<DataFrame>> + use<'a>> {
        let input = self.step.input(port)?;
        Ok(self.cache.files(input, self.plan.steps[input].table_index(table)?).map(|file| read_frame(&file)))
    }

    pub fn subject<'r>(&'r self, record: &'r str) -> &'r str {
        self.entries
            .binary_search_by(|entry| entry.name.as_str().cmp(record))
            .map_or(record, |index| &self.entries[index].subject)
    }

    pub fn seed(&self) -> Result<u64> {
        self.step.kind.uses_seed.then_some(self.plan.seed).ok_or_else(|| self.step.undeclared("the seed"))
    }

    pub fn write<R: Row>(&mut self, rows: &[R]) -> Result<()> {
        self.writer.write(self.step.table_index(R::TABLE)?, &R::to_batch(rows, "", &self.step.id)?)
    }

    /// Adds a sentence that is shown wherever the stage's figures are.
    pub fn note(&mut self, note: String) {
        self.done.notes.push(note);
    }

    /// Notes which data the figures stand on, so that a part is never taken for the whole.
    pub fn note_coverage<'r>(&mut self, records: impl Iterator<Item = &'r str> + Clone) {
        let (count, total) = (records.clone().count(), self.entries.len());
        if count < total {
            self.note(format!(
                "{} of the run's {total} records are left out; `failures` and `skipped` say why.",
                total - count
            ));
        }
        if self.plan.source.simulate.is_some() && self.plan.source.path.is_none() {
            self.note("Simulated records: these figures say nothing of real ones.".into());
        } else if let Some(database) = self.plan.source.database {
            self.note(database.coverage(records));
        }
    }
}

/// Runs a cohort step unless the cache has it. Returns the time it took if it ran.
pub(super) fn run(
    plan: &Plan,
    index: usize,
    folder: &Folder,
    entries: &[Entry],
    cache: &mut Cache,
) -> Result<Option<Duration>> {
    let step = &plan.steps[index];
    let Action::Cohort(stage) = &step.action else { return Ok(None) };
    let upstream = upstream_record_steps(plan, index);
    let state = |(record, entry): (usize, &Entry)| {
        let finished: Vec<bool> = upstream.iter().map(|&step| cache.done(step, record).is_some()).collect();
        Digest::of(&(&entry.name, &entry.subject, entry.digest(step.depends_on_labels), finished))
    };
    let input = Digest::of(&(
        entries.iter().enumerate().map(state).collect::<Vec<_>>(),
        plan.source.database,
        plan.source.path.is_none(),
    ));
    if cache.keep_cohort(index, input)? {
        return Ok(None);
    }

    let started = Instant::now();
    let mut context = CohortContext {
        plan,
        step,
        entries,
        cache,
        writer: PartWriter::new(folder, step),
        done: Done { input, ..Done::default() },
    };
    match catching_panics(|| stage.run(&mut context)) {
        Err(Error::NotApplicable(reason)) => {
            context.writer.discard();
            context.done.skipped = Some(reason);
        }
        outcome => outcome?,
    }
    let CohortContext { mut writer, done, .. } = context;
    writer.records.push(done);
    writer.commit()?.into_iter().for_each(|part| cache.add(index, part));
    Ok(Some(started.elapsed()))
}

/// The record steps whose rows reach a cohort step, directly or through other cohort steps.
fn upstream_record_steps(plan: &Plan, index: usize) -> Vec<usize> {
    let through = |&input: &usize| {
        if plan.steps[input].kind.is_cohort { upstream_record_steps(plan, input) } else { vec![input] }
    };
    plan.steps[index].inputs.iter().flat_map(through).collect()
}
