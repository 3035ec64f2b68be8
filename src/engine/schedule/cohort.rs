//! Runs the stages that work on all records together.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use arrow_array::RecordBatch;
use polars::prelude::DataFrame;
use rayon::prelude::*;

use super::notes::notes_behind;
use super::readings;
use super::record::Job;
use crate::engine::contracts::{
    Action, CohortContext, CohortOutput, Database, Digest, Exports, Fate, Mark, Outline, Progress, Remarks, RowSink,
    RunSoFar, STOPPED, Training,
};
use crate::engine::plan::{Plan, Step};
use crate::engine::source::Entry;
use crate::engine::store::{Cache, Done, FileSet, Folder, Part, PartWriter, Shelved, Skip, StoredFile};
use crate::error::{Error, Result, catching_panics};
use crate::tables::evaluation::MetricRow;
use crate::tables::sql::Catalog;
use crate::tables::{Row, Table, frame};
use crate::text::counted;

/// Runs the cohort steps that the cache lacks, side by side where none needs the other. Returns the time of each.
pub(in crate::engine) fn run_cohort(
    plan: &Plan,
    cache: &mut Cache,
    progress: &dyn Progress,
) -> Result<HashMap<usize, Duration>> {
    let mut waiting: Vec<usize> = (plan.record_steps()..plan.steps.len()).collect();
    let mut times = HashMap::new();
    // Steps that work from the same record steps have the same input.
    let mut input_digests = HashMap::new();
    while !waiting.is_empty() {
        if progress.is_stopped() {
            return Err(Error::output(&cache.folder.path(""), STOPPED));
        }
        let is_ready = |step: &usize| plan.steps[*step].needs().all(|input| !waiting.contains(input));
        let (ready, later): (Vec<usize>, Vec<usize>) = waiting.iter().copied().partition(is_ready);

        let mut due = Vec::new();
        for step in ready {
            let mut record_steps = Vec::from_iter(plan.upstream(step));
            record_steps.retain(|&earlier| earlier < plan.record_steps());
            let job = Job::new(plan, cache);
            let with_labels = plan.steps[step].depends_on_labels;
            let of_records = *input_digests
                .entry(record_steps)
                .or_insert_with_key(|steps| input_digest(&job, steps, with_labels));
            let input = Digest::of(&(of_records, readings::digests(&job, step)?));
            if !cache.keep_cohort(plan, step, input)? {
                due.push((step, input));
            }
        }

        let job = Job::new(plan, cache);
        let timed = |&(step, input): &(usize, Digest)| {
            let started = Instant::now();
            let part = run_step(&job, step, input)?;
            Ok((step, part, started.elapsed()))
        };
        for outcome in due.par_iter().with_max_len(1).map(timed).collect::<Vec<Result<_>>>() {
            let (step, part, time) = outcome?;
            if let Some(part) = part {
                cache.add(step, Shelved::of_cohort(part));
            }
            times.insert(step, time);
        }
        waiting = later;
    }
    Ok(times)
}

/// Of all that a cohort step can learn of the records through some record steps.
fn input_digest(job: &Job, record_steps: &[usize], with_labels: bool) -> Digest {
    let state = |record: usize| {
        let entry = &job.entries[record];
        let finished: Vec<bool> = record_steps
            .iter()
            .map(|&step| job.cache.done(step, record).is_some())
            .collect();
        (&entry.name, entry.subject(), entry.digest(with_labels), finished)
    };
    let states = Digest::of_list((0..job.entries.len()).map(state));
    let databases: Vec<&str> = job.plan.databases().into_iter().map(Database::name).collect();
    Digest::of(&(states, databases, job.plan.source.path.is_none()))
}

/// Calls a step's stage, which sees only the records `among`, if there are such.
fn call(
    job: &Job,
    index: usize,
    among: Option<&HashSet<String>>,
    output: &mut dyn CohortOutput,
) -> (Result<()>, Remarks) {
    let step = &job.plan.steps[index];
    let Action::Cohort(stage) = &step.action else {
        return (
            Err(Error::internal("a record stage was run on the cohort")),
            Remarks::default(),
        );
    };
    let mut context = CohortContext {
        outline: step.kind.outline(),
        step: index,
        stage_id: &step.id,
        inputs: &step.inputs,
        seed: step.kind.uses_seed.then_some(job.plan.seed),
        among,
        run: job,
        output,
        remarks: Remarks::default(),
    };
    if let Some((table, records)) = step.among.as_ref().zip(among) {
        context.note(format!(
            "`{}` sees only {} of `{table}`.",
            step.id,
            counted(records.len(), "record")
        ));
    }
    (catching_panics(|| stage.run(&mut context)), context.remarks)
}

fn run_step(job: &Job, index: usize, input: Digest) -> Result<Option<Part>> {
    let step = &job.plan.steps[index];
    let mut output = Output {
        folder: job.folder,
        step,
        writer: PartWriter::new(job.folder, step),
        exports: Vec::new(),
    };
    let (skipped, remarks) = match skip_from_inputs(job, step) {
        Some(skip) => (Some(skip), Remarks::default()),
        None => match call(job, index, readings::records_among(job, step)?.as_ref(), &mut output) {
            (Ok(()), remarks) => (None, remarks),
            (Err(Error::NotApplicable(reason)), remarks) => (Some(Skip::because(reason)), remarks),
            (Err(error), _) => return Err(error),
        },
    };

    let Remarks {
        skipped_records,
        doubted_records,
        warnings,
        notes,
        timings,
    } = remarks;
    let Output {
        mut writer, exports, ..
    } = output;
    if skipped.is_some() {
        writer.discard();
    }
    writer.records.push(Done {
        input,
        skipped,
        skipped_records,
        doubted_records,
        warnings,
        notes,
        timings,
        exports,
        ..Done::default()
    });
    writer.commit()
}

fn skip_from_inputs(job: &Job, step: &Step) -> Option<Skip> {
    let named = step.readings.iter().filter(|reading| reading.declared.is_none());
    let mut inputs = step.inputs.iter().chain(named.flat_map(|reading| &reading.writers));
    inputs.find_map(|&input| {
        let skip = job.cache.cohort(input)?.skipped.as_ref()?;
        Some(skip.passed_on(&job.plan.steps[input].id))
    })
}

impl RunSoFar for Job<'_> {
    fn files(&self, step: usize, table: &Table) -> Result<Vec<PathBuf>> {
        Ok(self
            .cache
            .files(step, self.plan.steps[step].table_index(table)?)
            .collect())
    }

    fn upstream(&self, step: usize) -> Vec<(usize, Outline)> {
        let with_outline = |earlier: usize| (earlier, self.plan.steps[earlier].kind.outline());
        self.plan.upstream(step).into_iter().map(with_outline).collect()
    }

    fn file_with(&self, step: usize, table: &Table, record: usize) -> Result<Option<PathBuf>> {
        let table = self.plan.steps[step].table_index(table)?;
        Ok(if step < self.plan.record_steps() {
            self.cache.file_with(step, table, record)
        } else {
            self.cache.files(step, table).next()
        })
    }

    fn first_in_part(&self, step: usize, record: usize) -> Option<u32> {
        (step < self.plan.record_steps()).then(|| self.cache.first_in_part(step, record))?
    }

    fn record(&self, record: usize) -> &str {
        &self.entries[record].name
    }

    fn record_count(&self) -> usize {
        self.entries.len()
    }

    fn subjects(&self) -> Vec<(&str, &str)> {
        self.entries
            .iter()
            .map(|entry| (entry.name.as_str(), entry.subject_for_stages()))
            .collect()
    }

    fn subject(&self, record: &str) -> Option<&str> {
        Entry::find(self.entries, record).map(|index| self.entries[index].subject_for_stages())
    }

    fn is_simulated(&self) -> bool {
        self.plan.source.simulation().is_some()
    }

    fn databases(&self) -> Vec<&'static dyn Database> {
        self.plan.databases()
    }

    fn id(&self, step: usize) -> &str {
        &self.plan.steps[step].id
    }

    fn notes(&self, step: usize) -> Vec<String> {
        notes_behind(self, step)
    }

    fn trainings(&self, step: usize, is_read: &dyn Fn(&Table) -> bool) -> Vec<Training<'_>> {
        let Action::Record(stage) = &self.plan.steps[step].action else {
            return Vec::new();
        };
        let of_tables = stage
            .training_of_tables()
            .into_iter()
            .filter(|(table, _)| is_read(table));
        stage
            .training()
            .into_iter()
            .chain(of_tables.map(|(_, training)| training))
            .collect()
    }

    fn marks(&self, record: &str) -> Vec<Mark> {
        let Some(index) = Entry::find(self.entries, record) else {
            return Vec::new();
        };
        let samples = self.cache.facts(index).and_then(|facts| facts.samples);
        let subject = self.entries[index].label().and_then(|label| label.subject.as_deref());
        let in_databases = self
            .databases()
            .into_iter()
            .flat_map(|database| Mark::in_database(database, record, subject));
        in_databases.chain(samples.map(Mark::of_samples)).collect()
    }

    fn fate(&self, step: usize, record: &str) -> Fate<'_> {
        let done = if step < self.plan.record_steps() {
            Entry::find(self.entries, record).and_then(|index| self.cache.done(step, index))
        } else {
            self.cache.cohort(step)
        };
        match done.map(|done| &done.skipped) {
            Some(None) => Fate::Done,
            Some(Some(skip)) => Fate::Skipped(&skip.reason),
            None => Fate::Failed,
        }
    }

    fn catalog(&self, step: usize) -> Result<Catalog> {
        readings::catalog(self, &self.plan.steps[step])
    }

    fn metrics_among(&self, step: usize, records: &HashSet<String>) -> Result<Vec<MetricRow>> {
        let scorer = &self.plan.steps[step];
        let mut among = records.clone();
        if let Some(seen) = readings::records_among(self, scorer)? {
            among.retain(|record| seen.contains(record));
        }
        let mut output = MetricsOnly {
            table: scorer.table_index(MetricRow::TABLE)?,
            rows: Vec::new(),
        };
        call(self, step, Some(&among), &mut output).0?;
        Ok(output.rows)
    }
}

/// Keeps the figures of a stage that is run again on some records, and nothing else of it.
struct MetricsOnly {
    table: usize,
    rows: Vec<MetricRow>,
}

impl RowSink for MetricsOnly {
    fn write(&mut self, table: usize, rows: &RecordBatch) -> Result<()> {
        if table == self.table {
            self.rows
                .extend(MetricRow::from_batches([rows]).map_err(Error::internal)?);
        }
        Ok(())
    }
}

impl CohortOutput for MetricsOnly {
    fn export(&mut self, _: &str, _: &str, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn write_named(&mut self, _: &DataFrame) -> Result<()> {
        Ok(())
    }
}

/// The part of a cohort step while it is written.
struct Output<'a> {
    folder: &'a Folder,
    step: &'a Step,
    writer: PartWriter<'a>,
    exports: Vec<StoredFile>,
}

impl RowSink for Output<'_> {
    fn write(&mut self, table: usize, rows: &RecordBatch) -> Result<()> {
        self.writer.write(table, rows)
    }
}

impl CohortOutput for Output<'_> {
    fn export(&mut self, stem: &str, extension: &str, bytes: &[u8]) -> Result<()> {
        let mut files = FileSet::of_stage(self.folder, &self.step.id, stem);
        Exports(&mut files).bytes(extension, bytes)?;
        self.exports.extend(files.commit()?);
        Ok(())
    }

    fn write_named(&mut self, rows: &DataFrame) -> Result<()> {
        let undeclared = || self.step.kind.outline().undeclared(&self.step.id);
        let schema = self.step.named_table.as_ref().ok_or_else(undeclared)?;
        frame::batches(rows, schema).try_for_each(|batch| self.writer.write(self.step.named_index(), &batch?))
    }
}
