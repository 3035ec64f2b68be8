//! The record phase of a run, whole or shared.

use crate::Result;
use crate::engine::contracts::Progress;
use crate::engine::plan::Plan;
use crate::engine::schedule::{Job, Shard, Work, run_records};
use crate::engine::source::{Entry, Hasher, Unremembered};
use crate::engine::store::{Cache, Folder, recall_digests, remember_digests};

pub(super) fn hasher<'a>(plan: &'a Plan, folder: &Folder, entries: &[Entry], unremembered: Unremembered) -> Hasher<'a> {
    Hasher::new(entries, &plan.source.formats, recall_digests(folder), unremembered)
}

/// Does what the cache lacks. The digests of the files are remembered even if that ends early.
pub(super) fn complete(job: Job, hasher: Hasher, shard: Option<Shard>, progress: &dyn Progress) -> Result<Work> {
    let work = run_records(job, &hasher, shard.map_or(1, |shard| shard.count), progress);
    let remembered = remember_digests(job.folder, &hasher.into_memory(), shard.map(Shard::tag));
    work.and_then(|work| remembered.map(|()| work))
}

/// Moves the parts of `work` into the cache.
pub(super) fn shelve(work: &mut Work, cache: &mut Cache) {
    for (step, part) in std::mem::take(&mut work.parts) {
        cache.add(step, part);
    }
}
