//! The run folder: its files, and the cache that they are.

mod cache;
mod digest_memory;
mod file_set;
mod folder;
mod part;
mod simulated;

pub(super) use cache::Cache;
pub(super) use digest_memory::{recall_digests, remember_digests};
pub(super) use file_set::FileSet;
pub(super) use folder::{FORMAT_VERSION, Folder, StoredFile};
pub(crate) use part::Skip;
pub(super) use part::{Done, Facts, Part, PartWriter};
pub(super) use simulated::{SIMULATED_FOLDER, write_cohort};
