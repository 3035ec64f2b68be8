//! Removes the parts that a run has no more use for, as far as nothing is lost by that.

use std::collections::HashSet;
use std::path::Path;

use super::folder::{Folder, StoredFile};
use super::part::{Done, Origin, PENDING, Part};
use super::shelf::Shelved;
use crate::Result;
use crate::engine::plan::Plan;
use crate::engine::source::Entry;
use crate::tables::Table;

pub(super) struct Removal<'a> {
    pub folder: &'a Folder,
    pub plan: &'a Plan,
    pub entries: &'a [Entry],
}

impl Removal<'_> {
    /// Those of some manifests. What one of the `current` parts has too stays.
    pub fn remove<'p>(&self, outdated: &[String], current: impl Iterator<Item = &'p Shelved> + Clone) -> Result<()> {
        if outdated.is_empty() {
            return Ok(());
        }
        let current_files: HashSet<&str> = current
            .clone()
            .flat_map(Shelved::all_files)
            .map(|file| &*file.path)
            .collect();
        let current_manifests: HashSet<&String> = current.map(|part| &part.manifest).collect();
        let kinds = self.plan.registry.kinds.iter();
        let copies = Table::distinct(kinds.filter(|kind| kind.copies_recordings).flat_map(|kind| kind.tables));
        let copies = Vec::from_iter(copies.iter().map(|table| table.name));
        let written = self.plan.table_names();

        // A current part may have been written under an outdated one's name just now.
        for manifest in outdated.iter().filter(|manifest| !current_manifests.contains(manifest)) {
            let Some(part) = self.folder.read_json::<Part>(manifest) else {
                continue;
            };
            let pending = mark_pending(self.folder, manifest)?;
            for done in part.records.iter().filter(|done| self.has_removable_exports(done)) {
                for file in done.exports.iter().filter(|file| !current_files.contains(&*file.path)) {
                    file.remove_if_unchanged(self.folder)?;
                }
            }
            for file in part.files.iter().filter(|file| !current_files.contains(&*file.path)) {
                let is_in = |tables: &[&str]| tables.iter().any(|table| Path::new(&file.path).starts_with(table));
                if !is_in(&copies) || part.records.iter().all(|done| self.can_repeat(done)) {
                    file.remove_if_unchanged(self.folder)?;
                }
                // Left there, its rows would be read as this run's.
                if is_in(&written) && self.folder.exists(&file.path) {
                    self.folder.set_aside(&file.path)?;
                }
            }
            self.folder.remove(&pending)?;
        }
        Ok(())
    }

    /// A record's files stay together: a corrected header is of no use without its samples.
    fn has_removable_exports(&self, done: &Done) -> bool {
        let is_changed = |file: &StoredFile| self.folder.exists(&file.path) && !file.is_intact(self.folder);
        !done.exports.is_empty() && self.can_repeat(done) && !done.exports.iter().any(is_changed)
    }

    /// Whether the recording is still to be had. What a cohort stage exports, such as a model, has no one recording.
    pub fn can_repeat(&self, done: &Done) -> bool {
        let in_this_run = Entry::find(self.entries, &done.record).map(|record| &self.entries[record]);
        in_this_run.is_some_and(|entry| [entry.digest(false), entry.digest(true)].contains(&done.input))
            || (!done.origins.is_empty() && done.origins.iter().all(Origin::is_still_there))
    }
}

/// From here on the part does not exist, but its files are still known to be ours. Returns the manifest's new name.
fn mark_pending(folder: &Folder, manifest: &str) -> Result<String> {
    let pending = manifest.trim_end_matches(PENDING).to_owned() + PENDING;
    folder.rename(manifest, &pending)?;
    Ok(pending)
}

/// Removes a part whose records are all in another now. Its exports are that one's, and stay.
pub(super) fn remove_merged(folder: &Folder, part: &Shelved) -> Result<()> {
    let pending = mark_pending(folder, &part.manifest)?;
    for file in &part.files {
        file.remove_if_unchanged(folder)?;
        if folder.exists(&file.path) {
            folder.set_aside(&file.path)?;
        }
    }
    folder.remove(&pending)
}
