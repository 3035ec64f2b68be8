//! Divides records into batches. That depends on the records alone, so the files are the same at any number of threads.

use std::cmp::Reverse;

use super::record::Job;
use crate::engine::source::Entry;
use crate::engine::store::MAX_PART_RECORDS;

/// Short records go into about this many batches, so that a table has few files, until the batches are full.
const BATCHES: u64 = 8;
/// Someone else's program runs once at a time in each batch, so it needs more of them to keep the cores busy.
const BATCHES_WITH_OUTSIDE_STEP: u64 = 32;
/// Shards share those, but each has at least this many.
const MIN_BATCHES: u64 = 2;
/// A smaller batch is not worth its files.
const MIN_BATCH_SAMPLES: u64 = 1 << 21;
/// The shipped pipelines take well under a minute for a full batch.
const MAX_BATCH_SAMPLES: u64 = 1 << 29;
/// A longer record is a batch of its own, and its rows are written as they come. The rows of
/// shorter ones wait in memory, this many samples' worth at a time, since a failure must leave none.
pub(super) const LONG_RECORD_SAMPLES: u64 = 1 << 22;

/// Some records of a run, by their length.
pub(super) struct Division {
    long: Vec<usize>,
    short: Vec<usize>,
    batch_samples: u64,
}

impl Division {
    pub fn of(job: &Job, records: impl Iterator<Item = usize>, shards: u32) -> Self {
        let (long, short) = records.partition(|&record| is_long(&job.entries[record]));
        Self {
            long,
            short,
            batch_samples: batch_samples(job, shards),
        }
    }

    /// The largest comes first.
    pub fn batches(&self, job: &Job) -> Vec<&[usize]> {
        let mut batches: Vec<&[usize]> = self.long.chunks(1).collect();
        batches.extend(groups(job, &self.short, self.batch_samples));
        batches.sort_by_cached_key(|batch| Reverse(samples(job, batch)));
        batches
    }
}

/// How many small parts a step may have before they are merged: as many as one run leaves of a modest cohort.
pub(in crate::engine) fn usual_parts(job: &Job) -> usize {
    let batches = Division::of(job, 0..job.entries.len(), 1).batches(job).len();
    batches.min(BATCHES_WITH_OUTSIDE_STEP as usize + 1)
}

fn is_long(entry: &Entry) -> bool {
    entry.samples() > LONG_RECORD_SAMPLES
}

pub(super) fn samples(job: &Job, records: &[usize]) -> u64 {
    records.iter().map(|&record| job.entries[record].samples()).sum()
}

/// The size of a batch of short records. The cached ones count too, or each resumed run would add as many files again.
fn batch_samples(job: &Job, shards: u32) -> u64 {
    let all_short: u64 = job
        .entries
        .iter()
        .filter(|entry| !is_long(entry))
        .map(Entry::samples)
        .sum();
    let in_all = if job.has_outside_step() {
        BATCHES_WITH_OUTSIDE_STEP
    } else {
        BATCHES
    };
    let batches = (in_all / u64::from(shards)).max(MIN_BATCHES);
    (all_short / batches).clamp(MIN_BATCH_SAMPLES, MAX_BATCH_SAMPLES)
}

/// Cuts `records` into consecutive groups of at least `samples`, or of as many as a part may have, but for the last.
pub(super) fn groups<'r>(job: &Job, records: &'r [usize], samples: u64) -> Vec<&'r [usize]> {
    let (mut sum, mut count) = (0, 0);
    let fills_group = |&record: &usize| {
        sum += job.entries[record].samples();
        count += 1;
        let is_full = sum >= samples || count == MAX_PART_RECORDS;
        if is_full {
            (sum, count) = (0, 0);
        }
        is_full
    };
    records.split_inclusive(fills_group).collect()
}
