//! What a finished run says of itself: `run.json`, and its figures as CSV.

use std::path::Path;

use serde_json::Value;

use super::pipeline::Plan;
use super::store::{self, Cache, Folder};
use crate::error::{Context, Error, Result};
use crate::tables::evaluation::{ConfusionRow, MetricRow};
use crate::tables::parquet::Reader;
use crate::tables::{Row, Table, csv};

/// Written last: a folder without it holds a run that did not finish.
pub(super) const SUMMARY_FILE: &str = "run.json";
pub(crate) const REPORT_FILE: &str = "report.html";

/// The figures of one stage.
pub(crate) struct Evaluation {
    pub stage: String,
    pub notes: Vec<String>,
    /// What the stages before it timed, in seconds.
    pub timings: Vec<(String, f64)>,
    pub metrics: Vec<MetricRow>,
    pub confusion: Vec<ConfusionRow>,
}

/// The `run.json` of a run that has finished.
pub(crate) fn read_summary(run: &Path) -> Result<Value> {
    let file = run.join(SUMMARY_FILE);
    if !file.is_file() {
        let what = if Folder::is_ours(run) {
            "is a run that did not finish, or of which only shards have run"
        } else {
            "is not the folder of a run"
        };
        return Err(Error::input(run, what));
    }
    let summary: Value = serde_json::from_slice(&std::fs::read(&file).reading(&file)?).reading(&file)?;
    match summary["format_version"]
        .as_u64()
        .filter(|&version| version > store::FORMAT_VERSION.into())
    {
        Some(version) => Err(Error::input(
            &file,
            format!(
                "has format {version}, but this ecgflow reads up to {}",
                store::FORMAT_VERSION
            ),
        )),
        None => Ok(summary),
    }
}

/// A file of this name without our heading is the user's, and stays.
pub(super) fn remove_csv(folder: &Folder, table: &Table) -> Result<()> {
    let file = format!("{}.csv", table.name);
    if std::fs::read(folder.path(&file)).is_ok_and(|old| old.starts_with(b"stage,scope,")) {
        folder.remove(&file)
    } else {
        Ok(())
    }
}

/// Reads the figures back, so that a cached run shows them too, and writes them as CSV.
pub(super) fn collect_evaluations(plan: &Plan, cache: &Cache, folder: &Folder) -> Result<Vec<Evaluation>> {
    fn collect<R: Row>(plan: &Plan, cache: &Cache, folder: &Folder) -> Result<Vec<Vec<R>>> {
        let (mut all, mut by_step) = (Vec::new(), Vec::new());
        for (index, step) in plan.steps.iter().enumerate() {
            let first = all.len();
            for file in step
                .kind
                .table_index(R::TABLE)
                .into_iter()
                .flat_map(|table| cache.files(index, table))
            {
                all.extend(Reader::open(&file)?.read_all()?.collect::<Result<Vec<_>>>()?);
            }
            by_step.push(R::from_batches(&all[first..]).reading(&folder.path(R::TABLE.name))?);
        }
        let file = format!("{}.csv", R::TABLE.name);
        match plan.steps.iter().any(|step| step.kind.table_index(R::TABLE).is_some()) {
            true => folder.write(&file, &csv::encode(R::TABLE, &all)?)?,
            false => remove_csv(folder, R::TABLE)?,
        }
        Ok(by_step)
    }
    let tables = collect::<MetricRow>(plan, cache, folder)?
        .into_iter()
        .zip(collect::<ConfusionRow>(plan, cache, folder)?);
    let evaluation = |(index, (metrics, confusion)): (usize, (Vec<MetricRow>, _))| {
        let own = cache.cohort(index).filter(|_| !metrics.is_empty())?;
        let earlier = plan
            .upstream(index)
            .into_iter()
            .filter(|&step| plan.steps[step].kind.is_cohort);
        let all: Vec<_> = std::iter::once(own)
            .chain(earlier.filter_map(|step| cache.cohort(step)))
            .collect();
        let notes = all.iter().flat_map(|done| done.notes.clone()).collect();
        let timings = all.iter().flat_map(|done| done.timings.clone()).collect();
        Some(Evaluation {
            stage: plan.steps[index].id.clone(),
            notes,
            timings,
            metrics,
            confusion,
        })
    };
    Ok(tables.enumerate().filter_map(evaluation).collect())
}
