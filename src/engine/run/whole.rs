//! A run from start to end.

use std::collections::HashMap;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use super::accounts::Accounts;
use super::cohort::CohortTables;
use super::evaluations::{Evaluation, collect_evaluations, copy_to_csv};
use super::gates;
use super::ledger::Ledger;
use super::open::{Opened, Options, open};
use super::outcome::Outcome;
use super::records;
use super::summary::{InputSummary, StageSummary, Summary, Timings};
use super::view::View;
use crate::Result;
use crate::engine::contracts::{Progress, REPORT_FILE, SUMMARY_FILE, build_digest};
use crate::engine::plan::{Plan, Step};
use crate::engine::schedule::{Job, run_cohort, usual_parts};
use crate::engine::source::{Listing, PassedOver, Unremembered};
use crate::engine::store::{Cache, FORMAT_VERSION, Published, clear_shares, compact, kept_files};

/// `report` makes the page of the finished run.
pub(crate) fn run(
    plan: &mut Plan,
    options: &Options,
    progress: &dyn Progress,
    report: fn(&View) -> String,
) -> Result<Outcome> {
    options.on_pool(|| run_on_pool(plan, &options.out, progress, report))
}

fn run_on_pool(plan: &mut Plan, out: &Path, progress: &dyn Progress, report: fn(&View) -> String) -> Result<Outcome> {
    let started = Instant::now();
    let started_unix_s = SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .map_or(0, |since| since.as_secs());
    let Opened { folder, input, listing } = open(plan, out, None)?;
    let plan = &*plan;
    let mut published = Published::open(&folder, &plan.registry.tables())?;
    published.mark_unfinished()?;
    clear_shares(&folder)?;
    announce(&listing);
    let entries = &listing.entries;
    let hasher = records::hasher(plan, &folder, entries, Unremembered::Read);
    let mut cache = Cache::open(&folder, plan, entries, &hasher)?;
    let cached: Vec<usize> = (0..plan.record_steps()).map(|step| cache.count_done(step)).collect();
    let prepared = started.elapsed();

    let job = Job::new(plan, &cache);
    let mut work = records::complete(job, hasher, None, progress)?;
    let tolerated = usual_parts(&job);
    records::shelve(&mut work, &mut cache);
    compact(&mut cache, plan, tolerated, progress)?;
    let processed = started.elapsed();

    let mut readings = plan.steps.iter().flat_map(|step| &step.readings);
    if readings.any(|reading| reading.writers.is_empty()) {
        Accounts::of_record_steps(Job::new(plan, &cache), &listing, &work.failures).write(&mut published)?;
    }
    work.times.extend(run_cohort(plan, &mut cache, progress)?);
    cache.fill_empty_tables(plan, &mut published)?;
    let job = Job::new(plan, &cache);
    let accounts = Accounts::of_record_steps(job, &listing, &work.failures).with_cohort();
    let (written, (ledger, input)) = rayon::join(
        || accounts.write(&mut published),
        || (Ledger::of(&accounts, work.records), InputSummary::of(&input, &listing)),
    );
    written?;
    let evaluations = collect_evaluations(&job, &mut published)?;
    let differences = copy_to_csv(&job, &mut published)?.into_iter().flatten().collect();
    let cohort = CohortTables::collect(&job, &mut published)?;

    let summary = Summary {
        format_version: FORMAT_VERSION,
        program_version: env!("CARGO_PKG_VERSION").into(),
        build: Some(build_digest()),
        started_unix_s,
        seed: plan.seed,
        pipeline: plan.resolved.clone(),
        input,
        counts: ledger.counts,
        stages: summarise_stages(plan, &cache, &cached, &work.times),
        notes: evaluations
            .iter()
            .map(|evaluation| (evaluation.stage.clone(), evaluation.notes.clone()))
            .collect(),
        gates: gates::judge(&accounts, &evaluations)?,
        kept: kept_files(plan, &folder, &cache, &published)?,
        timings: Timings::from_start(prepared, processed, started.elapsed()),
    };
    let findings = findings(plan, &cache, &evaluations);
    let outcome = Outcome {
        summary,
        evaluations,
        differences,
        cohort,
        findings,
        ledger,
    };

    let page = report(&View {
        out,
        plan,
        outcome: &outcome,
        entries,
        cache: &cache,
    });
    published.write(REPORT_FILE, page.as_bytes())?;
    outcome.summary.write(&mut published)?;
    Ok(outcome)
}

/// Logs what was passed over.
fn announce(listing: &Listing) {
    if let Some(PassedOver { file, reason }) = listing.passed_over.first() {
        let count = listing.passed_over.len();
        tracing::info!(
            "{count} files are not taken for recordings, such as {file} ({reason}); {SUMMARY_FILE} lists them"
        );
    }
    for warning in &listing.warnings {
        tracing::info!("{warning}");
    }
}

/// `cached_before` has, for each record step, how many records the cache held at the start.
fn summarise_stages(
    plan: &Plan,
    cache: &Cache,
    cached_before: &[usize],
    times: &HashMap<usize, Duration>,
) -> Vec<StageSummary> {
    let summarise = |(index, step): (usize, &Step)| {
        let (computed, cached) = match cached_before.get(index) {
            Some(&cached) => (cache.count_done(index) - cached, cached),
            None if times.contains_key(&index) => (1, 0),
            None => (0, 1),
        };
        tracing::debug!(stage = step.id, computed, cached, "stage done");
        StageSummary {
            id: step.id.clone(),
            kind: step.kind.name.into(),
            computed,
            cached,
            seconds: times.get(&index).map_or(0.0, Duration::as_secs_f64),
            timed_s: cache
                .cohort(index)
                .into_iter()
                .flat_map(|done| done.timings.clone())
                .collect(),
        }
    };
    plan.steps.iter().enumerate().map(summarise).collect()
}

/// A stage without inputs is a model, whose first note is its finding. The notes of others go with the figures, if the
/// run has any; but what is said of a cohort's tables goes with no figures.
fn findings(plan: &Plan, cache: &Cache, evaluations: &[Evaluation]) -> Vec<(String, String)> {
    let mut findings = Vec::new();
    for (index, step) in plan.steps.iter().enumerate() {
        let Some(done) = cache.cohort(index) else { continue };
        let shown = if step.kind.names_table || step.kind.has_queries {
            done.notes.len()
        } else if step.inputs.is_empty() {
            1
        } else if evaluations.is_empty() {
            done.notes.len()
        } else {
            0
        };
        findings.extend(
            done.notes
                .iter()
                .take(shown)
                .map(|note| (step.id.clone(), note.clone())),
        );
    }
    findings
}
