//! A shard's records, as they are handed on by whoever listed the input.

use serde::{Deserialize, Serialize};

use super::entry::{Entry, Origin};
use crate::formats::found::{Packed, Sharing};
use crate::signal::Label;

/// What the record stages need of each record, in order of name. No subject is among that.
#[derive(Serialize, Deserialize)]
pub(in crate::engine) struct Share(Vec<(String, Packed, Option<Label>)>);

impl Share {
    /// `None` if a record is not in files of its own. What is lost is left to the plain run, which accounts for it.
    pub fn of<'a>(entries: impl Iterator<Item = &'a Entry>) -> Option<Self> {
        let mut records = Vec::new();
        for entry in entries {
            match &entry.origin {
                Origin::File(packed) => records.push((entry.name.clone(), packed.clone(), entry.label().cloned())),
                Origin::Lost(_) => {}
                Origin::Converted(_) | Origin::Memory(_) => return None,
            }
        }
        Some(Self(records))
    }

    pub fn into_entries(self) -> Vec<Entry> {
        let mut sharing = Sharing::default();
        let entry = |(name, mut packed, label)| {
            sharing.share(&mut packed);
            let mut entry = Entry::new(name, Origin::File(packed));
            entry.set_label(label);
            entry
        };
        self.0.into_iter().map(entry).collect()
    }
}
