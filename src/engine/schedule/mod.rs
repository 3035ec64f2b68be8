//! Decides what is computed where and when, and calls the stages.

mod batch;
mod cohort;
mod division;
mod notes;
mod outside;
mod passage;
mod readings;
mod record;
mod shard;
mod stoppable;
mod unsaved;
mod upstream;

pub(super) use batch::{Work, run_records};
pub(super) use cohort::run_cohort;
pub(super) use division::usual_parts;
pub(super) use notes::notes_behind;
pub(super) use record::{Failure, Job};
pub(super) use shard::assign_shards;
pub(crate) use shard::{MAX_SHARDS, Shard};
