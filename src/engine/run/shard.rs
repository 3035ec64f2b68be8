//! A run that several processes share.

use std::collections::BTreeSet;
use std::path::Path;

use super::accounts::Accounts;
use super::evaluations::csv_file;
use super::ledger::{Counts, Ledger};
use super::open::{Opened, Options, open};
use super::{records, shares};
use crate::Result;
use crate::engine::contracts::Progress;
use crate::engine::plan::Plan;
use crate::engine::schedule::{Job, Shard, assign_shards};
use crate::engine::source::Unremembered;
use crate::engine::store::{Cache, Published, clear_shares};
use crate::tables::Row;
use crate::tables::evaluation::{ConfusionRow, DifferenceRow, MetricRow};

/// Unless the user says how many, a cluster gets a shard for each record, up to this many.
const USUAL_SHARDS: usize = 16;

/// Does the record stages of a shard's records, and nothing else. It removes no part, since other
/// shards may be at work; a plain run afterwards tidies up.
pub(crate) fn run_shard(plan: &mut Plan, options: &Options, shard: Shard, progress: &dyn Progress) -> Result<Counts> {
    options.on_pool(|| {
        let (folder, listing) = shares::open_share(plan, &options.out, shard)?;
        let published = folder.alone(|| Published::open(&folder, &plan.registry.tables()))?;
        published.mark_unfinished()?;
        for table in [MetricRow::TABLE, ConfusionRow::TABLE, DifferenceRow::TABLE] {
            published.remove(&csv_file(table))?;
        }

        let hasher = records::hasher(plan, &folder, &listing.entries, Unremembered::Read);
        let mut cache = Cache::peek(&folder, plan, &listing.entries, &hasher);
        let mut work = records::complete(Job::new(plan, &cache), hasher, Some(shard), progress)?;
        records::shelve(&mut work, &mut cache);
        let accounts = Accounts::of_record_steps(Job::new(plan, &cache), &listing, &work.failures);
        Ok(Ledger::of(&accounts, work.records).counts)
    })
}

/// How many shards there are, and those that may still have work. No recording is read through for this.
///
/// Their shares are left for them, so that none of them lists the input.
pub(crate) fn pending_shards(plan: &mut Plan, out: &Path, count: Option<u32>) -> Result<(u32, Vec<u32>)> {
    let Opened { folder, listing, .. } = open(plan, out, None)?;
    let entries = &listing.entries;
    let count = count.unwrap_or(entries.len().clamp(1, USUAL_SHARDS) as u32);
    let numbers = assign_shards(entries, count);

    let hasher = records::hasher(plan, &folder, entries, Unremembered::Pass);
    let cache = Cache::peek(&folder, plan, entries, &hasher);
    let job = Job::new(plan, &cache);
    let with_work = (0..entries.len()).filter(|&record| job.has_work(record));
    let pending: BTreeSet<u32> = with_work.map(|record| numbers[record]).collect();

    clear_shares(&folder)?;
    shares::hand_out(plan, &folder, entries, &numbers, count, |number| {
        pending.contains(&number)
    })?;
    Ok((count, pending.into_iter().collect()))
}
