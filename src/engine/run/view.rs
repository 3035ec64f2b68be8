//! A finished run as its report sees it.

use std::path::{Path, PathBuf};

use arrow_array::RecordBatch;

use super::outcome::Outcome;
use crate::engine::plan::{Plan, Step};
use crate::engine::source::Entry;
use crate::engine::store::Cache;
use crate::error::{Context, Error, Result};
use crate::formats::Recording;
use crate::tables::parquet::Reader;
use crate::tables::{Row, Table};

pub(crate) struct View<'a> {
    /// The run's folder, as the user named it.
    pub out: &'a Path,
    pub plan: &'a Plan,
    pub outcome: &'a Outcome,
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
            .filter(|(_, step)| step.writes(table))
            .collect()
    }

    /// The last step before `step` that it works from and that writes a table.
    pub fn feeder(&self, step: usize, table: &Table) -> Option<usize> {
        self.plan
            .upstream(step)
            .into_iter()
            .rfind(|&earlier| self.plan.steps[earlier].writes(table))
    }

    fn index_of(&self, record: &str) -> Result<usize> {
        Entry::find(self.entries, record).ok_or_else(|| Error::internal("no such record"))
    }

    pub fn open(&self, record: &str) -> Result<Recording> {
        self.entries[self.index_of(record)?].open(&self.plan.source.formats)
    }

    /// The files in which a stage has a table's rows: all, or those that may have a record's.
    pub fn files(&self, stage: &str, table: &str, record: Option<&str>) -> Result<Vec<PathBuf>> {
        let step = self.plan.steps.iter().position(|step| step.id == stage);
        let step = step.ok_or_else(|| Error::internal("no such stage"))?;
        let table = self.plan.steps[step].table_names().position(|name| name == table);
        let table = table.ok_or_else(|| Error::internal("the stage has no such table"))?;
        Ok(match record.filter(|_| !self.plan.steps[step].kind.is_cohort) {
            Some(record) => Vec::from_iter(self.cache.file_with(step, table, self.index_of(record)?)),
            None => self.cache.files(step, table).collect(),
        })
    }

    /// The first records that a record step was not skipped for.
    pub fn first_records(&self, step: usize, count: usize) -> Vec<&'a str> {
        let is_done = |record: &usize| {
            self.cache
                .done(step, *record)
                .is_some_and(|done| done.skipped.is_none())
        };
        let first = (0..self.entries.len()).filter(is_done).take(count);
        first.map(|record| self.entries[record].name.as_str()).collect()
    }

    /// Shows `visit` all rows that a step wrote to a table, with only their record and some columns.
    pub fn scan(
        &self,
        step: usize,
        table: &Table,
        columns: &[&str],
        mut visit: impl FnMut(&str, RecordBatch),
    ) -> Result<()> {
        for file in self.cache.files(step, self.plan.steps[step].table_index(table)?) {
            let show = |record: &str, rows| {
                visit(record, rows);
                Ok(())
            };
            Reader::open(&file)?.for_each_record(|name| columns.contains(&name), show)?;
        }
        Ok(())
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
            for file in self.cache.files(step, table) {
                for batch in Reader::open(&file)?.read_all()? {
                    visit(batch?)?;
                }
            }
            return Ok(());
        };

        let Some(file) = self.cache.file_with(step, table, self.index_of(record)?) else {
            return Ok(());
        };
        let reader = Reader::open(&file)?;
        let Some(span) = reader.spans()?.remove(record) else {
            return Ok(());
        };
        for batch in reader.read(span, |_| true)? {
            visit(batch?)?;
        }
        Ok(())
    }

    /// The first rows that a cohort step wrote to a table, if it has any.
    pub fn first_rows(&self, step: usize, table: &Table, most: usize) -> Result<Option<RecordBatch>> {
        let first = self.start_of(step, self.plan.steps[step].table_index(table)?, most)?;
        Ok(first.map(|(rows, _)| rows))
    }

    /// The first rows of the table that a step names, if it has any, and how many it has in all.
    pub fn named_rows(&self, step: usize, most: usize) -> Result<Option<(RecordBatch, usize)>> {
        self.start_of(step, self.plan.steps[step].named_index(), most)
    }

    fn start_of(&self, step: usize, table: usize, most: usize) -> Result<Option<(RecordBatch, usize)>> {
        let Some(file) = self.cache.files(step, table).next() else {
            return Ok(None);
        };
        let reader = Reader::open(&file)?;
        let first = reader.read(0..reader.rows().min(most), |_| true)?.next().transpose()?;
        Ok(first.map(|rows| (rows, reader.rows())))
    }

    /// Those of the same rows that `keep` holds for.
    pub fn rows<R: Row>(&self, step: usize, record: Option<&str>, keep: impl Fn(&R) -> bool) -> Result<Vec<R>> {
        let mut kept = Vec::new();
        self.batches(step, R::TABLE, record, |batch| {
            let rows = R::from_batches([&batch]).reading(R::TABLE.name.as_ref())?;
            kept.extend(rows.into_iter().filter(&keep));
            Ok(())
        })?;
        Ok(kept)
    }
}
