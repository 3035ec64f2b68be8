//! A finished run as its report sees it.

use arrow_array::RecordBatch;

use super::Outcome;
use super::pipeline::{Plan, Step};
use super::source::Entry;
use super::store::Cache;
use crate::error::{Context, Error, Result};
use crate::formats::Recording;
use crate::tables::parquet::Reader;
use crate::tables::{Row, Table};

pub(crate) struct View<'a> {
    pub plan: &'a Plan,
    pub outcome: &'a Outcome,
    /// The contents of `run.json`.
    pub summary: &'a serde_json::Value,
    /// In order of name.
    pub entries: &'a [Entry],
    pub(super) cache: &'a Cache<'a>,
}

impl<'a> View<'a> {
    /// The steps that write a table, each after its index.
    pub fn writers(&self, table: &Table) -> Vec<(usize, &'a Step)> {
        self.plan
            .steps
            .iter()
            .enumerate()
            .filter(|(_, step)| step.kind.table_index(table).is_some())
            .collect()
    }

    /// The last step before `step` that it works from and that writes a table.
    pub fn feeder(&self, step: usize, table: &Table) -> Option<usize> {
        self.plan
            .upstream(step)
            .into_iter()
            .rfind(|&earlier| self.plan.steps[earlier].kind.table_index(table).is_some())
    }

    fn index_of(&self, record: &str) -> Result<usize> {
        Entry::find(self.entries, record).ok_or_else(|| Error::internal("no such record"))
    }

    pub fn open(&self, record: &str) -> Result<Recording> {
        self.entries[self.index_of(record)?].open(&self.plan.source.text)
    }

    /// The first records that a record step was not skipped for.
    pub fn first_records(&self, step: usize, count: usize) -> Vec<&'a str> {
        let is_done =
            |&(record, _): &(usize, _)| self.cache.done(step, record).is_some_and(|done| done.skipped.is_none());
        self.entries
            .iter()
            .enumerate()
            .filter(is_done)
            .take(count)
            .map(|(_, entry)| entry.name.as_str())
            .collect()
    }

    /// Shows `visit` all rows that a step wrote to a table, with only their record and some columns.
    pub fn scan(
        &self,
        step: usize,
        table: &Table,
        columns: &[&str],
        mut visit: impl FnMut(&str, RecordBatch),
    ) -> Result<()> {
        self.cache
            .files(step, self.plan.steps[step].table_index(table)?)
            .try_for_each(|file| {
                Reader::open(&file)?.for_each_record(
                    |name| columns.contains(&name),
                    |record, rows| {
                        visit(record, rows);
                        Ok(())
                    },
                )
            })
    }

    /// Shows `visit` the rows of one record, or without one, those of a cohort step.
    pub fn batches(
        &self,
        step: usize,
        table: &Table,
        record: Option<&str>,
        mut visit: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<()> {
        let table = self.plan.steps[step].table_index(table)?;
        let Some(record) = record else {
            return self
                .cache
                .files(step, table)
                .try_for_each(|file| Reader::open(&file)?.read_all()?.try_for_each(|batch| visit(batch?)));
        };
        let Some(file) = self.cache.file_with(step, table, self.index_of(record)?) else {
            return Ok(());
        };
        let reader = Reader::open(&file)?;
        let own = reader.spans()?.remove(record);
        own.into_iter()
            .try_for_each(|own| reader.read(own, |_| true)?.try_for_each(|batch| visit(batch?)))
    }

    /// Those of the same rows that `keep` holds for.
    pub fn rows<R: Row>(&self, step: usize, record: Option<&str>, keep: impl Fn(&R) -> bool) -> Result<Vec<R>> {
        let mut kept = Vec::new();
        self.batches(step, R::TABLE, record, |batch| {
            kept.extend(
                R::from_batches([&batch])
                    .reading(R::TABLE.name.as_ref())?
                    .into_iter()
                    .filter(&keep),
            );
            Ok(())
        })?;
        Ok(kept)
    }
}
