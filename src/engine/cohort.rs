//! Runs the stages that work on all records together.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use arrow_array::cast::AsArray;
use polars::prelude::DataFrame;
use rayon::prelude::*;

use super::digest::Digest;
use super::ledger::passed_on;
use super::pipeline::{Plan, Step};
use super::record::catching_panics;
use super::source::Entry;
use super::store::{Cache, Done, Exports, Folder, Part, PartWriter};
use super::{Action, Port};
use crate::error::{Context, Error, Result};
use crate::tables::parquet::{Reader, read_frame};
use crate::tables::{Row, Table};

const BATCH_ROWS: usize = 8192;

/// What a cohort stage can see and do.
pub(crate) struct CohortContext<'a> {
    plan: &'a Plan,
    step: &'a Step,
    entries: &'a [Entry],
    folder: &'a Folder,
    cache: &'a Cache<'a>,
    writer: PartWriter<'a>,
    done: Done,
}

impl<'a> CohortContext<'a> {
    /// The rows that the stage at a port wrote to a table, one file at a time and in no set order.
    /// All rows of a record are in one frame.
    pub fn frames(&self, port: &Port, table: &Table) -> Result<impl Iterator<Item = Result<DataFrame>> + use<'a>> {
        let input = self.step.input(port)?;
        Ok(self
            .cache
            .files(input, self.plan.steps[input].table_index(table)?)
            .map(|file| read_frame(&file)))
    }

    /// The same rows all at once, each with its record and in order of record.
    pub fn rows<R: Row>(&self, port: &Port) -> Result<Vec<(String, R)>> {
        self.rows_of(self.step.input(port)?)
    }

    /// The rows of a table from all stages that the one at a port works from, directly or not.
    pub fn rows_behind<R: Row>(&self, port: &Port) -> Result<Vec<R>> {
        let mut rows = Vec::new();
        for step in self.plan.upstream(self.step.input(port)?) {
            if self.plan.steps[step].kind.table_index(R::TABLE).is_some() {
                rows.extend(self.rows_of(step)?.into_iter().map(|(_, row)| row));
            }
        }
        Ok(rows)
    }

    fn rows_of<R: Row>(&self, input: usize) -> Result<Vec<(String, R)>> {
        let mut rows = Vec::new();
        for file in self.cache.files(input, self.plan.steps[input].table_index(R::TABLE)?) {
            for batch in Reader::open(&file)?.read_all()? {
                let batch = batch?;
                let records = batch
                    .column_by_name("record")
                    .and_then(|column| column.as_string_opt::<i32>());
                let record = |row: usize| records.map_or("", |records| records.value(row)).to_owned();
                rows.extend((0..).map(record).zip(R::from_batches([&batch]).reading(&file)?));
            }
        }
        rows.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(rows)
    }

    /// The stage's id.
    pub fn id(&self) -> &'a str {
        &self.step.id
    }

    /// Whether the stage at one port works from the rows of the stage at another, directly or not.
    pub fn descends_from(&self, later: &Port, earlier: &Port) -> Result<bool> {
        Ok(self
            .plan
            .upstream(self.step.input(later)?)
            .contains(&self.step.input(earlier)?))
    }

    /// For each record, a number that the records of its subject share.
    pub fn subject_numbers(&self) -> HashMap<&'a str, usize> {
        let mut numbers = HashMap::new();
        let number =
            |(index, entry): (usize, &'a Entry)| (entry.name.as_str(), *numbers.entry(&entry.subject).or_insert(index));
        self.entries.iter().enumerate().map(number).collect()
    }

    pub fn subject<'r>(&'r self, record: &'r str) -> &'r str {
        Entry::find(self.entries, record).map_or(record, |index| &self.entries[index].subject)
    }

    pub fn seed(&self) -> Result<u64> {
        self.step
            .kind
            .uses_seed
            .then_some(self.plan.seed)
            .ok_or_else(|| self.step.undeclared("the seed"))
    }

    pub fn write<R: Row>(&mut self, rows: &[R]) -> Result<()> {
        self.writer
            .write(self.step.table_index(R::TABLE)?, &R::to_batch(rows, "", &self.step.id)?)
    }

    /// Writes rows of a table that is keyed by record.
    pub fn write_records<R: Row>(&mut self, mut rows: Vec<(String, R)>) -> Result<()> {
        rows.sort_by(|a, b| a.0.cmp(&b.0));
        let (table, (records, rows)): (_, (Vec<_>, Vec<_>)) =
            (self.step.table_index(R::TABLE)?, rows.into_iter().unzip());
        let mut batches = records.chunks(BATCH_ROWS).zip(rows.chunks(BATCH_ROWS));
        batches.try_for_each(|(records, rows)| {
            self.writer
                .write(table, &R::to_batch_of_records(records, rows, &self.step.id)?)
        })
    }

    /// Writes `OUT/files/STAGE/STEM.EXTENSION`.
    pub fn export(&mut self, stem: &str, extension: &str, bytes: &[u8]) -> Result<()> {
        let mut exports = Exports::new(self.folder, format!("files/{}/{stem}", self.step.id));
        exports.bytes(extension, bytes)?;
        self.done.exports.extend(exports.commit()?);
        Ok(())
    }

    /// Gives a record a row in `skipped`.
    pub fn skip(&mut self, record: &str, reason: String) {
        self.done.skipped_records.push((record.into(), reason));
    }

    /// Reports how many seconds something took.
    pub fn timing(&mut self, what: &str, seconds: f64) {
        self.done.timings.push((what.into(), seconds));
    }

    /// Adds a sentence that is shown with the figures of this stage and of those after it.
    pub fn note(&mut self, note: String) {
        self.done.notes.push(note);
    }

    /// Notes which data the figures stand on, so that a part is never taken for the whole.
    pub fn note_coverage<'r>(&mut self, records: impl Iterator<Item = &'r str> + Clone) {
        let (count, total) = (records.clone().count(), self.entries.len());
        if count < total {
            self.note(format!(
                "{} of the run's {total} records are left out: by the pipeline, or as `failures` and `skipped` say.",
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

/// Runs the cohort steps that the cache lacks, side by side where none needs the other. Returns the time of each.
pub(super) fn run_all(
    plan: &Plan,
    folder: &Folder,
    entries: &[Entry],
    cache: &mut Cache,
) -> Result<HashMap<usize, Duration>> {
    let (mut waiting, mut times): (Vec<usize>, _) = ((plan.record_steps()..plan.steps.len()).collect(), HashMap::new());
    let mut digests = HashMap::new();
    while !waiting.is_empty() {
        let (ready, later): (Vec<usize>, _) = waiting
            .iter()
            .partition(|&&step| plan.steps[step].inputs.iter().all(|input| !waiting.contains(input)));
        let mut due = Vec::new();
        for step in ready {
            let upstream: Vec<usize> = plan
                .upstream(step)
                .into_iter()
                .filter(|&step| step < plan.record_steps())
                .collect();
            let with_labels = plan.steps[step].depends_on_labels;
            let input = *digests
                .entry(upstream)
                .or_insert_with_key(|upstream| input_digest(plan, entries, cache, upstream, with_labels));
            due.extend((!cache.keep_cohort(step, input)?).then_some((step, input)));
        }
        let timed = |&(step, input): &(usize, Digest)| {
            let started = Instant::now();
            Ok((step, run(plan, step, folder, entries, cache, input)?, started.elapsed()))
        };
        for outcome in due.par_iter().with_max_len(1).map(timed).collect::<Vec<Result<_>>>() {
            let (step, part, time) = outcome?;
            part.into_iter().for_each(|part| cache.add(step, part));
            times.insert(step, time);
        }
        waiting = later;
    }
    Ok(times)
}

/// Of all that a cohort step can learn of the records through the record steps `upstream`.
fn input_digest(plan: &Plan, entries: &[Entry], cache: &Cache, upstream: &[usize], with_labels: bool) -> Digest {
    let state = |(record, entry): (usize, &Entry)| {
        let finished: Vec<bool> = upstream
            .iter()
            .map(|&step| cache.done(step, record).is_some())
            .collect();
        Digest::of(&(&entry.name, &entry.subject, entry.digest(with_labels), finished))
    };
    Digest::of(&(
        entries.par_iter().enumerate().map(state).collect::<Vec<_>>(),
        plan.source.database,
        plan.source.path.is_none(),
    ))
}

fn run(
    plan: &Plan,
    index: usize,
    folder: &Folder,
    entries: &[Entry],
    cache: &Cache,
    input: Digest,
) -> Result<Option<Part>> {
    let step = &plan.steps[index];
    let Action::Cohort(stage) = &step.action else {
        return Err(Error::internal("a record stage was run on the cohort"));
    };
    let (writer, done) = (
        PartWriter::new(folder, step),
        Done {
            input,
            ..Done::default()
        },
    );
    let mut context = CohortContext {
        plan,
        step,
        entries,
        folder,
        cache,
        writer,
        done,
    };
    let skipped_input = step
        .inputs
        .iter()
        .filter(|&&input| plan.steps[input].kind.is_cohort)
        .find_map(|&input| Some(passed_on(&plan.steps[input].id, cache.cohort(input)?.skipped.as_ref()?)));
    match skipped_input.map_or_else(
        || catching_panics(|| stage.run(&mut context)),
        |reason| Err(Error::NotApplicable(reason)),
    ) {
        Err(Error::NotApplicable(reason)) => {
            context.writer.discard();
            context.done.skipped = Some(reason);
        }
        outcome => outcome?,
    }
    let CohortContext { mut writer, done, .. } = context;
    writer.records.push(done);
    writer.commit()
}
