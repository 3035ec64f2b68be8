//! Holds the manifests in a run folder against a plan and its records. Only a few are in memory at a time.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::folder::{Folder, StoredFile};
use super::part::{Done, MANIFESTS, PENDING, Part};
use super::shelf::Shelved;
use crate::engine::plan::{Plan, Step};
use crate::engine::source::{Entry, Hasher};

const MANIFESTS_FOR_A_THREAD: usize = 16;
/// Looking for fewer records' files is not worth another thread.
const MIN_HASHED_TOGETHER: usize = 16;

pub(super) struct Survey<'a> {
    pub folder: &'a Folder,
    pub plan: &'a Plan,
    pub entries: &'a [Entry],
    pub hasher: &'a Hasher<'a>,
}

/// What a manifest is to the run.
pub(super) enum Standing {
    Damaged,
    /// Nothing of it can be used.
    Outdated,
    /// The plan would make `part` again, which is all of the manifest's or only some.
    Current {
        step: usize,
        part: Box<Shelved>,
        is_whole: bool,
    },
}

impl Survey<'_> {
    /// Shows `visit` each manifest with what `judge` makes of it. The largest come first, so that a merged part is seen
    /// before those that it was merged from.
    pub fn each<T: Send>(&self, judge: impl Fn(&str) -> T + Sync, mut visit: impl FnMut(&str, T)) {
        let mut manifests = self.folder.list(&Folder::private(MANIFESTS));
        let size = |manifest: &String| self.folder.path(manifest).metadata().map_or(0, |file| file.len());
        manifests.sort_by_cached_key(|manifest| Reverse(size(manifest)));

        for manifests in manifests.chunks(MANIFESTS_FOR_A_THREAD * rayon::current_num_threads()) {
            let judged: Vec<T> = manifests.par_iter().map(|manifest| judge(manifest)).collect();
            for (manifest, judged) in manifests.iter().zip(judged) {
                visit(manifest, judged);
            }
        }
    }

    /// Gives those of its records that are the run's their digests too. `None` if it is damaged.
    pub fn read(&self, manifest: &str) -> Option<Part> {
        let part: Part = self.folder.read_json(manifest)?;
        let mut next = 0;
        let unhashed = part.records.iter().filter_map(|done| self.entry(done, &mut next));
        let unhashed: Vec<&Entry> = unhashed.filter(|entry| !entry.is_hashed()).collect();
        let unhashed = unhashed.par_iter().with_min_len(MIN_HASHED_TOGETHER);
        unhashed.for_each(|entry| self.hasher.hash(entry));
        Some(part).filter(|part| part.manifest() == manifest.trim_end_matches(PENDING))
    }

    /// `next` follows the records of a manifest, which are mostly in order.
    fn entry(&self, done: &Done, next: &mut usize) -> Option<&Entry> {
        let record = Entry::find_near(self.entries, &done.record, *next)?;
        *next = record + 1;
        Some(&self.entries[record])
    }

    pub fn standing(&self, manifest: &str, mut part: Part) -> Standing {
        let is_maker = |step: &Step| step.id == part.stage && step.fingerprint == part.fingerprint;
        let maker = self.plan.steps.iter().position(is_maker);
        let Some(index) = maker.filter(|_| !manifest.ends_with(PENDING)) else {
            return Standing::Outdated;
        };
        let step = &self.plan.steps[index];

        let count = part.records.len();
        if !step.kind.is_cohort {
            let mut next = 0;
            part.records.retain(|done| {
                let input = self
                    .entry(done, &mut next)
                    .map(|entry| entry.digest(step.depends_on_labels));
                input == Some(done.input) && are_there(self.folder, &done.exports)
            });
        }
        if part.records.is_empty() || !self.is_intact(&part, step) {
            return Standing::Outdated;
        }
        Standing::Current {
            step: index,
            is_whole: part.records.len() == count,
            part: Box::new(if step.kind.is_cohort {
                Shelved::of_cohort(part)
            } else {
                Shelved::named(manifest.into(), part, self.entries)
            }),
        }
    }

    fn is_intact(&self, part: &Part, step: &Step) -> bool {
        if let Some(damaged) = part.files.iter().find(|file| !file.is_intact(self.folder)) {
            let path = self.folder.path(&damaged.path);
            tracing::warn!(
                "{} is missing or damaged; its records are computed again",
                path.display()
            );
            return false;
        }
        part.files.len() == step.table_names().count()
    }
}

/// An export that somebody has changed is theirs, and no reason to write it again.
pub(super) fn are_there(folder: &Folder, exports: &[StoredFile]) -> bool {
    exports.iter().all(|file| folder.exists(&file.path))
}
