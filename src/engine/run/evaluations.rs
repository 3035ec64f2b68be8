//! The figures of a run, read back from its tables and written as CSV.

use crate::engine::plan::Plan;
use crate::engine::store::{Cache, Done, Folder};
use crate::error::{Context, Result};
use crate::tables::evaluation::{ConfusionRow, GROSS, MetricRow};
use crate::tables::metrics::Metric;
use crate::tables::parquet::Reader;
use crate::tables::{Row, Table, csv};

/// The figures of one stage.
pub(crate) struct Evaluation {
    pub stage: String,
    /// The metrics of its kind.
    declared: &'static [&'static Metric],
    pub notes: Vec<String>,
    /// What the stages before it timed, in seconds.
    pub timings: Vec<(String, f64)>,
    pub metrics: Vec<MetricRow>,
    pub confusion: Vec<ConfusionRow>,
}

impl Evaluation {
    /// What one of its figures measures.
    pub fn metric_of(&self, row: &MetricRow) -> Option<&'static Metric> {
        self.declared.iter().copied().find(|metric| metric.name == row.metric)
    }

    pub fn gross(&self, metric: &Metric) -> Option<&MetricRow> {
        self.metrics
            .iter()
            .find(|row| row.scope == GROSS && row.metric == metric.name)
    }

    /// The figures that are not of a single record.
    pub fn overall(&self) -> impl Iterator<Item = &MetricRow> {
        self.metrics.iter().filter(|row| row.record().is_none())
    }

    /// The figures of each record that has some. All have the same metrics.
    pub fn by_record(&self) -> Vec<&[MetricRow]> {
        let scopes = self.metrics.chunk_by(|row, next| row.scope == next.scope);
        scopes.filter(|rows| rows[0].record().is_some()).collect()
    }

    /// The cells of each confusion matrix, row by row. Its first row is whole.
    pub fn matrices(&self) -> Vec<&[ConfusionRow]> {
        self.confusion.chunk_by(|cell, next| cell.scope == next.scope).collect()
    }
}

/// Reads the figures back, so that a cached run shows them too, and writes them as CSV.
pub(super) fn collect_evaluations(plan: &Plan, cache: &Cache, folder: &Folder) -> Result<Vec<Evaluation>> {
    let metrics = copy_to_csv::<MetricRow>(plan, cache, folder)?;
    let confusion = copy_to_csv::<ConfusionRow>(plan, cache, folder)?;

    let mut evaluations = Vec::new();
    for (step, (metrics, confusion)) in metrics.into_iter().zip(confusion).enumerate() {
        if metrics.is_empty() {
            continue;
        }
        let with_upstream = std::iter::once(step).chain(plan.upstream(step));
        let remarks: Vec<&Done> = with_upstream.filter_map(|step| cache.cohort(step)).collect();
        evaluations.push(Evaluation {
            stage: plan.steps[step].id.clone(),
            declared: plan.steps[step].kind.metrics,
            notes: remarks.iter().flat_map(|done| done.notes.clone()).collect(),
            timings: remarks.iter().flat_map(|done| done.timings.clone()).collect(),
            metrics,
            confusion,
        });
    }
    Ok(evaluations)
}

/// Returns the rows of each step.
fn copy_to_csv<R: Row>(plan: &Plan, cache: &Cache, folder: &Folder) -> Result<Vec<Vec<R>>> {
    let mut batches = Vec::new();
    let mut by_step = Vec::new();
    for (index, step) in plan.steps.iter().enumerate() {
        let first = batches.len();
        if let Some(table) = step.kind.table_index(R::TABLE) {
            for file in cache.files(index, table) {
                batches.extend(Reader::open(&file)?.read_all()?.collect::<Result<Vec<_>>>()?);
            }
        }
        by_step.push(R::from_batches(&batches[first..]).reading(&folder.path(R::TABLE.name))?);
    }

    if plan.steps.iter().any(|step| step.writes(R::TABLE)) {
        folder.write(&csv_file(R::TABLE), &csv::encode(R::TABLE, &batches)?)?;
    } else {
        remove_csv(folder, R::TABLE)?;
    }
    Ok(by_step)
}

fn csv_file(table: &Table) -> String {
    format!("{}.csv", table.name)
}

/// A file of this name without our heading is the user's, and stays.
pub(super) fn remove_csv(folder: &Folder, table: &Table) -> Result<()> {
    let file = csv_file(table);
    if std::fs::read(folder.path(&file)).is_ok_and(|old| old.starts_with(b"stage,scope,")) {
        folder.remove(&file)?;
    }
    Ok(())
}
