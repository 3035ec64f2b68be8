//! Merges the small parts that nightly additions, shards and long records leave.
//!
//! The merged part is complete and on the disk before the first small one goes. A kill in between leaves records in two
//! parts, of which the next run keeps the larger.

use std::collections::HashSet;

use rayon::prelude::*;

use super::cache::Cache;
use super::folder::Folder;
use super::part::{MAX_PART_RECORDS, Part, PartWriter};
use super::removal::remove_merged;
use super::shelf::{Shelf, Shelved};
use crate::engine::contracts::{Progress, STOPPED};
use crate::engine::plan::{Plan, Step};
use crate::{Error, Result};

/// Of a merged part's files together. A cohort stage may hold one file's rows in memory.
const MAX_PART_BYTES: u64 = 32 << 20;
/// A part is small while so many like it would fit into one. Larger ones are never written again, so the work of
/// merging does not grow with the folder.
const SMALL_IN_ONE: usize = 4;

#[derive(Clone, Copy, Default)]
struct Size {
    records: usize,
    bytes: u64,
}

impl Size {
    fn of(part: &Shelved) -> Self {
        Self {
            records: part.record_count,
            bytes: part.files.iter().map(|file| file.bytes).sum(),
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            records: self.records + other.records,
            bytes: self.bytes + other.bytes,
        }
    }

    fn fits(self, times: usize) -> bool {
        self.records * times <= MAX_PART_RECORDS && self.bytes * times as u64 <= MAX_PART_BYTES
    }
}

/// Merges the small parts of each record step that has more than `tolerated` of them.
pub(in crate::engine) fn compact(
    cache: &mut Cache,
    plan: &Plan,
    tolerated: usize,
    progress: &dyn Progress,
) -> Result<()> {
    // Merged files are smaller than their sum, so they may be small again.
    loop {
        let shelves = cache.shelves.iter().enumerate().take(plan.record_steps());
        let groups =
            shelves.flat_map(|(step, shelf)| groups(shelf, tolerated).into_iter().map(move |parts| (step, parts)));
        let groups = Vec::from_iter(groups);
        if groups.is_empty() {
            return Ok(());
        }
        let files: usize = groups
            .iter()
            .flat_map(|(_, parts)| parts)
            .map(|part| part.files.len())
            .sum();
        tracing::debug!(files, "merging small parts");

        let merge_group = |(step, parts): (usize, Vec<&Shelved>)| {
            if progress.is_stopped() {
                return Err(Error::output(&cache.folder.path(""), STOPPED));
            }
            let merged = merge(cache.folder, &plan.steps[step], &parts)?;
            let gone: HashSet<String> = parts.iter().map(|part| part.manifest.clone()).collect();
            Ok((step, gone, Shelved::of_records(merged, cache.entries)))
        };
        let merged: Vec<_> = groups
            .into_par_iter()
            .with_max_len(1)
            .map(merge_group)
            .collect::<Result<_>>()?;
        for (step, gone, part) in merged {
            cache.shelves[step].take_out(|part| gone.contains(&part.manifest));
            cache.add(step, part);
        }
    }
}

/// The parts that are to become one, each time two or more.
fn groups(shelf: &Shelf, tolerated: usize) -> Vec<Vec<&Shelved>> {
    let mut small = Vec::from_iter(shelf.parts().filter(|part| Size::of(part).fits(SMALL_IN_ONE)));
    if small.len() <= tolerated {
        return Vec::new();
    }
    small.sort_by_key(|part| part.first_record);

    let mut groups: Vec<Vec<&Shelved>> = Vec::new();
    let mut size = Size::default();
    for part in small {
        size = size.plus(Size::of(part));
        match groups.last_mut() {
            Some(group) if size.fits(1) => group.push(part),
            _ => {
                groups.push(vec![part]);
                size = Size::of(part);
            }
        }
    }
    groups.retain(|group| group.len() > 1);
    groups
}

fn merge(folder: &Folder, step: &Step, parts: &[&Shelved]) -> Result<Part> {
    let mut writer = PartWriter::new(folder, step);
    for part in parts {
        writer.copy(Part::reread(folder, &part.manifest)?, |_| true)?;
    }
    let merged = writer
        .commit()?
        .ok_or_else(|| Error::internal("a part has no records"))?;

    for file in &merged.files {
        folder.sync(&file.path)?;
    }
    folder.sync(&merged.manifest())?;
    parts.iter().try_for_each(|part| remove_merged(folder, part))?;
    Ok(merged)
}
