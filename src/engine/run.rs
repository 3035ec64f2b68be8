//! A run from start to end.

use std::path::{Path, PathBuf};
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use serde_json::json;

use super::digest::Digest;
use super::ledger::{Counts, Ledger};
use super::pipeline::Plan;
use super::record::Job;
use super::source::{Listing, SIMULATED_FOLDER, write_cohort};
use super::store::{self, Cache, Folder};
use super::{batch, cohort};
use crate::error::{Context, Error, Result};
use crate::tables::evaluation::{ConfusionRow, MetricRow};
use crate::tables::parquet::Reader;
use crate::tables::run::SkippedRow;
use crate::tables::{Row, csv};

/// Written last: a folder without it holds a run that did not finish.
pub(super) const SUMMARY_FILE: &str = "run.json";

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
}

/// The figures of one stage.
pub(crate) struct Evaluation {
    pub stage: String,
    pub notes: Vec<String>,
    /// What the stages before it timed, in seconds.
    pub timings: Vec<(String, f64)>,
    pub metrics: Vec<MetricRow>,
    pub confusion: Vec<ConfusionRow>,
}

pub(crate) struct Outcome {
    pub counts: Counts,
    pub evaluations: Vec<Evaluation>,
    pub skipped: Vec<SkippedRow>,
    pub seconds: f64,
}

pub(crate) fn run(plan: &Plan, options: &Options, progress: &dyn Progress) -> Result<Outcome> {
    let threads =
        rayon::ThreadPoolBuilder::new().num_threads(options.jobs.unwrap_or(0)).build().map_err(Error::internal)?;
    threads.install(|| run_on_pool(plan, &options.out, progress))
}

fn run_on_pool(plan: &Plan, out: &Path, progress: &dyn Progress) -> Result<Outcome> {
    let (started, started_unix_s) =
        (Instant::now(), SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs()));
    let (folder, input, mut listing) = open(plan, out)?;
    listing.compute_digests(&plan.source, &folder)?;
    let entries = &listing.entries;
    if let Some((file, reason)) = listing.passed_over.first() {
        tracing::info!(
            "{} files are not taken for recordings, such as {file} ({reason}); {SUMMARY_FILE} lists them",
            listing.passed_over.len()
        );
    }
    let mut cache = Cache::open(&folder, plan, entries)?;
    let prepared = started.elapsed();

    let held = |cache: &Cache, step| (0..entries.len()).filter(|&record| cache.done(step, record).is_some()).count();
    let cached: Vec<usize> = (0..plan.record_steps()).map(|step| held(&cache, step)).collect();
    let work = batch::run_all(Job { plan, folder: &folder, entries, cache: &cache }, progress)?;
    work.parts.into_iter().for_each(|(step, part)| cache.add(step, part));
    let processed = started.elapsed();

    let mut stages = Vec::new();
    for (index, step) in plan.steps.iter().enumerate() {
        let (computed, cached, time) = match cached.get(index) {
            Some(&cached) => (held(&cache, index) - cached, cached, work.times.get(&index).copied()),
            None => {
                cohort::run(plan, index, &folder, entries, &mut cache)?.map_or((0, 1, None), |time| (1, 0, Some(time)))
            }
        };
        tracing::debug!(stage = step.id, computed, cached, "stage done");
        let timed =
            cache.cohort(index).filter(|_| step.kind.is_cohort).into_iter().flat_map(|done| done.timings.clone());
        stages.push(json!({"id": step.id, "kind": step.kind.name, "computed": computed, "cached": cached, "seconds": time.unwrap_or_default().as_secs_f64(), "timed_s": timed.collect::<serde_json::Value>()}));
    }
    cache.fill_empty_tables(plan)?;
    let ledger = Ledger::gather(plan, &listing, &cache, work.failures);
    ledger.write(&folder)?;
    let evaluations = collect_evaluations(plan, &cache, &folder)?;

    let counts = ledger.counts(work.records);
    let digest = |with_labels| {
        Digest::of(&entries.iter().map(|entry| (&entry.name, entry.digest(with_labels))).collect::<Vec<_>>())
    };
    let passed_over: Vec<_> =
        listing.passed_over.iter().map(|(file, reason)| json!({"file": file, "reason": reason})).collect();
    let notes: serde_json::Value =
        evaluations.iter().map(|evaluation| (&evaluation.stage, evaluation.notes.clone())).collect();
    let total = started.elapsed();
    let summary = json!({
        "format_version": store::FORMAT_VERSION,
        "program_version": env!("CARGO_PKG_VERSION"),
        "started_unix_s": started_unix_s,
        "seed": plan.seed,
        "pipeline": plan.resolved,
        "input": {"path": input.to_string_lossy(), "digest": digest(true), "signals_digest": digest(false), "passed_over": passed_over},
        "counts": counts,
        "stages": stages,
        "notes": notes,
        "timings": {
            "threads": rayon::current_num_threads(),
            "prepare_s": prepared.as_secs_f64(),
            "records_s": (processed - prepared).as_secs_f64(),
            "cohort_s": (total - processed).as_secs_f64(),
            "total_s": total.as_secs_f64(),
        },
    });
    folder.write(SUMMARY_FILE, format!("{summary:#}\n").as_bytes())?;
    Ok(Outcome { counts, evaluations, skipped: ledger.skipped, seconds: total.as_secs_f64() })
}

/// Finds the records and takes the folder. A wrong input leaves the folder untouched.
fn open(plan: &Plan, out: &Path) -> Result<(Folder, PathBuf, Listing)> {
    let claim = || Folder::claim(out).and_then(|folder| folder.remove(SUMMARY_FILE).map(|()| folder));
    match (&plan.source.path, &plan.source.simulate) {
        (Some(input), _) => {
            let is_within = |folder: &Path| Some(input.canonicalize().ok()?.starts_with(folder.canonicalize().ok()?));
            if Folder::is_ours(out)
                && is_within(out) == Some(true)
                && is_within(&out.join(SIMULATED_FOLDER)) != Some(true)
            {
                return Err(Error::Usage(format!(
                    "the run would replace its own input in {}; give --out another folder",
                    out.display()
                )));
            }
            let listing = Listing::find(input, &plan.source)?;
            Ok((claim()?, input.clone(), listing))
        }
        (None, Some(cohort)) => {
            let (folder, input) = (claim()?, out.join(SIMULATED_FOLDER));
            write_cohort(cohort, plan.seed, &folder)?;
            Ok((folder, input.clone(), Listing::find(&input, &plan.source)?))
        }
        (None, None) => {
            Err(Error::Usage(format!("`{}` needs recordings: give --input a folder or a record", plan.name)))
        }
    }
}

/// Reads the figures back, so that a cached run shows them too, and writes them as CSV.
fn collect_evaluations(plan: &Plan, cache: &Cache, folder: &Folder) -> Result<Vec<Evaluation>> {
    fn collect<R: Row>(plan: &Plan, cache: &Cache, folder: &Folder) -> Result<Vec<Vec<R>>> {
        let (mut all, mut by_step) = (Vec::new(), Vec::new());
        for (index, step) in plan.steps.iter().enumerate() {
            let first = all.len();
            for file in step.kind.table_index(R::TABLE).into_iter().flat_map(|table| cache.files(index, table)) {
                all.extend(Reader::open(&file)?.read_all()?.collect::<Result<Vec<_>>>()?);
            }
            by_step.push(R::from_batches(&all[first..]).reading(&folder.path(R::TABLE.name))?);
        }
        let file = format!("{}.csv", R::TABLE.name);
        match plan.steps.iter().any(|step| step.kind.table_index(R::TABLE).is_some()) {
            true => folder.write(&file, &csv::encode(R::TABLE, &all)?)?,
            // A file of this name without our heading is the user's.
            false if std::fs::read(folder.path(&file)).is_ok_and(|old| old.starts_with(b"stage,scope,")) => {
                folder.remove(&file)?
            }
            false => {}
        }
        Ok(by_step)
    }
    let tables =
        collect::<MetricRow>(plan, cache, folder)?.into_iter().zip(collect::<ConfusionRow>(plan, cache, folder)?);
    let evaluation = |(index, (metrics, confusion)): (usize, (Vec<MetricRow>, _))| {
        let own = cache.cohort(index).filter(|_| !metrics.is_empty())?;
        let earlier = plan.upstream(index).into_iter().filter(|&step| plan.steps[step].kind.is_cohort);
        let all: Vec<_> = std::iter::once(own).chain(earlier.filter_map(|step| cache.cohort(step))).collect();
        let notes = all.iter().flat_map(|done| done.notes.clone()).collect();
        let timings = all.iter().flat_map(|done| done.timings.clone()).collect();
        Some(Evaluation { stage: plan.steps[index].id.clone(), notes, timings, metrics, confusion })
    };
    Ok(tables.enumerate().filter_map(evaluation).collect())
}
