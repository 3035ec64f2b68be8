//! Checks a pipeline and runs it. The engine knows the stage traits, but no stage.

mod batch;
mod cohort;
mod context;
mod digest;
mod ledger;
pub(crate) mod pipeline;
mod record;
mod run;
pub(crate) mod source;
mod stage;
mod store;

pub(crate) use cohort::CohortContext;
pub(crate) use context::RecordContext;
pub(crate) use run::{Evaluation, Options, Outcome, Progress, run};
pub(crate) use stage::{Action, CohortStage, Kind, Parameters, Port, RecordStage};
pub(crate) use store::RecordFormat;
