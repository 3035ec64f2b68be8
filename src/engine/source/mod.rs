//! The records of a run: found, labelled, selected, and named by their contents.

mod converted;
mod databases;
mod digests;
mod entry;
mod find;
mod labels;
mod listing;
mod memory;
mod one;
mod patients;
mod select;
mod share;

pub(super) use self::digests::{DigestMemory, Hasher, Unremembered};
pub(crate) use self::entry::Entry;
pub(crate) use self::find::find_records;
pub(crate) use self::listing::{Listing, PassedOver};
pub(crate) use self::one::{open_one, signals_digest};
pub(super) use self::share::Share;
