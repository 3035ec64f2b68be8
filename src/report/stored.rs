//! A run's stages and the rows that they wrote, whether the run is just ending or lies in its folder.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch};
use serde_json::Value;

use crate::engine::{Kind, Registry, View};
use crate::error::{Context, Result};
use crate::tables::parquet::Reader;
use crate::tables::{Cell, Row, Table};

pub(crate) struct Stage<'a> {
    pub id: &'a str,
    pub kind: &'static Kind,
    /// With every default filled in.
    pub keys: &'a Value,
    /// Its own id, and those of the stages that it works from, directly or not.
    lineage: BTreeSet<&'a str>,
    /// Whether it brings in, or works from, someone else's results.
    pub is_of_entry: bool,
}

impl<'a> Stage<'a> {
    pub fn writes(&self, table: &Table) -> bool {
        let is_it = |written: &&Table| written.name == table.name;
        self.keys["gives"] == table.name || self.kind.tables.iter().any(is_it)
    }

    pub fn works_from(&self, other: &Stage) -> bool {
        self.lineage.contains(other.id)
    }

    /// An entry's results go by the entry's name.
    pub fn name(&self) -> &'a str {
        let of_entry = self.id.strip_suffix("-results").filter(|_| self.is_of_entry);
        of_entry.unwrap_or(self.id)
    }
}

pub(crate) struct Stored<'a> {
    pub folder: &'a Path,
    /// Each after its inputs.
    pub stages: Vec<Stage<'a>>,
    /// The id of the stage that the pipeline names as its default's scorer.
    pub(super) benchmark: Option<&'a str>,
    /// It knows which file has a record's rows. Without it, the files' footers are asked.
    view: Option<&'a View<'a>>,
}

impl<'a> Stored<'a> {
    /// `pipeline` is the one in `run.json`.
    pub fn in_folder(folder: &'a Path, pipeline: &'a Value, registry: Registry) -> Self {
        let mut stages: Vec<Stage> = Vec::new();
        for keys in pipeline["stage"].as_array().into_iter().flatten() {
            let kind = keys["kind"].as_str().and_then(|name| registry.kind(name));
            let (Some(id), Some(kind)) = (keys["id"].as_str(), kind) else {
                continue;
            };
            let mut stage = Stage {
                id,
                kind,
                keys,
                lineage: BTreeSet::from([id]),
                is_of_entry: !kind.variants.is_empty(),
            };
            for (_, input) in keys["inputs"].as_object().into_iter().flatten() {
                if let Some(earlier) = stages.iter().find(|earlier| *input == earlier.id) {
                    stage.lineage.extend(&earlier.lineage);
                    stage.is_of_entry |= earlier.is_of_entry;
                }
            }
            stages.push(stage);
        }
        Self {
            folder,
            stages,
            benchmark: pipeline["benchmark"].as_str(),
            view: None,
        }
    }

    pub(super) fn of(view: &'a View<'a>) -> Self {
        Self {
            view: Some(view),
            ..Self::in_folder(view.out, &view.plan.resolved, view.plan.registry)
        }
    }

    pub fn stage(&self, id: &str) -> Option<&Stage<'a>> {
        self.stages.iter().find(|stage| stage.id == id)
    }

    /// The stage that feeds one of a stage's ports.
    pub(super) fn input(&self, stage: &Stage, port: &str) -> Option<&Stage<'a>> {
        self.stage(stage.keys["inputs"][port].as_str()?)
    }

    pub(super) fn writers(&self, table: &'static Table) -> impl DoubleEndedIterator<Item = &Stage<'a>> {
        self.stages.iter().filter(move |stage| stage.writes(table))
    }

    /// The last stage that a stage works from and that writes a table.
    pub(super) fn feeder(&self, stage: &Stage, table: &'static Table) -> Option<&Stage<'a>> {
        self.writers(table).rfind(|earlier| stage.works_from(earlier))
    }

    /// The stage whose figures are the benchmark's: the one that the pipeline names, or else the last of ours.
    pub(super) fn default_scorer(&self) -> Option<&Stage<'a>> {
        let can_score = |stage: &&Stage| !stage.kind.ranked_by.is_empty() && !stage.is_of_entry;
        let named = self.benchmark.and_then(|id| self.stage(id));
        named.or_else(|| self.stages.iter().rfind(can_score))
    }

    /// Of the stages that `fits` holds for, the last of ours behind the benchmark's figures, or else the last of ours.
    pub(super) fn default_among(&self, fits: impl Fn(&Stage) -> bool) -> Option<&Stage<'a>> {
        let ours = || self.stages.iter().filter(|stage| !stage.is_of_entry && fits(stage));
        let scored = self
            .default_scorer()
            .and_then(|scorer| ours().rfind(|stage| scorer.works_from(stage)));
        scored.or_else(|| ours().next_back())
    }

    /// Our default among a table's writers.
    pub(super) fn ours(&self, table: &Table) -> Option<&Stage<'a>> {
        self.default_among(|stage| stage.writes(table))
    }

    /// The files that ecgflow wrote into a table's folder.
    fn files_in_folder(&self, table: &str) -> Result<Vec<PathBuf>> {
        let folder = self.folder.join(table);
        let mut files = Vec::new();
        if folder.is_dir() {
            for child in folder.read_dir().reading(&folder)? {
                files.push(child.reading(&folder)?.path());
            }
        }
        let is_hidden = |file: &Path| {
            file.file_name()
                .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        };
        files.retain(|file| file.extension().is_some_and(|extension| extension == "parquet") && !is_hidden(file));
        files.sort();
        Ok(files)
    }

    /// Shows `visit` a stage's rows of one record.
    pub(super) fn each<R: Row>(&self, stage: &Stage, record: &str, visit: impl FnMut(R)) -> Result<()> {
        self.each_within(stage, record, None, visit)
    }

    /// With a span, only the rows from the first whose `time_s` lies in it to the last. The others are not decoded.
    pub(super) fn each_within<R: Row>(
        &self,
        stage: &Stage,
        record: &str,
        span_s: Option<[f64; 2]>,
        mut visit: impl FnMut(R),
    ) -> Result<()> {
        if !stage.writes(R::TABLE) {
            return Ok(());
        }
        let files = match self.view {
            Some(view) => view.files(stage.id, R::TABLE.name, Some(record))?,
            None => self.files_in_folder(R::TABLE.name)?,
        };
        for file in files {
            let reader = Reader::open(&file)?;
            if !reader.is_ours || reader.rows_that_may_have("stage", stage.id).is_empty() {
                continue;
            }
            let Some(rows) = rows_of(&reader, record, span_s)? else {
                continue;
            };
            let mut is_found = false;
            reader.for_each_record_in(
                rows,
                |_| true,
                |name, batch| {
                    if name == record && text(&batch, "stage", 0) == Some(stage.id) {
                        is_found = true;
                        R::from_batches([&batch])
                            .reading(&file)?
                            .into_iter()
                            .for_each(&mut visit);
                    }
                    Ok(())
                },
            )?;
            // A user's copy of the file must not double the rows.
            if is_found && !stage.kind.is_cohort {
                break;
            }
        }
        Ok(())
    }

    /// Shows `visit` a stage's rows of one record or of all, each after its record.
    pub(super) fn each_of<R: Row>(
        &self,
        stage: &Stage,
        record: Option<&str>,
        mut visit: impl FnMut(&str, R),
    ) -> Result<()> {
        if let Some(record) = record {
            return self.each(stage, record, |row| visit(record, row));
        }
        self.scan(Some(stage), R::TABLE.name, &[], |batch| {
            for (record, row) in texts(batch, "record").zip(R::from_arrays(batch).unwrap_or_default()) {
                visit(record.unwrap_or_default(), row);
            }
        })
    }

    pub(super) fn rows<R: Row>(&self, stage: &Stage, record: &str) -> Result<Vec<R>> {
        let mut rows = Vec::new();
        self.each(stage, record, |row| rows.push(row))?;
        Ok(rows)
    }

    /// Those of our default stage; none in a run without the table.
    pub(super) fn our_rows<R: Row>(&self, record: &str) -> Result<Vec<R>> {
        self.ours(R::TABLE)
            .map_or(Ok(Vec::new()), |stage| self.rows(stage, record))
    }

    /// Shows `visit` some columns of all rows that a stage wrote to a table, or without a stage, of all its rows.
    /// Without `columns` it sees all.
    pub fn scan(
        &self,
        stage: Option<&Stage>,
        table: &str,
        columns: &[&str],
        mut visit: impl FnMut(&RecordBatch),
    ) -> Result<()> {
        let files = match self.view.zip(stage) {
            Some((view, stage)) => view.files(stage.id, table, None)?,
            None => self.files_in_folder(table)?,
        };
        for file in files {
            let reader = Reader::open(&file)?;
            let is_of_another =
                |stage: &Stage| self.view.is_none() && reader.rows_that_may_have("stage", stage.id).is_empty();
            if reader.is_ours && !stage.is_some_and(is_of_another) {
                for batch in reader.read(0..reader.rows(), |name| columns.is_empty() || columns.contains(&name))? {
                    visit(&batch?);
                }
            }
        }
        Ok(())
    }
}

/// From a record's first row in a file to its last; with a span, of those whose `time_s` lies in it.
fn rows_of(reader: &Reader, record: &str, span_s: Option<[f64; 2]>) -> Result<Option<Range<usize>>> {
    let candidates = reader.rows_that_may_have("record", record);
    if candidates.is_empty() {
        return Ok(None);
    }
    let mut found: Option<Range<usize>> = None;
    let mut start = candidates.start;
    for batch in reader.read(candidates, |name| {
        name == "record" || (name == "time_s" && span_s.is_some())
    })? {
        let batch = batch?;
        for ((row, name), time_s) in (start..).zip(texts(&batch, "record")).zip(numbers(&batch, "time_s")) {
            let is_within = span_s
                .zip(time_s)
                .is_none_or(|([from_s, to_s], time_s)| (from_s..to_s).contains(&time_s));
            if is_within && name == Some(record) {
                found.get_or_insert(row..row).end = row + 1;
            }
        }
        start += batch.num_rows();
    }
    Ok(found)
}

fn text<'a>(batch: &'a RecordBatch, column: &str, row: usize) -> Option<&'a str> {
    texts(batch, column).nth(row)?
}

/// A column of text. One that is missing, or of another type, is all null; so it is with the next two.
pub(crate) fn texts<'a>(batch: &'a RecordBatch, column: &str) -> impl Iterator<Item = Option<&'a str>> + use<'a> {
    let values = batch
        .column_by_name(column)
        .and_then(|values| values.as_string_opt::<i32>());
    (0..batch.num_rows()).map(move |row| {
        values
            .filter(|values| values.is_valid(row))
            .map(|values| values.value(row))
    })
}

pub(super) fn numbers<'a>(batch: &'a RecordBatch, column: &str) -> impl Iterator<Item = Option<f64>> + use<'a> {
    let values = batch.column_by_name(column);
    (0..batch.num_rows()).map(move |row| {
        let values = values?;
        f64::get(values, row).or_else(|| i64::get(values, row).map(|count| count as f64))
    })
}

pub(super) fn flags<'a>(batch: &'a RecordBatch, column: &str) -> impl Iterator<Item = Option<bool>> + use<'a> {
    let values = batch.column_by_name(column).and_then(|values| values.as_boolean_opt());
    (0..batch.num_rows()).map(move |row| {
        values
            .filter(|values| values.is_valid(row))
            .map(|values| values.value(row))
    })
}
