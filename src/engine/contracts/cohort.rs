//! What a cohort stage can see and do.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use arrow_schema::SchemaRef;
use polars::prelude::{BooleanChunked, DataFrame};

use super::database::Database;
use super::port::{Outline, Port};
use super::record::RowSink;
use super::training::{Mark, Training};
use crate::error::{Error, Result};
use crate::formats::names::RecordNames;
use crate::tables::evaluation::MetricRow;
use crate::tables::parquet::{Reader, read_frame};
use crate::tables::sql::Catalog;
use crate::tables::{Row, Table};

const BATCH_ROWS: usize = 8192;

/// Works on the tables of all records.
pub(crate) trait CohortStage: Send + Sync {
    fn run(&self, context: &mut CohortContext) -> Result<()>;

    /// For a kind with queries: all its SQL, each after the key that it comes from. It can read the tables named there.
    fn queries(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }

    /// Tries the stage on those tables without their rows. Returns the columns of the table that it names, if it does.
    fn rehearse(&self, _tables: &Catalog) -> Result<Option<SchemaRef>, Vec<KeyFault>> {
        Ok(None)
    }
}

/// A key of a stage, and what is wrong with it.
pub(crate) type KeyFault = (&'static str, String);

/// The run's records, and what the steps before a cohort stage have stored. Steps go by their index in the plan.
pub(in crate::engine) trait RunSoFar: Sync {
    /// The files of a table that a step has declared.
    fn files(&self, step: usize, table: &Table) -> Result<Vec<PathBuf>>;
    /// The steps that a step works from, directly or not, each with what it has declared.
    fn upstream(&self, step: usize) -> Vec<(usize, Outline)>;
    /// The one of those with the rows of a record, which goes by its place in the run.
    fn file_with(&self, step: usize, table: &Table, record: usize) -> Result<Option<PathBuf>>;
    /// The first record of the part that a record step has a record in.
    fn first_in_part(&self, step: usize, record: usize) -> Option<u32>;
    /// The name of the record at a place.
    fn record(&self, record: usize) -> &str;
    fn record_count(&self) -> usize;
    /// Each record with its subject, in order of record.
    fn subjects(&self) -> Vec<(&str, &str)>;
    fn subject(&self, record: &str) -> Option<&str>;
    fn is_simulated(&self) -> bool;
    /// The one that the pipeline names, then those that the records are laid out as.
    fn databases(&self) -> Vec<&'static dyn Database>;
    fn id(&self, step: usize) -> &str;
    /// The notes of a step and of those that it works from.
    fn notes(&self, step: usize) -> Vec<String>;
    /// Those that bear on the tables which `is_read` accepts.
    fn trainings(&self, step: usize, is_read: &dyn Fn(&Table) -> bool) -> Vec<Training<'_>>;
    fn marks(&self, record: &str) -> Vec<Mark>;
    fn fate(&self, step: usize, record: &str) -> Fate<'_>;
    /// The tables that a step reads by name.
    fn catalog(&self, step: usize) -> Result<Catalog>;
    /// The figures that a scoring step gives for some records alone.
    fn metrics_among(&self, step: usize, records: &HashSet<String>) -> Result<Vec<MetricRow>>;
}

/// What became of a record in a record stage.
pub(crate) enum Fate<'a> {
    Done,
    /// For this reason, which may be that of a stage before it.
    Skipped(&'a str),
    Failed,
}

/// Stores a cohort stage's rows and files.
pub(in crate::engine) trait CohortOutput: RowSink {
    fn export(&mut self, stem: &str, extension: &str, bytes: &[u8]) -> Result<()>;
    fn write_named(&mut self, rows: &DataFrame) -> Result<()>;
}

/// What a cohort stage says besides its rows.
#[derive(Default)]
pub(in crate::engine) struct Remarks {
    /// Each with the reason.
    pub skipped_records: Vec<(String, String)>,
    /// Each with its message.
    pub doubted_records: Vec<(String, String)>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    /// What was timed, and its seconds.
    pub timings: Vec<(String, f64)>,
}

pub(crate) struct CohortContext<'a> {
    pub(in crate::engine) outline: Outline,
    pub(in crate::engine) step: usize,
    pub(in crate::engine) stage_id: &'a str,
    /// For each port, the step that feeds it.
    pub(in crate::engine) inputs: &'a [usize],
    /// Only for a stage that declares it.
    pub(in crate::engine) seed: Option<u64>,
    /// The only records that the stage sees, if it does not see all.
    pub(in crate::engine) among: Option<&'a HashSet<String>>,
    pub(in crate::engine) run: &'a dyn RunSoFar,
    pub(in crate::engine) output: &'a mut dyn CohortOutput,
    pub(in crate::engine) remarks: Remarks,
}

impl<'a> CohortContext<'a> {
    fn feeder(&self, port: &Port) -> Result<usize> {
        Ok(self.inputs[self.outline.port_index(port)?])
    }

    pub(super) fn sees(&self, record: &str) -> bool {
        self.among.is_none_or(|records| records.contains(record))
    }

    /// The rows that the stage at a port wrote to a table, one file at a time and in no set order.
    /// All rows of a record are in one frame.
    pub fn frames(&self, port: &Port, table: &Table) -> Result<impl Iterator<Item = Result<DataFrame>> + use<'a>> {
        let files = self.run.files(self.feeder(port)?, table)?;
        let among = self.among;
        Ok(files.into_iter().map(move |file| rows_among(read_frame(&file)?, among)))
    }

    /// The same rows all at once, each with its record and in order of record.
    pub fn rows<R: Row>(&self, port: &Port) -> Result<Vec<(String, R)>> {
        self.rows_of(self.feeder(port)?)
    }

    /// The rows of a table from all stages that the one at a port works from, directly or not.
    pub fn rows_behind<R: Row>(&self, port: &Port) -> Result<Vec<R>> {
        let mut rows = Vec::new();
        for (step, outline) in self.run.upstream(self.feeder(port)?) {
            if outline.table_index(R::TABLE).is_ok() {
                rows.extend(self.rows_of(step)?.into_iter().map(|(_, row)| row));
            }
        }
        Ok(rows)
    }

    /// The rows at a port one by one, each with its record and in no set order. They are never all in memory.
    pub fn visit_rows<R: Row>(&self, port: &Port, visit: impl FnMut(&str, R)) -> Result<()> {
        self.visit_rows_of(self.feeder(port)?, visit)
    }

    fn visit_rows_of<R: Row>(&self, step: usize, mut visit: impl FnMut(&str, R)) -> Result<()> {
        for file in self.run.files(step, R::TABLE)? {
            Reader::open(&file)?.for_each_row(|record, row| {
                if record.is_none_or(|record| self.sees(record)) {
                    visit(record.unwrap_or_default(), row);
                }
            })?;
        }
        Ok(())
    }

    fn rows_of<R: Row>(&self, step: usize) -> Result<Vec<(String, R)>> {
        let mut rows: Vec<(String, R)> = Vec::new();
        self.visit_rows_of(step, |record, row| rows.push((record.into(), row)))?;
        rows.sort_by(|(first, _), (second, _)| first.cmp(second));
        Ok(rows)
    }

    /// All records of the run, in order.
    pub fn records(&self) -> Vec<&'a str> {
        let all = self.run.subjects().into_iter().map(|(record, _)| record);
        all.filter(|record| self.sees(record)).collect()
    }

    /// Finds them by the names that people write.
    pub fn record_names(&self) -> RecordNames<'a> {
        let databases = self.run.databases();
        RecordNames::new(self.records(), move |name| {
            databases.iter().find_map(|database| database.record_id(name))
        })
    }

    /// The tables that the stage's queries name.
    pub fn catalog(&self) -> Result<Catalog> {
        self.run.catalog(self.step)
    }

    /// The figures that the scoring stage at a port gives when it sees only some records.
    pub fn metrics_among(&self, port: &Port, records: &HashSet<String>) -> Result<Vec<MetricRow>> {
        self.run.metrics_among(self.feeder(port)?, records)
    }

    /// The stage's id.
    pub fn id(&self) -> &'a str {
        self.stage_id
    }

    /// The id of the stage at a port.
    pub fn id_at(&self, port: &Port) -> Result<&'a str> {
        Ok(self.run.id(self.feeder(port)?))
    }

    /// What the fitted weights behind the first port have seen. That port is where a scorer takes the method's results.
    pub fn trainings(&self) -> Vec<Training<'a>> {
        let Some(&method) = self.inputs.first() else {
            return Vec::new();
        };
        let readers = self.run.upstream(self.step);
        let is_read = |table: &Table| {
            let ports = readers.iter().flat_map(|(_, outline)| outline.inputs);
            ports.flat_map(|port| port.tables).any(|read| read.name == table.name)
        };
        let earlier = self.run.upstream(method).into_iter().map(|(step, _)| step);
        earlier
            .chain([method])
            .flat_map(|step| self.run.trainings(step, &is_read))
            .collect()
    }

    /// By which a record is known again.
    pub fn marks(&self, record: &str) -> Vec<Mark> {
        self.run.marks(record)
    }

    /// Whether the stage at one port works from the rows of the stage at another, directly or not.
    pub fn descends_from(&self, later: &Port, earlier: &Port) -> Result<bool> {
        let ancestors = self.run.upstream(self.feeder(later)?);
        let earlier = self.feeder(earlier)?;
        Ok(ancestors.iter().any(|(step, _)| *step == earlier))
    }

    /// For each record, a number that the records of its subject share.
    pub fn subject_numbers(&self) -> HashMap<&'a str, usize> {
        let mut by_subject = HashMap::new();
        let mut by_record = HashMap::new();
        for (index, (record, subject)) in self.run.subjects().into_iter().enumerate() {
            by_record.insert(record, *by_subject.entry(subject).or_insert(index));
        }
        by_record
    }

    pub fn subject<'r>(&'r self, record: &'r str) -> &'r str {
        self.run.subject(record).unwrap_or(record)
    }

    pub fn seed(&self) -> Result<u64> {
        self.seed.ok_or_else(|| self.outline.undeclared("the seed"))
    }

    pub fn write<R: Row>(&mut self, rows: &[R]) -> Result<()> {
        let table = self.outline.table_index(R::TABLE)?;
        self.output.write(table, &R::to_batch(rows, "", self.stage_id)?)
    }

    /// Writes figures, each of which must be of a metric that the stage has declared.
    pub fn write_metrics(&mut self, rows: &[MetricRow]) -> Result<()> {
        let is_declared = |row: &MetricRow| self.outline.metrics.iter().any(|metric| metric.name == row.metric);
        match rows.iter().find(|row| !is_declared(row)) {
            Some(row) => Err(self.outline.undeclared(&row.metric)),
            None => self.write(rows),
        }
    }

    /// Writes rows of a table that is keyed by record, in order of record.
    pub fn write_records<R: Row>(&mut self, mut rows: Vec<(String, R)>) -> Result<()> {
        let table = self.outline.table_index(R::TABLE)?;
        rows.sort_by(|(first, _), (second, _)| first.cmp(second));
        let (records, rows): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        for (records, rows) in records.chunks(BATCH_ROWS).zip(rows.chunks(BATCH_ROWS)) {
            self.output
                .write(table, &R::to_batch_of_records(records, rows, self.stage_id)?)?;
        }
        Ok(())
    }

    /// Writes rows of the table that is named by the stage's id.
    pub fn write_named(&mut self, rows: &DataFrame) -> Result<()> {
        self.output.write_named(rows)
    }

    /// Adds a row to `warnings`, of one name or of the whole cohort.
    pub fn warn(&mut self, record: Option<&str>, message: String) {
        match record {
            Some(record) => self.remarks.doubted_records.push((record.into(), message)),
            None => self.remarks.warnings.push(message),
        }
    }

    /// Writes `OUT/files/STAGE/STEM.EXTENSION`.
    pub fn export(&mut self, stem: &str, extension: &str, bytes: &[u8]) -> Result<()> {
        self.output.export(stem, extension, bytes)
    }

    /// Gives a record a row in `skipped`.
    pub fn skip(&mut self, record: &str, reason: String) {
        self.remarks.skipped_records.push((record.into(), reason));
    }

    /// Reports how many seconds something took.
    pub fn timing(&mut self, what: &str, seconds: f64) {
        self.remarks.timings.push((what.into(), seconds));
    }

    /// Adds a sentence that is shown with the figures of this stage and of those after it.
    pub fn note(&mut self, note: String) {
        self.remarks.notes.push(note);
    }

    /// Its own notes so far, and those of the stages before it.
    pub fn notes(&self) -> Vec<String> {
        [self.remarks.notes.clone(), self.run.notes(self.step)].concat()
    }

    /// Notes which data the figures stand on, so that a part is never taken for the whole.
    pub fn note_coverage(&mut self, records: &[&str]) {
        let total = self.run.record_count();
        if records.len() < total {
            self.note(format!(
                "{} of the run's {total} records are left out: by the pipeline, or as `failures` and `skipped` say.",
                total - records.len()
            ));
        }
        if self.run.is_simulated() {
            self.note("Simulated records: these figures say nothing of real ones.".into());
        } else {
            for database in self.run.databases() {
                self.note(database.coverage(records));
            }
        }
    }
}

fn rows_among(rows: DataFrame, among: Option<&HashSet<String>>) -> Result<DataFrame> {
    let (Some(among), Ok(records)) = (among, rows.column("record").and_then(|column| column.str())) else {
        return Ok(rows);
    };
    let is_seen = |record: Option<&str>| record.is_some_and(|record| among.contains(record));
    let seen: BooleanChunked = records.iter().map(is_seen).collect();
    rows.filter(&seen).map_err(Error::internal)
}
