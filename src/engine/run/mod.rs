//! A run from start to end, and what it says of itself.

mod accounts;
mod cohort;
mod evaluations;
mod gates;
mod ledger;
mod open;
mod outcome;
mod records;
mod results;
mod shard;
mod shares;
mod summary;
mod view;
mod whole;

pub(crate) use cohort::CohortTables;
pub(crate) use evaluations::Evaluation;
pub(crate) use ledger::{Counts, Tally};
pub(crate) use open::Options;
pub(crate) use outcome::Outcome;
pub(crate) use results::Results;
pub(crate) use shard::{pending_shards, run_shard};
pub(crate) use summary::Summary;
pub(crate) use view::View;
pub(crate) use whole::run;

#[cfg(test)]
mod tests;
