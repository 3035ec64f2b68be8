//! The run folder: its files, and the cache that they are.
//!
//! A file is removed or replaced only if a manifest lists it, it is unchanged, and it can be computed again. Any other
//! stays where it is, or where it is in the way, moves to `kept/`.

mod cache;
mod compaction;
mod digest_memory;
mod facts;
mod file_set;
mod folder;
mod part;
mod published;
mod removal;
mod shares;
mod shelf;
mod simulated;
mod strangers;
mod survey;

pub(super) use cache::Cache;
pub(super) use compaction::compact;
pub(super) use digest_memory::{recall_digests, remember_digests};
pub(super) use facts::Facts;
pub(super) use file_set::FileSet;
pub(super) use folder::{FORMAT_VERSION, Folder, StoredFile};
pub(crate) use part::Skip;
pub(super) use part::{Done, MAX_PART_RECORDS, Origin, Part, PartWriter};
pub(super) use published::Published;
pub(super) use shares::{clear_shares, leave_share, take_share};
pub(super) use shelf::Shelved;
pub(super) use simulated::{SIMULATED_FOLDER, write_cohort};
pub(crate) use strangers::Kept;
pub(super) use strangers::kept_files;
