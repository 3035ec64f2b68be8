//! Tells whether a model was fitted on a record, so that a training figure is never taken for a test.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::database::Database;
use super::digest::Digest;
use crate::formats::names::base_name;
use crate::tables::metrics::Metric;

/// 48 bits keep a million marks apart.
const MARK_DIGITS: usize = 12;

/// A short digest of something by which a record is known again. It shows nothing of the record.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Mark(String);

impl Mark {
    fn of(parts: &impl Serialize) -> Self {
        Self(Digest::of(parts).to_string()[..MARK_DIGITS].into())
    }

    pub(in crate::engine) fn of_samples(digest: Digest) -> Self {
        Self::of(&digest)
    }

    /// Those of a record of a database and of its subject; none if the database does not know the record.
    pub fn in_database(database: &dyn Database, record: &str, subject: Option<&str>) -> Vec<Self> {
        let name = base_name(record);
        let by_name = database.subject(record);
        if by_name.is_none() && !database.has_record(name) {
            return Vec::new();
        }
        let id = database.record_id(record).unwrap_or_else(|| name.into());
        let of_subject = subject
            .or(by_name.as_deref())
            .map(|subject| Self::of(&(database.name(), "subject", subject)));
        of_subject
            .into_iter()
            .chain([Self::of(&(database.name(), "record", id))])
            .collect()
    }
}

/// What a stage's fitted weights have seen.
#[derive(Clone, Copy)]
pub(crate) struct Training<'a> {
    /// As it reads before "was trained on".
    pub model: &'static str,
    pub marks: &'a BTreeSet<Mark>,
    /// The figures that the weights bear on; `None` for all.
    pub metrics: Option<&'static [&'static Metric]>,
}
