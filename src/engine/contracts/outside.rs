//! What a stage can see and do that brings in the results of someone else's method.

use std::collections::BTreeMap;
use std::path::PathBuf;

use arrow_array::RecordBatch;

use crate::Result;
use crate::formats::names::RecordNames;
use crate::signal::SharedSignal;
use crate::tables::{Row, Table};

/// The message of a run that the user has ended.
pub(crate) const STOPPED: &str = "stopped; what was finished is kept, and the same command goes on from there";

/// Answers for many records at once.
pub(crate) trait OutsideStage: Send + Sync {
    /// Learns the run's records, before any work. `id` is the stage's.
    fn bind(&mut self, _id: &str, _records: &RecordNames) -> Result<Binding> {
        Ok(Binding::default())
    }

    /// One outcome for each case, which is taken as a record stage's is. An error of the whole stops the run.
    fn answer(&self, cases: &[Case], workshop: &dyn Workshop) -> Result<Vec<Result<Answer>>>;

    /// Where the results come from, for `check`.
    fn describe(&self) -> String;
}

/// What the names in a stage's results came to.
#[derive(Clone, Default, serde::Serialize)]
pub(crate) struct Binding {
    /// The records that it has results for, each with the name that they have there.
    pub matched: BTreeMap<String, String>,
    /// The names that are no record of the run.
    pub unmatched: Vec<String>,
}

pub(crate) trait Workshop: Sync {
    /// A new and empty folder. What the stage leaves of it, the next run removes.
    fn scratch_folder(&self) -> Result<PathBuf>;
    fn is_stopped(&self) -> bool;
}

/// A record to answer for.
pub(crate) struct Case<'a> {
    pub record: &'a str,
    pub signal: SharedSignal,
    pub(in crate::engine) stage_id: &'a str,
}

#[derive(Default)]
pub(crate) struct Answer {
    pub(in crate::engine) rows: Option<(&'static Table, RecordBatch)>,
    pub(in crate::engine) warnings: Vec<String>,
    pub(in crate::engine) is_incomplete: bool,
}

impl Case<'_> {
    pub fn answer<R: Row>(&self, rows: &[R], warnings: Vec<String>) -> Result<Answer> {
        Ok(Answer {
            rows: Some((R::TABLE, R::to_batch(rows, self.record, self.stage_id)?)),
            warnings,
            is_incomplete: false,
        })
    }
}

impl Answer {
    /// For a record that the results do not name. Unless that `is_usual`, a gate counts the record as unscored.
    pub fn left_out(is_usual: bool) -> Self {
        Self {
            is_incomplete: !is_usual,
            rows: None,
            warnings: vec!["the results leave this record out, so it counts as one in which nothing was found".into()],
        }
    }
}
