//! A run from start to end, or one shard of it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use serde_json::{Value, json};

use super::batch::Work;
use super::digest::Digest;
use super::ledger::{Counts, Ledger};
use super::open::open;
use super::pipeline::{Plan, Verdict};
use super::record::Job;
use super::source::{Digesting, Listing};
use super::store::{self, Cache};
use super::summary::{Evaluation, REPORT_FILE, SUMMARY_FILE, collect_evaluations, remove_csv};
use super::{Shard, View, batch, cohort, shard};
use crate::tables::Row;
use crate::tables::evaluation::{ConfusionRow, MetricRow};
use crate::{Error, Result};

/// Unless the user says how many, a cluster gets a shard for each record, up to this many.
const USUAL_SHARDS: usize = 16;

pub(crate) struct Options {
    pub out: PathBuf,
    /// By default, one thread for each core.
    pub jobs: Option<usize>,
}

/// Is told how the record stages advance.
pub(crate) trait Progress: Sync {
    /// `samples` is the measure of work.
    fn start(&self, records: usize, samples: u64);
    /// One more record is through.
    fn advance(&self, samples: u64);
    /// Whether the user wants the run to end at the next chance.
    fn is_stopped(&self) -> bool;
}

pub(crate) struct Outcome {
    pub counts: Counts,
    pub evaluations: Vec<Evaluation>,
    pub gates: Vec<Verdict>,
    /// The notes that no figures carry, each after its stage's id: a model's finding, or how a training went.
    pub findings: Vec<(String, String)>,
    pub ledger: Ledger,
    pub seconds: f64,
}

pub(crate) const STOPPED: &str = "stopped; what was finished is kept, and the same command goes on from there";

impl Options {
    fn on_pool<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.jobs.unwrap_or(0))
            .build()
            .map_err(Error::internal)?
            .install(work)
    }
}

/// `report` makes the page of the finished run.
pub(crate) fn run(
    plan: &Plan,
    options: &Options,
    progress: &dyn Progress,
    report: fn(&View) -> String,
) -> Result<Outcome> {
    options.on_pool(|| run_whole(plan, &options.out, progress, report))
}

/// Does the record stages of a shard's records, and nothing else. It removes no part, since other
/// shards may be at work; a plain run afterwards tidies up.
pub(crate) fn run_shard(plan: &Plan, options: &Options, shard: Shard, progress: &dyn Progress) -> Result<Counts> {
    options.on_pool(|| {
        let (folder, _, mut listing) = open(plan, &options.out, Some(shard))?;
        mark_unfinished(&folder)?;
        [MetricRow::TABLE, ConfusionRow::TABLE]
            .into_iter()
            .try_for_each(|table| remove_csv(&folder, table))?;
        let mut numbers = shard::assign(&listing.entries, shard.count).into_iter();
        listing.entries.retain(|_| numbers.next() == Some(shard.number));
        listing.compute_digests(&plan.source, &folder, Digesting::Shard(shard))?;
        let mut cache = Cache::peek(&folder, plan, &listing.entries);
        let job = Job {
            plan,
            folder: &folder,
            entries: &listing.entries,
            cache: &cache,
        };
        let Work {
            parts,
            failures,
            records,
            ..
        } = batch::run_all(job, shard.count, progress)?;
        parts.into_iter().for_each(|(step, part)| cache.add(step, part));
        Ok(Ledger::gather(plan, &listing, &cache, failures).counts(records))
    })
}

/// How many shards there are, and those that may still have work. No recording is read through for this.
pub(crate) fn pending_shards(plan: &Plan, out: &Path, count: Option<u32>) -> Result<(u32, Vec<u32>)> {
    let (folder, _, mut listing) = open(plan, out, None)?;
    listing.compute_digests(&plan.source, &folder, Digesting::Remembered)?;
    let (entries, count) = (
        &listing.entries,
        count.unwrap_or(listing.entries.len().clamp(1, USUAL_SHARDS) as u32),
    );
    let job = Job {
        plan,
        folder: &folder,
        entries,
        cache: &Cache::peek(&folder, plan, entries),
    };
    let pending = shard::assign(entries, count)
        .into_iter()
        .enumerate()
        .filter(|&(record, _)| job.steps_to_run(record)[0]);
    Ok((
        count,
        pending.map(|own| own.1).collect::<BTreeSet<_>>().into_iter().collect(),
    ))
}

fn mark_unfinished(folder: &store::Folder) -> Result<()> {
    [SUMMARY_FILE, REPORT_FILE]
        .into_iter()
        .try_for_each(|file| folder.remove(file))
}

fn run_whole(plan: &Plan, out: &Path, progress: &dyn Progress, report: fn(&View) -> String) -> Result<Outcome> {
    let (started, started_unix_s) = (
        Instant::now(),
        SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .map_or(0, |since| since.as_secs()),
    );
    let (folder, input, mut listing) = open(plan, out, None)?;
    mark_unfinished(&folder)?;
    listing.compute_digests(&plan.source, &folder, Digesting::Whole)?;
    let entries = &listing.entries;
    if let Some((file, reason)) = listing.passed_over.first() {
        let count = listing.passed_over.len();
        tracing::info!(
            "{count} files are not taken for recordings, such as {file} ({reason}); {SUMMARY_FILE} lists them"
        );
    }
    let mut cache = Cache::open(&folder, plan, entries)?;
    let prepared = started.elapsed();

    let held = |cache: &Cache, step| {
        (0..entries.len())
            .filter(|&record| cache.done(step, record).is_some())
            .count()
    };
    let cached: Vec<usize> = (0..plan.record_steps()).map(|step| held(&cache, step)).collect();
    let mut work = batch::run_all(
        Job {
            plan,
            folder: &folder,
            entries,
            cache: &cache,
        },
        1,
        progress,
    )?;
    work.parts.into_iter().for_each(|(step, part)| cache.add(step, part));
    let processed = started.elapsed();

    work.times.extend(cohort::run_all(plan, &folder, entries, &mut cache)?);
    let stage = |(index, step): (usize, &super::pipeline::Step)| {
        let time = work.times.get(&index);
        let (computed, cached) = cached
            .get(index)
            .map_or((time.iter().len(), 1 - time.iter().len()), |&cached| {
                (held(&cache, index) - cached, cached)
            });
        tracing::debug!(stage = step.id, computed, cached, "stage done");
        let timed: Value = cache
            .cohort(index)
            .filter(|_| step.kind.is_cohort)
            .into_iter()
            .flat_map(|done| done.timings.clone())
            .collect();
        let seconds = time.map_or(0.0, |time| time.as_secs_f64());
        json!({"id": step.id, "kind": step.kind.name, "computed": computed, "cached": cached, "seconds": seconds, "timed_s": timed})
    };
    let stages: Vec<Value> = plan.steps.iter().enumerate().map(stage).collect();
    cache.fill_empty_tables(plan)?;
    let ledger = Ledger::gather(plan, &listing, &cache, work.failures);
    ledger.write(&folder)?;
    let evaluations = collect_evaluations(plan, &cache, &folder)?;
    let said = |(index, step): (usize, &super::pipeline::Step)| {
        let notes = cache
            .cohort(index)
            .filter(|_| step.kind.is_cohort)
            .map_or(&[][..], |done| &done.notes);
        let shown = if step.inputs.is_empty() {
            1
        } else if evaluations.is_empty() {
            notes.len()
        } else {
            0
        };
        notes
            .iter()
            .take(shown)
            .map(|note| (step.id.clone(), note.clone()))
            .collect::<Vec<_>>()
    };
    let findings = plan.steps.iter().enumerate().flat_map(said).collect();
    let (counts, gates, total) = (
        ledger.counts(work.records),
        plan.gates.iter().map(|gate| gate.judge(&evaluations)).collect(),
        started.elapsed(),
    );
    let outcome = Outcome {
        counts,
        evaluations,
        gates,
        findings,
        ledger,
        seconds: total.as_secs_f64(),
    };

    let summary = json!({
        "format_version": store::FORMAT_VERSION,
        "program_version": env!("CARGO_PKG_VERSION"),
        "started_unix_s": started_unix_s,
        "seed": plan.seed,
        "pipeline": plan.resolved,
        "input": describe_input(&input, &listing),
        "counts": counts,
        "stages": stages,
        "notes": outcome.evaluations.iter().map(|own| (&own.stage, own.notes.clone())).collect::<Value>(),
        "gates": outcome.gates,
        "timings": {
            "threads": rayon::current_num_threads(),
            "prepare_s": prepared.as_secs_f64(),
            "records_s": (processed - prepared).as_secs_f64(),
            "cohort_s": (total - processed).as_secs_f64(),
            "total_s": total.as_secs_f64(),
        },
    });
    folder.write(
        REPORT_FILE,
        report(&View {
            plan,
            outcome: &outcome,
            summary: &summary,
            entries,
            cache: &cache,
        })
        .as_bytes(),
    )?;
    folder.write(SUMMARY_FILE, format!("{summary:#}\n").as_bytes())?;
    Ok(outcome)
}

fn describe_input(path: &Path, listing: &Listing) -> Value {
    let digest = |with_labels| {
        Digest::of(
            &listing
                .entries
                .iter()
                .map(|entry| (&entry.name, entry.digest(with_labels)))
                .collect::<Vec<_>>(),
        )
    };
    let passed_over: Value = listing
        .passed_over
        .iter()
        .map(|(file, reason)| json!({"file": file, "reason": reason}))
        .collect();
    json!({"path": path.to_string_lossy(), "digest": digest(true), "signals_digest": digest(false), "passed_over": passed_over})
}
