//! Runs the batches in parallel.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::division::{Division, LONG_RECORD_SAMPLES, groups, samples};
use super::outside;
use super::passage::Passage;
use super::record::{Failure, Job, Processed};
use super::unsaved::Unsaved;
use super::upstream::Upstream;
use crate::engine::contracts::{Progress, STOPPED};
use crate::engine::source::Hasher;
use crate::engine::store::{PartWriter, Shelved};
use crate::{Error, Result};

/// Rows are written after so many records, while the processor's cache still holds them.
const RECORDS_FOR_A_THREAD: usize = 8;

/// What the record phase did.
#[derive(Default)]
pub(in crate::engine) struct Work {
    /// Each after its step.
    pub parts: Vec<(usize, Shelved)>,
    /// In order of record.
    pub failures: Vec<Failure>,
    /// For each step: the time spent in it, over all threads.
    pub times: HashMap<usize, Duration>,
    pub records: usize,
}

impl Work {
    fn add_batch(&mut self, batch: Self) {
        self.parts.extend(batch.parts);
        self.failures.extend(batch.failures);
        self.add_times(batch.times);
        self.records += batch.records;
    }

    fn add_times(&mut self, times: impl IntoIterator<Item = (usize, Duration)>) {
        for (step, time) in times {
            *self.times.entry(step).or_default() += time;
        }
    }
}

/// Runs the record steps wherever the cache lacks them.
pub(in crate::engine) fn run_records(job: Job, hasher: &Hasher, shards: u32, progress: &dyn Progress) -> Result<Work> {
    let pending = Division::of(
        &job,
        (0..job.entries.len()).filter(|&record| job.has_work(record)),
        shards,
    );
    let batches = pending.batches(&job);
    progress.start(
        batches.iter().map(|batch| batch.len()).sum(),
        batches.iter().map(|batch| samples(&job, batch)).sum(),
    );

    // Each thread takes the largest batch that is left. One that finds none helps within the others'.
    let next = AtomicUsize::new(0);
    let under_way = batches_at_once(&job);
    let worker = |thread: rayon::BroadcastContext| -> Result<Work> {
        let mut work = Work::default();
        while thread.index() < under_way
            && !progress.is_stopped()
            && let Some(batch) = batches.get(next.fetch_add(1, Ordering::Relaxed))
        {
            let leave_no_batch = |_: &Error| next.store(batches.len(), Ordering::Relaxed);
            work.add_batch(run_batch(&job, hasher, batch, progress).inspect_err(leave_no_batch)?);
        }
        Ok(work)
    };
    let mut total = Work::default();
    for work in rayon::broadcast(worker) {
        total.add_batch(work?);
    }

    if progress.is_stopped() {
        return Err(Error::output(&job.folder.path(""), STOPPED));
    }
    total.failures.sort_by_key(|failure| failure.record);
    Ok(total)
}

/// With more batches than cores, each would only finish later. Someone else's program may wait for other things.
fn batches_at_once(job: &Job) -> usize {
    let cores = std::thread::available_parallelism().ok();
    cores
        .filter(|_| !job.has_outside_step())
        .map_or(usize::MAX, usize::from)
}

fn run_batch(job: &Job, hasher: &Hasher, batch: &[usize], progress: &dyn Progress) -> Result<Work> {
    let mut work = Work {
        records: batch.len(),
        ..Work::default()
    };
    let mut unsaved = Unsaved::new(job);
    let mut saved_at = Instant::now();
    let mut upstream = Upstream::default();

    for group in groups(job, batch, LONG_RECORD_SAMPLES) {
        if progress.is_stopped() {
            break;
        }
        let mut cached_rows = upstream.load(job, group)?.into_iter();
        // Someone else's program is slow to start, so it is given the whole group.
        let at_once = if job.has_outside_step() {
            group.len()
        } else {
            RECORDS_FOR_A_THREAD * rayon::current_num_threads()
        };
        for records in group.chunks(at_once).take_while(|_| !progress.is_stopped()) {
            let inputs = records.iter().zip(cached_rows.by_ref());
            let passages = inputs
                .map(|(&record, inputs)| Passage::new(job, record, inputs))
                .collect();
            let streams = (batch.len() == 1).then_some(&mut unsaved.writers[..]);
            for (&record, processed) in records.iter().zip(process(job, hasher, passages, streams, progress)?) {
                unsaved.add(record, processed.finished)?;
                work.failures.extend(processed.failure);
                work.add_times(processed.times);
            }
            if saved_at.elapsed() >= progress.patience() {
                work.parts
                    .extend(std::mem::replace(&mut unsaved, Unsaved::new(job)).save()?);
                saved_at = Instant::now();
            }
        }
    }
    work.parts.extend(unsaved.save()?);
    Ok(work)
}

/// Takes some records through their steps. They wait for each other at each outside step.
///
/// `streams` is for a record that is alone.
fn process<'a>(
    job: &Job<'a>,
    hasher: &Hasher,
    mut passages: Vec<Passage<'_, 'a>>,
    mut streams: Option<&mut [PartWriter<'a>]>,
    progress: &dyn Progress,
) -> Result<Vec<Processed>> {
    if streams.is_some() {
        passages[0].stop = progress.stop_flag();
    }
    let advance = |passage: &mut Passage<'_, 'a>, end: usize, streams: Option<&mut [PartWriter<'a>]>| {
        hasher.hash(&job.entries[passage.record]);
        passage.advance_to(end, streams)
    };
    let end = job.plan.record_steps();
    for step in (0..end).filter(|&step| job.plan.steps[step].is_outside()) {
        match streams.as_deref_mut() {
            Some(streams) => advance(&mut passages[0], step, Some(streams))?,
            None => passages
                .par_iter_mut()
                .try_for_each(|passage| advance(passage, step, None))?,
        }
        outside::ask(job, step, &mut passages, progress)?;
    }

    let finish = |mut passage: Passage<'_, 'a>, streams: Option<&mut [PartWriter<'a>]>| {
        let (record, is_streamed) = (passage.record, streams.is_some());
        advance(&mut passage, end, streams)?;
        let processed = passage.finish(is_streamed);
        announce(job, record, &processed, progress);
        Ok(processed)
    };
    match streams {
        Some(streams) => Ok(vec![finish(passages.remove(0), Some(streams))?]),
        None => passages.into_par_iter().map(|passage| finish(passage, None)).collect(),
    }
}

fn announce(job: &Job, record: usize, processed: &Processed, progress: &dyn Progress) {
    let entry = &job.entries[record];
    match &processed.failure {
        Some(Failure { step, error, .. }) => {
            tracing::error!(record = entry.name, stage = job.plan.steps[*step].id, "{error}");
        }
        None => tracing::debug!(record = entry.name, "done"),
    }
    progress.advance(entry.samples());
}
