//! Accounts for every record in `records`, `failures`, `skipped` and `warnings`.
//!
//! These tables are rebuilt from the cache by every run, so they tell of cached work too. Their rows are made as they
//! are written, and never all in memory.

use std::fmt::Display;
use std::path::Path;

use crate::engine::contracts::SOURCE_ID;
use crate::engine::plan::Plan;
use crate::engine::schedule::{Failure, Job};
use crate::engine::source::Listing;
use crate::engine::store::{Done, Published, Skip};
use crate::tables::Row;
use crate::tables::parquet::Writer;
use crate::tables::run::{FAILED, FailureRow, OK, RecordRow, SKIPPED, SkippedRow, WarningRow, only_file};
use crate::{Error, Result};

const BATCH_ROWS: usize = 4096;
const GROUP_ROWS: usize = 4 * BATCH_ROWS;

/// Is shown a record (none for the whole cohort), the id of a stage, and what happened there.
pub(super) type Visit<'v, 'a, Cause> = &'v mut dyn FnMut(Option<&str>, &'a str, &Cause);

pub(super) struct Accounts<'a> {
    pub job: Job<'a>,
    pub listing: &'a Listing,
    /// In order of record.
    failures: &'a [Failure],
    /// Each record with the same signals as an earlier one, and that one.
    pub duplicates: Vec<(u32, u32)>,
    /// Whether the cohort steps have run.
    has_cohort: bool,
}

impl<'a> Accounts<'a> {
    pub fn of_record_steps(job: Job<'a>, listing: &'a Listing, failures: &'a [Failure]) -> Self {
        Self {
            job,
            listing,
            failures,
            duplicates: job.cache.duplicates(),
            has_cohort: false,
        }
    }

    pub fn with_cohort(self) -> Self {
        Self {
            has_cohort: true,
            ..self
        }
    }

    fn name(&self, record: usize) -> &'a str {
        &self.job.entries[record].name
    }

    pub fn status(&self, record: usize) -> &'static str {
        let stages = Plan::SOURCE_STEP + 1..self.job.plan.record_steps();
        let mut results = stages.clone().filter_map(|step| self.job.cache.done(step, record));
        if self
            .failures
            .binary_search_by_key(&record, |failure| failure.record)
            .is_ok()
        {
            FAILED
        } else if !stages.is_empty() && results.all(|done| done.skipped.is_some()) {
            SKIPPED
        } else {
            OK
        }
    }

    fn each_of_records(&self, visit: Visit<'_, 'a, Done>) {
        let steps = &self.job.plan.steps[..self.job.plan.record_steps()];
        for record in 0..self.job.entries.len() {
            for (index, step) in steps.iter().enumerate() {
                if let Some(done) = self.job.cache.done(index, record) {
                    visit(Some(self.name(record)), &step.id, done);
                }
            }
        }
    }

    fn each_of_cohort(&self, visit: Visit<'_, 'a, Done>) {
        for (index, step) in self.job.plan.steps.iter().enumerate().filter(|_| self.has_cohort) {
            if let Some(done) = self.job.cache.cohort(index) {
                visit(None, &step.id, done);
            }
        }
    }

    pub fn each_failure(&self, visit: Visit<'_, 'a, Error>) {
        for Failure { record, step, error } in self.failures {
            visit(Some(self.name(*record)), &self.job.plan.steps[*step].id, error);
        }
    }

    pub fn each_skip(&self, visit: Visit<'_, 'a, Skip>) {
        let mut of_step = |record: Option<&str>, stage: &'a str, done: &Done| {
            if let Some(skip) = &done.skipped {
                visit(record, stage, skip);
            }
            for (record, reason) in &done.skipped_records {
                visit(Some(record), stage, &Skip::because(reason.clone()));
            }
        };
        self.each_of_records(&mut of_step);
        self.each_of_cohort(&mut of_step);
    }

    pub fn each_warning(&self, visit: Visit<'_, 'a, String>) {
        self.each_of_records(&mut |record, stage, done| warnings_in(record, stage, done, visit));
        for (name, message) in &self.listing.absent {
            visit(Some(name), SOURCE_ID, message);
        }
        for warning in &self.listing.warnings {
            visit(None, SOURCE_ID, warning);
        }
        for &(record, first) in &self.duplicates {
            let first = self.name(first as usize);
            let warning = format!("a duplicate: it has the same signals as `{first}`, so that recording counts twice");
            visit(Some(self.name(record as usize)), SOURCE_ID, &warning);
        }
        for step in &self.job.plan.steps {
            for name in &step.unmatched {
                visit(Some(name), &step.id, &"this name matches no record of the run".into());
            }
        }
        self.each_of_cohort(&mut |record, stage, done| warnings_in(record, stage, done, visit));
    }

    fn record_row(&self, record: usize) -> RecordRow {
        let entry = &self.job.entries[record];
        let facts = self.job.cache.facts(record);
        RecordRow {
            record: entry.name.clone(),
            subject: entry.subject().into(),
            status: self.status(record).into(),
            duration_s: facts.map(|facts| facts.duration_s),
            fs: facts.and_then(|facts| facts.fs),
            leads: facts.map(|facts| facts.leads),
            format: entry.format().into(),
            signals_digest: entry.digests().signals.to_string(),
            annotations_digest: entry.digests().annotations.to_string(),
        }
    }

    pub fn write(&self, published: &mut Published) -> Result<()> {
        let mut records = TableFile::new()?;
        (0..self.job.entries.len()).for_each(|record| records.push(self.record_row(record)));
        records.publish(published)?;

        let failure = |record, stage, message| FailureRow { record, stage, message };
        let skip = |record, stage, message| SkippedRow { record, stage, message };
        let warning = |record, stage, message| WarningRow { record, stage, message };
        self.events(Self::each_failure, failure)?.publish(published)?;
        self.events(Self::each_skip, skip)?.publish(published)?;
        self.events(Self::each_warning, warning)?.publish(published)
    }

    fn events<Cause: Display, R: Row>(
        &self,
        each: fn(&Self, Visit<'_, 'a, Cause>),
        row: fn(Option<String>, String, String) -> R,
    ) -> Result<TableFile<R>> {
        let mut file = TableFile::new()?;
        each(self, &mut |record, stage, cause| {
            file.push(row(record.map(String::from), stage.into(), cause.to_string()));
        });
        Ok(file)
    }
}

fn warnings_in<'a>(record: Option<&str>, stage: &'a str, done: &Done, visit: Visit<'_, 'a, String>) {
    for warning in &done.warnings {
        visit(record, stage, warning);
    }
    for (record, warning) in &done.doubted_records {
        visit(Some(record), stage, warning);
    }
}

/// The only file of a table, which is encoded as its rows come.
struct TableFile<R> {
    writer: Writer<Vec<u8>>,
    waiting: Vec<R>,
    rows: usize,
    /// The first error.
    outcome: Result<()>,
}

impl<R: Row> TableFile<R> {
    fn new() -> Result<Self> {
        Ok(Self {
            writer: Writer::new(R::TABLE, Vec::new(), Path::new(R::TABLE.name))?,
            waiting: Vec::new(),
            rows: 0,
            outcome: Ok(()),
        })
    }

    fn push(&mut self, row: R) {
        self.waiting.push(row);
        self.rows += 1;
        if self.waiting.len() == BATCH_ROWS && self.outcome.is_ok() {
            self.outcome = self.encode();
        }
    }

    fn encode(&mut self) -> Result<()> {
        self.writer.write(&R::to_batch(&self.waiting, "", "")?)?;
        self.waiting.clear();
        if self.rows.is_multiple_of(GROUP_ROWS) {
            self.writer.flush()?;
        }
        Ok(())
    }

    fn publish(mut self, published: &mut Published) -> Result<()> {
        self.outcome.clone()?;
        self.encode()?;
        published.write(&only_file(R::TABLE), &self.writer.finish()?)
    }
}
