//! The figures of a run, read back from its tables and written as CSV.

use crate::engine::contracts::Kind;
use crate::engine::schedule::{Job, notes_behind};
use crate::engine::store::{Done, Published};
use crate::error::{Context, Result};
use crate::tables::evaluation::{ConfusionRow, GROSS, MetricRow};
use crate::tables::metrics::Metric;
use crate::tables::parquet::Reader;
use crate::tables::{Row, Table, csv};

/// The figures of one stage.
pub(crate) struct Evaluation {
    pub stage: String,
    /// The stage's title, or else its id.
    pub title: String,
    pub kind: &'static Kind,
    pub notes: Vec<String>,
    /// What the stages before it timed, in seconds.
    pub timings: Vec<(String, f64)>,
    pub metrics: Vec<MetricRow>,
    pub confusion: Vec<ConfusionRow>,
}

impl Evaluation {
    /// What one of its figures measures.
    pub fn metric_of(&self, row: &MetricRow) -> Option<&'static Metric> {
        self.kind
            .metrics
            .iter()
            .copied()
            .find(|metric| metric.name == row.metric)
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
pub(super) fn collect_evaluations(job: &Job, published: &mut Published) -> Result<Vec<Evaluation>> {
    let Job { plan, cache, .. } = job;
    let metrics = copy_to_csv::<MetricRow>(job, published)?;
    let confusion = copy_to_csv::<ConfusionRow>(job, published)?;

    let mut evaluations = Vec::new();
    for (step, (metrics, confusion)) in metrics.into_iter().zip(confusion).enumerate() {
        if metrics.is_empty() {
            continue;
        }
        let with_upstream = std::iter::once(step).chain(plan.upstream(step));
        let remarks: Vec<&Done> = with_upstream.filter_map(|step| cache.cohort(step)).collect();
        evaluations.push(Evaluation {
            stage: plan.steps[step].id.clone(),
            title: plan.steps[step].heading().into(),
            kind: plan.steps[step].kind,
            notes: notes_behind(job, step),
            timings: remarks.iter().flat_map(|done| done.timings.clone()).collect(),
            metrics,
            confusion,
        });
    }
    Ok(evaluations)
}

/// Returns the rows of each step.
pub(super) fn copy_to_csv<R: Row>(job: &Job, published: &mut Published) -> Result<Vec<Vec<R>>> {
    let Job {
        plan, cache, folder, ..
    } = job;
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
        published.write(&csv_file(R::TABLE), &csv::encode(R::TABLE, &batches)?)?;
    } else {
        published.remove(&csv_file(R::TABLE))?;
    }
    Ok(by_step)
}

pub(super) fn csv_file(table: &Table) -> String {
    format!("{}.csv", table.name)
}
