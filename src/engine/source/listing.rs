//! What was found at a run's input.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::entry::Entry;

#[derive(Default)]
pub(crate) struct Listing {
    /// In order of name.
    pub entries: Vec<Entry>,
    pub passed_over: Vec<PassedOver>,
    /// Records that the pipeline or its label table lists but the input lacks, each with a message.
    pub absent: Vec<(String, String)>,
}

/// A file that is not taken for a recording.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct PassedOver {
    /// Its path below the input.
    pub file: String,
    /// Why not.
    pub reason: String,
}

impl Listing {
    pub(super) fn names(&self) -> Vec<&str> {
        self.entries.iter().map(|entry| entry.name.as_str()).collect()
    }

    pub(super) fn has(&self, name: &str) -> bool {
        Entry::find(&self.entries, name).is_some()
    }
}
