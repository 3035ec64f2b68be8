//! Checks a pipeline and runs it. The engine knows the stage traits, but no stage.

mod batch;
mod cohort;
mod context;
mod digest;
mod ledger;
mod open;
pub(crate) mod pipeline;
mod record;
mod run;
mod shard;
pub(crate) mod source;
mod stage;
mod store;
mod summary;
mod upstream;
mod view;

pub(crate) use cohort::CohortContext;
pub(crate) use context::RecordContext;
pub(crate) use ledger::{Counts, first_cause};
pub(crate) use record::catching_panics;
pub(crate) use run::{Options, Outcome, Progress, STOPPED, pending_shards, run, run_shard};
pub(crate) use shard::{MAX_SHARDS, Shard};
pub(crate) use stage::{Action, CohortStage, Kind, Parameters, Port, RecordStage};
pub(crate) use store::RecordFormat;
pub(crate) use summary::{Evaluation, REPORT_FILE, read_summary};
pub(crate) use view::View;

#[cfg(test)]
mod tests;
