//! Lists the input once for all shards. Whoever comes first lists it, and leaves each of the others its share.
//!
//! A share may be out of date, which costs nothing but time: the plain run afterwards lists the input itself.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::open::{Opened, check_inputs_stay, find_and_bind, open};
use crate::Result;
use crate::engine::contracts::{Digest, build_digest};
use crate::engine::plan::{Plan, Step};
use crate::engine::schedule::{Shard, assign_shards};
use crate::engine::source::{Entry, Listing, Share};
use crate::engine::store::{Folder, leave_share, take_share};

#[derive(Serialize, Deserialize)]
struct Handout {
    /// Of all that decides which records there are.
    source: Digest,
    records: Share,
}

fn source_digest(plan: &Plan) -> Digest {
    Digest::of(&(build_digest(), &plan.resolved["source"], plan.copies_recordings()))
}

/// Someone else's results are matched with the names of all records, so each shard of such a plan needs those.
fn can_share(plan: &Plan) -> bool {
    plan.source.path.is_some() && !plan.steps.iter().any(Step::is_outside)
}

/// Takes the run's folder for a shard, and gives the shard's records.
pub(super) fn open_share(plan: &mut Plan, out: &Path, shard: Shard) -> Result<(Folder, Listing)> {
    let only_share = |mut listing: Listing, numbers: Vec<u32>| {
        let mut numbers = numbers.into_iter();
        listing.entries.retain(|_| numbers.next() == Some(shard.number));
        listing.entries.shrink_to_fit();
        listing
    };
    let Some(input) = plan
        .source
        .path
        .clone()
        .filter(|input| can_share(plan) && input.exists())
    else {
        let Opened { folder, listing, .. } = open(plan, out, Some(shard))?;
        let numbers = assign_shards(&listing.entries, shard.count);
        return Ok((folder, only_share(listing, numbers)));
    };

    check_inputs_stay(plan, out)?;
    let folder = Folder::claim(out, Some(shard.tag()))?;
    let listing = folder.alone(|| {
        let handout: Option<Handout> = take_share(&folder, &shard.tag())?;
        if let Some(handout) = handout.filter(|handout| handout.source == source_digest(plan)) {
            return Ok(Listing {
                entries: handout.records.into_entries(),
                ..Listing::default()
            });
        }
        tracing::info!("listing the input for all shards");
        let listing = find_and_bind(&input, plan)?;
        let numbers = assign_shards(&listing.entries, shard.count);
        hand_out(plan, &folder, &listing.entries, &numbers, shard.count, |number| {
            number != shard.number
        })?;
        Ok(only_share(listing, numbers))
    })?;
    Ok((folder, listing))
}

/// Leaves their shares to those of `count` shards that `is_waiting` holds for. `numbers` has each record's shard.
pub(super) fn hand_out(
    plan: &Plan,
    folder: &Folder,
    entries: &[Entry],
    numbers: &[u32],
    count: u32,
    is_waiting: impl Fn(u32) -> bool,
) -> Result<()> {
    if !can_share(plan) {
        return Ok(());
    }
    let mut shares = vec![Vec::new(); count as usize];
    for (entry, number) in entries.iter().zip(numbers) {
        shares[*number as usize - 1].push(entry);
    }

    let source = source_digest(plan);
    for (number, entries) in (1..).zip(shares).filter(|(number, _)| is_waiting(*number)) {
        // A shard without a share lists the input itself.
        if let Some(records) = Share::of(entries.into_iter()) {
            leave_share(folder, &Shard { number, count }.tag(), &Handout { source, records })?;
        }
    }
    Ok(())
}
