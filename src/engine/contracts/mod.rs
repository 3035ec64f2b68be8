//! What the engine agrees on with the code around it: stages, databases, and whoever watches a run.

mod build;
mod cohort;
mod database;
mod digest;
mod exports;
mod kind;
mod port;
mod progress;
mod record;
mod registry;
mod run_folder;
mod schema;

pub(super) use build::build_digest;
pub(crate) use cohort::{CohortContext, CohortStage};
pub(super) use cohort::{CohortOutput, Remarks, RunSoFar};
pub(crate) use database::{Database, Download, Extent, Project};
pub(super) use digest::Digest;
pub(crate) use exports::RecordFormat;
pub(super) use exports::{Exports, FileSink};
pub(super) use kind::{Action, Built};
pub(crate) use kind::{Kind, Parameters};
pub(crate) use port::Port;
pub(super) use port::{Outline, SOURCE_ID};
pub(crate) use progress::Progress;
pub(super) use record::{Feed, Memo, Product, RowSink, Stream};
pub(crate) use record::{RecordContext, RecordStage};
pub(crate) use registry::Registry;
pub(crate) use run_folder::REPORT_FILE;
pub(super) use run_folder::{PRIVATE_FOLDER, SUMMARY_FILE, is_run_folder};
pub(super) use schema::schema_of;
