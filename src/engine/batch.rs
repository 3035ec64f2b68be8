//! Divides the records into batches, and runs the batches in parallel.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use rayon::prelude::*;

use super::Progress;
use super::record::{Failure, Job, Processed};
use super::source::Entry;
use super::store::{Part, PartWriter};
use super::upstream::Upstream;
use crate::Result;

/// Short records go into about this many batches, so that a table has few files however large
/// the cohort is, and a killed run loses little.
const BATCHES: u64 = 32;
/// Shards share those, but each has at least this many.
const MIN_BATCHES: u64 = 4;
/// A smaller batch is not worth its files.
const MIN_BATCH_SAMPLES: u64 = 1 << 21;
/// A longer record is a batch of its own, and its rows are written as they come. The rows of
/// shorter ones wait in memory, this many samples' worth at a time, since a failure must leave none.
const LONG_RECORD_SAMPLES: u64 = 1 << 22;
/// Rows are written after so many records, while the processor's cache still holds them.
const RECORDS_FOR_A_THREAD: usize = 8;

/// What the record phase did.
#[derive(Default)]
pub(super) struct Work {
    /// Each with its step.
    pub parts: Vec<(usize, Part)>,
    pub failures: Vec<Failure>,
    /// For each step: the time spent in it, over all threads.
    pub times: HashMap<usize, Duration>,
    pub records: usize,
}

impl Work {
    /// Writes a record's rows, and notes its times and its failure.
    fn add(
        &mut self,
        Processed {
            finished,
            failure,
            times,
        }: Processed,
        writers: &mut [PartWriter],
    ) -> Result<()> {
        for (step, done, product) in finished {
            product
                .rows
                .iter()
                .try_for_each(|(table, rows)| writers[step].write(*table, rows))?;
            writers[step].records.push(done);
        }
        self.failures.extend(failure);
        times
            .into_iter()
            .for_each(|(step, time)| *self.times.entry(step).or_default() += time);
        Ok(())
    }
}

/// Cuts `records` into consecutive groups of at least `samples`, but for the last.
fn groups<'r>(job: &Job, records: &'r [usize], samples: u64) -> Vec<&'r [usize]> {
    let mut sum = 0;
    let is_full = |&record: &usize| {
        sum += job.entries[record].samples();
        let full = sum >= samples;
        sum *= u64::from(!full);
        full
    };
    records.split_inclusive(is_full).collect()
}

/// Runs the record steps wherever the cache lacks them. The batches depend on the records alone,
/// so the files are the same at any number of threads.
pub(super) fn run_all(job: Job, shards: u32, progress: &dyn Progress) -> Result<Work> {
    let samples = |records: &[usize]| records.iter().map(|&record| job.entries[record].samples()).sum::<u64>();
    let pending = (0..job.entries.len()).filter(|&record| job.steps_to_run(record)[0]);
    let (long, short): (Vec<usize>, Vec<usize>) =
        pending.partition(|&record| job.entries[record].samples() > LONG_RECORD_SAMPLES);
    // The cached ones count too, or each resumed run would add as many files again.
    let all_short: u64 = job
        .entries
        .iter()
        .map(Entry::samples)
        .filter(|&own| own <= LONG_RECORD_SAMPLES)
        .sum();
    let mut batches: Vec<&[usize]> = long
        .chunks(1)
        .chain(groups(
            &job,
            &short,
            (all_short / (BATCHES / u64::from(shards)).max(MIN_BATCHES)).max(MIN_BATCH_SAMPLES),
        ))
        .collect();
    batches.sort_by_key(|batch| std::cmp::Reverse(samples(batch)));
    progress.start(long.len() + short.len(), samples(&long) + samples(&short));

    // Each thread takes the largest batch that is left. One that finds none helps within the others'.
    let next = AtomicUsize::new(0);
    let worker = |_: rayon::BroadcastContext| -> Result<Vec<Work>> {
        let taken = std::iter::from_fn(|| {
            batches
                .get(next.fetch_add(1, Ordering::Relaxed))
                .filter(|_| !progress.is_stopped())
        });
        taken
            .map(|batch| run(&job, batch, progress).inspect_err(|_| next.store(batches.len(), Ordering::Relaxed)))
            .collect()
    };
    let mut total = Work::default();
    for work in rayon::broadcast(worker)
        .into_iter()
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .flatten()
    {
        total.parts.extend(work.parts);
        total.failures.extend(work.failures);
        work.times
            .into_iter()
            .for_each(|(step, time)| *total.times.entry(step).or_default() += time);
        total.records += work.records;
    }
    if progress.is_stopped() {
        return Err(crate::Error::output(&job.folder.path(""), super::STOPPED));
    }
    total.failures.sort_by_key(|failure| failure.record);
    Ok(total)
}

fn run(job: &Job, batch: &[usize], progress: &dyn Progress) -> Result<Work> {
    let mut work = Work {
        records: batch.len(),
        ..Work::default()
    };
    let mut writers: Vec<_> = job.plan.steps[..job.plan.record_steps()]
        .iter()
        .map(|step| PartWriter::new(job.folder, step))
        .collect();
    let mut upstream = Upstream::default();
    let report = |record: usize, processed: &Processed| {
        let entry = &job.entries[record];
        match &processed.failure {
            Some(failure) => {
                tracing::error!(
                    record = entry.name,
                    stage = job.plan.steps[failure.step].id,
                    "{}",
                    failure.message
                )
            }
            None => tracing::debug!(record = entry.name, "done"),
        }
        progress.advance(entry.samples());
    };
    for group in groups(job, batch, LONG_RECORD_SAMPLES)
        .into_iter()
        .take_while(|_| !progress.is_stopped())
    {
        let mut inputs = upstream.load(job, group)?.into_iter();
        for records in group.chunks(RECORDS_FOR_A_THREAD * rayon::current_num_threads()) {
            let mut inputs: Vec<_> = inputs.by_ref().take(records.len()).collect();
            let process = |record, inputs, streams: Option<&mut [_]>| {
                job.process(record, inputs, streams)
                    .inspect(|processed| report(record, processed))
            };
            let results = match batch {
                &[only] => vec![process(only, inputs.remove(0), Some(&mut writers))?],
                _ => records
                    .par_iter()
                    .zip(inputs)
                    .map(|(&record, inputs)| process(record, inputs, None))
                    .collect::<Result<_>>()?,
            };
            results
                .into_iter()
                .try_for_each(|processed| work.add(processed, &mut writers))?;
        }
    }
    for (step, writer) in writers.into_iter().enumerate() {
        work.parts.extend(writer.commit()?.map(|part| (step, part)));
    }
    Ok(work)
}
