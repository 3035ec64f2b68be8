//! Finds the records in the tables, and the rows of each.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::RecordBatch;

use super::record::Converted;
use super::span::Span;
use crate::formats::extension;
use crate::tables::parquet::Reader;
use crate::tables::recordings::{AnnotationRow, HeaderRow, SignalRow};
use crate::tables::{Cell, Row};
use crate::{Error, Result};

/// The files of the `signals` table that `input` names: a run's folder, the table's, or one file of it.
pub(crate) fn signal_files(input: &Path) -> Vec<PathBuf> {
    match extension(input).as_str() {
        "parquet" if input.is_file() => vec![input.to_owned()],
        _ if input.ends_with(SignalRow::TABLE.name) => parquet_files(input),
        _ => parquet_files(&input.join(SignalRow::TABLE.name)),
    }
}

fn parquet_files(folder: &Path) -> Vec<PathBuf> {
    let entries = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let mut files: Vec<_> = entries.filter(|path| extension(path) == "parquet").collect();
    files.sort();
    files
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    stage: String,
    record: String,
}

/// The records in these files of `signals`, in order of name, with their rows in the tables beside it.
/// When several stages wrote signals, each name starts with its stage.
pub(crate) fn index(signal_files: &[PathBuf]) -> Result<Vec<(String, Converted)>> {
    let mut records: BTreeMap<Key, Converted> = BTreeMap::new();
    scan(signal_files, |record, span, rows| {
        let key = Key {
            stage: stage_of(rows),
            record: record.into(),
        };
        let converted = records.entry(key).or_default();
        converted.samples += samples_in(rows);
        span.append_to(&mut converted.signals);
    })?;

    let run = signal_files
        .first()
        .map(|file| file.with_file_name(".."))
        .unwrap_or_default();
    let annotations = spans_by_record(&run.join(AnnotationRow::TABLE.name))?;
    let headers = spans_by_record(&run.join(HeaderRow::TABLE.name))?;

    // A file of annotations alone has a header but no signals.
    let is_whole_table = signal_files.len() == parquet_files(&run.join(SignalRow::TABLE.name)).len();
    let first_stage = records.keys().next().map(|key| key.stage.clone());
    if is_whole_table && let Some(stage) = &first_stage {
        for record in headers.keys() {
            let key = Key {
                stage: stage.clone(),
                record: record.clone(),
            };
            records.entry(key).or_default();
        }
    }

    let has_one_stage = records.keys().all(|key| Some(&key.stage) == first_stage.as_ref());
    let mut named = Vec::new();
    for (Key { stage, record }, mut converted) in records {
        converted.annotations = annotations.get(&record).cloned().unwrap_or_default();
        converted.headers = headers.get(&record).cloned().unwrap_or_default();
        converted.stored_name.clone_from(&record);
        let name = if has_one_stage {
            record
        } else {
            format!("{stage}/{record}")
        };
        named.push((name, converted));
    }
    named.sort_by(|(left, _), (right, _)| left.cmp(right));
    Ok(named)
}

fn spans_by_record(table_folder: &Path) -> Result<BTreeMap<String, Vec<Span>>> {
    let mut spans: BTreeMap<String, Vec<Span>> = BTreeMap::new();
    scan(&parquet_files(table_folder), |record, span, _| {
        span.append_to(spans.entry(record.into()).or_default());
    })?;
    Ok(spans)
}

/// Shows `visit` each run of one record's rows: the record, where the rows are, and their `stage` and `length`.
fn scan(files: &[PathBuf], mut visit: impl FnMut(&str, Span, &RecordBatch)) -> Result<()> {
    let is_wanted = |column: &str| ["stage", "length"].contains(&column);
    for path in files {
        let file = Arc::new(Reader::open(path)?);
        let mut start = 0;
        file.for_each_record(is_wanted, |record, rows| {
            // The name becomes a path when the record is exported.
            if record.split(['/', '\\']).any(|part| ["", ".", ".."].contains(&part)) {
                return Err(Error::input(path, format!("`{record}` is not a record's name")));
            }
            let end = start + rows.num_rows();
            let span = Span {
                file: file.clone(),
                rows: start..end,
            };
            visit(record, span, &rows);
            start = end;
            Ok(())
        })?;
    }
    Ok(())
}

/// The stage of the first row.
fn stage_of(rows: &RecordBatch) -> String {
    let stages = rows.column_by_name("stage");
    stages.and_then(|column| String::get(column, 0)).unwrap_or_default()
}

fn samples_in(rows: &RecordBatch) -> u64 {
    let lengths = (0..rows.num_rows()).filter_map(|row| i32::get(rows.column_by_name("length")?, row));
    lengths.map(|length| length.max(0) as u64).sum()
}
