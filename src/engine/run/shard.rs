//! A run that several processes share.

use std::collections::BTreeSet;
use std::path::Path;

use super::evaluations::csv_file;
use super::ledger::{Counts, Ledger};
use super::open::{Opened, Options, open};
use crate::Result;
use crate::engine::contracts::Progress;
use crate::engine::plan::Plan;
use crate::engine::schedule::{Job, Shard, assign_shards, run_records};
use crate::engine::source::{Unremembered, compute_digests};
use crate::engine::store::{Cache, Published, recall_digests, remember_digests};
use crate::tables::Row;
use crate::tables::evaluation::{ConfusionRow, DifferenceRow, MetricRow};

/// Unless the user says how many, a cluster gets a shard for each record, up to this many.
const USUAL_SHARDS: usize = 16;

/// Does the record stages of a shard's records, and nothing else. It removes no part, since other
/// shards may be at work; a plain run afterwards tidies up.
pub(crate) fn run_shard(plan: &mut Plan, options: &Options, shard: Shard, progress: &dyn Progress) -> Result<Counts> {
    options.on_pool(|| {
        let Opened {
            folder, mut listing, ..
        } = open(plan, &options.out, Some(shard))?;
        let published = folder.alone(|| Published::open(&folder, &plan.registry.tables()))?;
        published.mark_unfinished()?;
        for table in [MetricRow::TABLE, ConfusionRow::TABLE, DifferenceRow::TABLE] {
            published.remove(&csv_file(table))?;
        }

        let mut numbers = assign_shards(&listing.entries, shard.count).into_iter();
        listing.entries.retain(|_| numbers.next() == Some(shard.number));
        let memory = compute_digests(
            &mut listing.entries,
            &plan.source,
            &recall_digests(&folder),
            Unremembered::Read,
        );
        remember_digests(&folder, &memory, Some(shard.tag()))?;

        let mut cache = Cache::peek(&folder, plan, &listing.entries);
        let job = Job {
            plan,
            folder: &folder,
            entries: &listing.entries,
            cache: &cache,
        };
        let work = run_records(job, shard.count, progress)?;
        for (step, part) in work.parts {
            cache.add(step, part);
        }
        Ok(Ledger::gather(plan, &listing, &cache, work.failures).counts(work.records))
    })
}

/// How many shards there are, and those that may still have work. No recording is read through for this.
pub(crate) fn pending_shards(plan: &mut Plan, out: &Path, count: Option<u32>) -> Result<(u32, Vec<u32>)> {
    let Opened {
        folder, mut listing, ..
    } = open(plan, out, None)?;
    compute_digests(
        &mut listing.entries,
        &plan.source,
        &recall_digests(&folder),
        Unremembered::Pass,
    );
    let entries = &listing.entries;
    let count = count.unwrap_or(entries.len().clamp(1, USUAL_SHARDS) as u32);

    let job = Job {
        plan,
        folder: &folder,
        entries,
        cache: &Cache::peek(&folder, plan, entries),
    };
    let mut pending = BTreeSet::new();
    for (record, number) in assign_shards(entries, count).into_iter().enumerate() {
        if job.has_work(record) {
            pending.insert(number);
        }
    }
    Ok((count, pending.into_iter().collect()))
}
