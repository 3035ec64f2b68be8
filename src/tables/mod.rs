//! The tables that a run writes: their columns, and their Parquet files.

#[macro_use]
mod schema;

pub(crate) mod alternans;
pub(crate) mod arrhythmia;
pub(crate) mod atrial;
pub(crate) mod beats;
pub(crate) mod cohort;
mod concat;
pub(crate) mod converted;
pub(crate) mod csv;
pub(crate) mod curves;
pub(crate) mod episodes;
pub(crate) mod evaluation;
pub(crate) mod faults;
pub(crate) mod fetal;
pub(crate) mod findings;
pub(crate) mod frame;
pub(crate) mod imported;
pub(crate) mod infarction;
pub(crate) mod ischemia;
pub(crate) mod late;
pub(crate) mod learning;
pub(crate) mod markdown;
pub(crate) mod membrane;
pub(crate) mod metrics;
pub(crate) mod parquet;
pub(crate) mod preprocess;
pub(crate) mod recordings;
pub(crate) mod rhythm;
pub(crate) mod run;
pub(crate) mod sheet;
pub(crate) mod sql;
pub(crate) mod stored;
pub(crate) mod verdict;
pub(crate) mod waves;

pub(crate) use schema::{Cell, Column, Keys, Row, Table, type_name};

/// The layout of the tables. It is in the metadata of every file, and rises when an old reader
/// would misread a new file. Added columns do not raise it.
pub(crate) const FORMAT_VERSION: u32 = 1;
