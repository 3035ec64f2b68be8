//! What a run prints: its evaluation tables, and what became of the records.

use std::path::Path;

use super::grid::{grid, row};
use crate::engine::pipeline::Plan;
use crate::engine::{Counts, Evaluation, Outcome, REPORT_FILE};
use crate::report::text::{amount, counted, counts, heading, headlines, interval, is_headline, printable};
use crate::tables::evaluation::{ConfusionRow, MetricRow, RECORD_SCOPE};

/// The figures of more records than the MIT-BIH database has are left to `metrics.csv`.
const MAX_RECORDS_SHOWN: usize = 50;

/// Of more evaluating stages, only the last is shown in full.
const MAX_STAGES_SHOWN: usize = 3;
/// Of more scopes in one stage, only the main ones are shown.
const MAX_SCOPES_SHOWN: usize = 6;

pub(super) fn describe(plan: &Plan, outcome: &Outcome, out: &Path) -> String {
    let mut text = timings(&outcome.evaluations);
    text += &match &outcome.evaluations[..] {
        all @ [.., last] if all.len() > MAX_STAGES_SHOWN => evaluation(last) + &side_by_side(all),
        few => few.iter().map(evaluation).collect(),
    };
    text += &grid(
        &outcome
            .findings
            .iter()
            .map(|(stage, finding)| row([stage, &printable(finding)]))
            .collect::<Vec<_>>(),
        2,
    );
    let mut said = std::collections::HashSet::new();
    for step in &plan.steps {
        let mut skips = outcome.ledger.skipped.iter().filter(|skip| skip.stage == step.id);
        // The stages after a skipped one give its reason again.
        if let Some(first) = skips
            .next()
            .filter(|first| said.insert(crate::engine::first_cause(&first.message)))
        {
            let scope = first
                .record
                .as_ref()
                .map(|record| format!(" for {}, such as {record}", counted(skips.count() + 1, "record")));
            text += &(printable(&format!(
                "`{}` was skipped{}: {}",
                step.id,
                scope.unwrap_or_default(),
                first.message
            )) + "\n");
        }
    }
    let tables: Vec<_> = plan
        .tables()
        .iter()
        .map(|table| table.name)
        .chain(["records", "failures", "skipped", "warnings"])
        .collect();
    let done = if outcome.counts.records == 0 {
        "Done".into()
    } else {
        tally(outcome.counts)
    };
    text += &format!(
        "{done} in {:.2} s.\nTables in {}: {}.\n",
        outcome.seconds,
        out.display(),
        tables.join(", ")
    );
    text += &format!("Report: {}\n", out.join(REPORT_FILE).display());
    text.extend(outcome.gates.iter().map(|gate| {
        format!(
            "Gate {}: {}\n",
            if gate.passed { "passed" } else { "FAILED" },
            printable(&gate.message)
        )
    }));
    text
}

/// What became of the records.
pub(super) fn tally(counts: Counts) -> String {
    let Counts {
        ok,
        failed,
        skipped,
        computed,
        cached,
        ..
    } = counts;
    let (records, warnings) = (counted(counts.records, "record"), counted(counts.warnings, "warning"));
    let skips = match counts.skipped_stages {
        0 => String::new(),
        rows => format!("{} in `skipped`, ", counted(rows, "row")),
    };
    format!(
        "{records}: {ok} ok, {failed} failed, {skipped} skipped; {skips}{warnings}. {computed} computed and {cached} cached"
    )
}

fn evaluation(evaluation: &Evaluation) -> String {
    let (each, overall): (Vec<_>, Vec<_>) = evaluation
        .metrics
        .iter()
        .partition(|metric| metric.scope.starts_with(RECORD_SCOPE));
    let scopes: std::collections::HashSet<_> = overall.iter().map(|metric| &metric.scope).collect();
    let is_crowded = scopes.len() > MAX_SCOPES_SHOWN && evaluation.confusion.len() > 4 * MAX_SCOPES_SHOWN;
    let is_shown = |scope: &str| !is_crowded || crate::report::text::MAIN_SCOPES.contains(&scope);
    let overall: Vec<_> = overall.into_iter().filter(|metric| is_shown(&metric.scope)).collect();
    let notes: String = evaluation.notes.iter().map(|note| printable(note) + "\n").collect();
    let tables = [by_record(&each), figures(&overall)].into_iter().chain(
        evaluation
            .confusion
            .chunk_by(|a, b| a.scope == b.scope)
            .filter(|cells| is_shown(&cells[0].scope))
            .map(matrix),
    );
    format!(
        "== {} ==\n{notes}\n{}",
        evaluation.stage,
        tables
            .filter(|table| !table.is_empty())
            .map(|table| table + "\n")
            .collect::<String>()
    )
}

/// The gross ratios of all stages, one stage on a line. A published figure follows its measured one in brackets.
fn side_by_side(evaluations: &[Evaluation]) -> String {
    let caveat = |own: &Evaluation| own.metrics.iter().find_map(|metric| metric.caveat.clone());
    let names = headlines(evaluations.iter().flat_map(|own| &own.metrics));
    let line = |own: &Evaluation| {
        let cell = |name: &&str| {
            let metric = own
                .metrics
                .iter()
                .find(|metric| is_headline(metric) && metric.metric == *name)?;
            Some(
                amount(metric.value, &metric.unit)
                    + &metric
                        .published
                        .map(|value| format!(" ({})", amount(Some(value), &metric.unit)))
                        .unwrap_or_default(),
            )
        };
        std::iter::once(own.stage.clone() + caveat(own).map_or("", |_| " *"))
            .chain(names.iter().map(|name| cell(name).unwrap_or_default()))
            .collect()
    };
    let head = std::iter::once("stage".to_owned())
        .chain(names.iter().copied().map(heading))
        .collect();
    let rows: Vec<_> = std::iter::once(head).chain(evaluations.iter().map(line)).collect();
    format!(
        "== all stages ==\nGross figures, with published ones in brackets. metrics.csv has their counts and intervals.\n\n{}{}\n",
        grid(&rows, 1),
        evaluations
            .iter()
            .find_map(caveat)
            .map(|caveat| format!("* {caveat}\n"))
            .unwrap_or_default(),
    )
}

/// What was timed on the way to each stage's figures.
fn timings(evaluations: &[Evaluation]) -> String {
    let Some(first) = evaluations.iter().find(|own| !own.timings.is_empty()) else {
        return String::new();
    };
    let head = std::iter::once("milliseconds for".to_owned()).chain(first.timings.iter().map(|own| own.0.clone()));
    let line = |own: &Evaluation| {
        std::iter::once(own.stage.clone())
            .chain(own.timings.iter().map(|(_, seconds)| format!("{:.4}", 1e3 * seconds)))
            .collect()
    };
    let lines = evaluations
        .iter()
        .filter(|own| own.timings.len() == first.timings.len())
        .map(line);
    grid(&std::iter::once(head.collect()).chain(lines).collect::<Vec<_>>(), 1) + "\n"
}

fn figures(metrics: &[&MetricRow]) -> String {
    let published = if metrics.iter().any(|metric| metric.published.is_some()) {
        "published"
    } else {
        ""
    };
    let line = |metric: &&MetricRow| {
        let shown = |value: Option<f64>| amount(value, &metric.unit);
        let published = metric.published.map(|_| shown(metric.published)).unwrap_or_default();
        row([
            &metric.scope,
            &metric.metric,
            &shown(metric.value),
            &counts(metric),
            &interval(metric),
            &published,
        ])
    };
    let head = row(["scope", "metric", "value", "counts", "95% interval", published]);
    grid(
        &std::iter::once(head)
            .chain(metrics.iter().map(line))
            .collect::<Vec<_>>(),
        2,
    )
}

/// One line for each record. The rows of one record are adjacent, and all have the same metrics.
fn by_record(metrics: &[&MetricRow]) -> String {
    let records: Vec<_> = metrics.chunk_by(|a, b| a.scope == b.scope).collect();
    let Some(first) = records.first().filter(|_| records.len() <= MAX_RECORDS_SHOWN) else {
        return String::new();
    };
    let head = std::iter::once("record".to_owned())
        .chain(first.iter().flat_map(|metric| [metric.metric.clone(), String::new()]));
    let line = |record: &&[&MetricRow]| {
        let cells = record
            .iter()
            .flat_map(|metric| [amount(metric.value, &metric.unit), counts(metric)]);
        std::iter::once(record[0].scope[RECORD_SCOPE.len()..].to_owned())
            .chain(cells)
            .collect()
    };
    grid(
        &std::iter::once(head.collect())
            .chain(records.iter().map(line))
            .collect::<Vec<_>>(),
        1,
    )
}

/// The cells come row by row, and the first row is whole.
fn matrix(cells: &[ConfusionRow]) -> String {
    let lines: Vec<_> = cells.chunk_by(|a, b| a.truth == b.truth).collect();
    let head = std::iter::once(format!("{}: truth \\ predicted", cells[0].scope))
        .chain(lines[0].iter().map(|cell| cell.predicted.clone()));
    let line = |cells: &&[ConfusionRow]| {
        std::iter::once(cells[0].truth.clone())
            .chain(cells.iter().map(|cell| cell.count.to_string()))
            .collect()
    };
    grid(
        &std::iter::once(head.collect())
            .chain(lines.iter().map(line))
            .collect::<Vec<_>>(),
        1,
    )
}
