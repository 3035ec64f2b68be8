//! Accounts for every record in `records`, `failures`, `skipped` and `warnings`.
//!
//! These tables are rebuilt from the cache by every run, so they tell of cached work too.

use serde::Serialize;

use super::pipeline::Plan;
use super::record::Failure;
use super::source::Listing;
use super::store::{Cache, Done, Folder};
use crate::Result;
use crate::tables::run::{FailureRow, RecordRow, SkippedRow, WarningRow};
use crate::tables::{Row, parquet};

const PASSED_ON: &str = "` was skipped: ";

/// Why a stage is skipped whose input was.
pub(super) fn passed_on(input: &str, reason: &str) -> String {
    format!("`{input}{PASSED_ON}{reason}")
}

/// The reason that was passed on, or else the message itself.
pub(crate) fn first_cause(message: &str) -> &str {
    message.rsplit(PASSED_ON).next().unwrap_or(message)
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Counts {
    pub records: usize,
    pub ok: usize,
    pub failed: usize,
    /// Records to which no stage applied.
    pub skipped: usize,
    /// The rows of `skipped`.
    pub skipped_stages: usize,
    pub warnings: usize,
    /// Records on which some stage ran this time, and those that were wholly cached.
    pub computed: usize,
    pub cached: usize,
}

#[derive(Default)]
pub(crate) struct Ledger {
    records: Vec<RecordRow>,
    pub failures: Vec<FailureRow>,
    pub skipped: Vec<SkippedRow>,
    pub warnings: Vec<WarningRow>,
}

impl Ledger {
    /// `failures` is in order of record.
    pub(super) fn gather(plan: &Plan, listing: &Listing, cache: &Cache, failures: Vec<Failure>) -> Self {
        let mut ledger = Self::default();
        let mut failures = failures.into_iter().peekable();
        for (index, entry) in listing.entries.iter().enumerate() {
            let steps: Vec<Option<&Done>> = (0..plan.record_steps()).map(|step| cache.done(step, index)).collect();
            plan.steps
                .iter()
                .zip(&steps)
                .for_each(|(step, done)| ledger.add_events(Some(&entry.name), &step.id, *done));
            let status =
                if let Some(Failure { step, message, .. }) = failures.next_if(|failure| failure.record == index) {
                    ledger.failures.push(FailureRow {
                        record: Some(entry.name.clone()),
                        stage: plan.steps[step].id.clone(),
                        message,
                    });
                    "failed"
                } else if steps.len() > 1 && steps[1..].iter().flatten().all(|done| done.skipped.is_some()) {
                    "skipped"
                } else {
                    "ok"
                };
            let facts = steps[0].and_then(|done| done.facts);
            ledger.records.push(RecordRow {
                record: entry.name.clone(),
                subject: entry.subject.clone(),
                status: status.into(),
                duration_s: facts.map(|facts| facts.duration_s),
                fs: facts.and_then(|facts| facts.fs),
                leads: facts.map(|facts| facts.leads),
                format: entry.format().into(),
                signals_digest: entry.digests.signals.to_string(),
                annotations_digest: entry.digests.annotations.to_string(),
            });
        }
        for (name, message) in listing.absent.iter().cloned() {
            ledger.warnings.push(WarningRow {
                record: Some(name),
                stage: plan.steps[0].id.clone(),
                message,
            });
        }
        (plan.record_steps()..plan.steps.len())
            .for_each(|step| ledger.add_events(None, &plan.steps[step].id, cache.cohort(step)));
        ledger
    }

    fn add_events(&mut self, record: Option<&String>, stage: &str, done: Option<&Done>) {
        let Some(done) = done else { return };
        let whole = done.skipped.iter().map(|message| (record, message));
        let single = done
            .skipped_records
            .iter()
            .map(|(record, message)| (Some(record), message));
        self.skipped
            .extend(whole.chain(single).map(|(record, message)| SkippedRow {
                record: record.cloned(),
                stage: stage.into(),
                message: message.clone(),
            }));
        self.warnings.extend(done.warnings.iter().map(|message| WarningRow {
            record: record.cloned(),
            stage: stage.into(),
            message: message.clone(),
        }));
    }

    pub fn counts(&self, computed: usize) -> Counts {
        let with_status = |status: &str| self.records.iter().filter(|record| record.status == status).count();
        Counts {
            records: self.records.len(),
            ok: with_status("ok"),
            failed: self.failures.len(),
            skipped: with_status("skipped"),
            skipped_stages: self.skipped.len(),
            warnings: self.warnings.len(),
            computed,
            cached: self.records.len() - computed,
        }
    }

    pub(super) fn write(&self, folder: &Folder) -> Result<()> {
        fn table<R: Row>(folder: &Folder, rows: &[R]) -> Result<()> {
            let name = R::TABLE.name;
            folder.write(
                &format!("{name}/{name}.parquet"),
                &parquet::encode(R::TABLE, &[R::to_batch(rows, "", "")?])?,
            )
        }
        table(folder, &self.records)?;
        table(folder, &self.failures)?;
        table(folder, &self.skipped)?;
        table(folder, &self.warnings)
    }
}
