//! The run folder: its files, and the cache that they are.

mod cache;
mod exports;
mod folder;
mod part;

pub(super) use cache::Cache;
pub(crate) use exports::{Exports, RecordFormat};
pub(super) use folder::{FORMAT_VERSION, Folder, StoredFile};
pub(super) use part::{Done, Facts, Part, PartWriter};
