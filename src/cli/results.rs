//! What a run prints: its evaluation tables, and what became of the records.

use std::path::Path;

use super::grid::{grid, printable, row};
use crate::engine::pipeline::Plan;
use crate::engine::{Evaluation, Outcome};
use crate::tables::evaluation::{ConfusionRow, MetricRow, RECORD_SCOPE};

/// The figures of more records than the MIT-BIH database has are left to `metrics.csv`.
const MAX_RECORDS_SHOWN: usize = 50;

pub(super) fn describe(plan: &Plan, outcome: &Outcome, out: &Path) -> String {
    let mut text: String = outcome.evaluations.iter().map(evaluation).collect();
    for step in &plan.steps {
        let mut skips = outcome.skipped.iter().filter(|skip| skip.stage == step.id);
        if let Some(first) = skips.next() {
            let scope = first
                .record
                .as_ref()
                .map(|record| format!(" for {}, such as {record}", counted(skips.count() + 1, "record")));
            text += &(printable(&format!("`{}` was skipped{}: {}", step.id, scope.unwrap_or_default(), first.message))
                + "\n");
        }
    }
    let counts = outcome.counts;
    let tables: Vec<_> =
        plan.tables().iter().map(|table| table.name).chain(["records", "failures", "skipped", "warnings"]).collect();
    text + &format!(
        "{}: {} ok, {} failed, {} skipped; {}. {} computed and {} cached in {:.2} s.\nTables in {}: {}.\n",
        counted(counts.records, "record"),
        counts.ok,
        counts.failed,
        counts.skipped,
        counted(counts.warnings, "warning"),
        counts.computed,
        counts.cached,
        outcome.seconds,
        out.display(),
        tables.join(", "),
    )
}

fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

fn evaluation(evaluation: &Evaluation) -> String {
    let (each, overall): (Vec<_>, Vec<_>) =
        evaluation.metrics.iter().partition(|metric| metric.scope.starts_with(RECORD_SCOPE));
    let notes: String = evaluation.notes.iter().map(|note| printable(note) + "\n").collect();
    let tables = [by_record(&each), figures(&overall)]
        .into_iter()
        .chain(evaluation.confusion.chunk_by(|a, b| a.scope == b.scope).map(matrix));
    format!(
        "== {} ==\n{notes}\n{}",
        evaluation.stage,
        tables.filter(|table| !table.is_empty()).map(|table| table + "\n").collect::<String>()
    )
}

fn amount(value: Option<f64>, unit: &str) -> String {
    match (value, unit) {
        (None, _) => "-".into(),
        (Some(value), "ratio") => format!("{:.2}%", 100.0 * value),
        (Some(value), "count") => value.to_string(),
        (Some(value), unit) => format!("{value:.1} {unit}"),
    }
}

fn counts(metric: &MetricRow) -> String {
    let count = |value: f64| if value.fract() == 0.0 { value.to_string() } else { format!("{value:.3}") };
    metric
        .numerator
        .zip(metric.denominator)
        .map(|(above, below)| format!("{}/{}", count(above), count(below)))
        .unwrap_or_default()
}

fn figures(metrics: &[&MetricRow]) -> String {
    let published = if metrics.iter().any(|metric| metric.published.is_some()) { "published" } else { "" };
    let line = |metric: &&MetricRow| {
        let shown = |value: Option<f64>| amount(value, &metric.unit);
        let interval =
            metric.ci_low.map(|_| format!("{} to {}", shown(metric.ci_low), shown(metric.ci_high))).unwrap_or_default();
        let published = metric.published.map(|_| shown(metric.published)).unwrap_or_default();
        row([&metric.scope, &metric.metric, &shown(metric.value), &counts(metric), &interval, &published])
    };
    let head = row(["scope", "metric", "value", "counts", "95% interval", published]);
    grid(&std::iter::once(head).chain(metrics.iter().map(line)).collect::<Vec<_>>(), 2)
}

/// One line for each record. The rows of one record are adjacent, and all have the same metrics.
fn by_record(metrics: &[&MetricRow]) -> String {
    let records: Vec<_> = metrics.chunk_by(|a, b| a.scope == b.scope).collect();
    let Some(first) = records.first().filter(|_| records.len() <= MAX_RECORDS_SHOWN) else { return String::new() };
    let head = std::iter::once("record".to_owned())
        .chain(first.iter().flat_map(|metric| [metric.metric.clone(), String::new()]));
    let line = |record: &&[&MetricRow]| {
        let cells = record.iter().flat_map(|metric| [amount(metric.value, &metric.unit), counts(metric)]);
        std::iter::once(record[0].scope[RECORD_SCOPE.len()..].to_owned()).chain(cells).collect()
    };
    grid(&std::iter::once(head.collect()).chain(records.iter().map(line)).collect::<Vec<_>>(), 1)
}

/// The cells come row by row, and the first row is whole.
fn matrix(cells: &[ConfusionRow]) -> String {
    let lines: Vec<_> = cells.chunk_by(|a, b| a.truth == b.truth).collect();
    let head = std::iter::once(format!("{}: truth \\ predicted", cells[0].scope))
        .chain(lines[0].iter().map(|cell| cell.predicted.clone()));
    let line = |cells: &&[ConfusionRow]| {
        std::iter::once(cells[0].truth.clone()).chain(cells.iter().map(|cell| cell.count.to_string())).collect()
    };
    grid(&std::iter::once(head.collect()).chain(lines.iter().map(line)).collect::<Vec<_>>(), 1)
}
