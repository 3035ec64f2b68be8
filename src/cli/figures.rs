//! A run's figures as tables of text.

use std::collections::HashSet;

use super::grid::{grid, row};
use crate::engine::Evaluation;
use crate::report::overview::Overview;
use crate::report::ranking::Ranking;
use crate::report::text::{MAIN_SCOPES, counts, interval, mark, published};
use crate::tables::evaluation::{ConfusionRow, DifferenceRow, MetricRow};
use crate::text::{amount, printable};

/// The figures of more records than the MIT-BIH database has are left to `metrics.csv`.
const MAX_RECORDS_SHOWN: usize = 50;
/// Of more evaluating stages, only the entries and the last are shown in full.
const MAX_STAGES_SHOWN: usize = 3;
/// Of more scopes in one stage, each with a confusion matrix, only the main ones are shown.
const MAX_SCOPES_SHOWN: usize = 6;
/// The smallest confusion matrix is two by two.
const MATRIX_CELLS: usize = 4;

pub(super) fn describe_figures(evaluations: &[Evaluation], differences: &[DifferenceRow]) -> String {
    let is_entry = |evaluation: &&Evaluation| differences.iter().any(|row| row.entry == evaluation.stage);
    let stages = match evaluations {
        [others @ .., last] if evaluations.len() > MAX_STAGES_SHOWN => {
            let in_full: String = others
                .iter()
                .filter(is_entry)
                .chain([last])
                .map(describe_stage)
                .collect();
            in_full + &side_by_side(evaluations)
        }
        few => few.iter().map(describe_stage).collect(),
    };
    timings(evaluations) + &stages
}

fn describe_stage(evaluation: &Evaluation) -> String {
    let scopes: HashSet<_> = evaluation.overall().map(|row| &row.scope).collect();
    let is_crowded = scopes.len() > MAX_SCOPES_SHOWN && evaluation.confusion.len() > MATRIX_CELLS * MAX_SCOPES_SHOWN;
    let is_shown = |scope: &str| !is_crowded || MAIN_SCOPES.contains(&scope);

    let overall: Vec<_> = evaluation.overall().filter(|row| is_shown(&row.scope)).collect();
    let mut tables = vec![by_record(&evaluation.by_record()), figures(&overall)];
    tables.extend(
        evaluation
            .matrices()
            .into_iter()
            .filter(|cells| is_shown(&cells[0].scope))
            .map(matrix),
    );

    let notes: String = evaluation.notes.iter().map(|note| printable(note) + "\n").collect();
    let tables: String = tables
        .into_iter()
        .filter(|table| !table.is_empty())
        .map(|table| table + "\n")
        .collect();
    let Evaluation { stage, title, .. } = evaluation;
    let id = if title == stage {
        String::new()
    } else {
        format!(" (stage `{stage}`)")
    };
    format!("== {}{id} ==\n{notes}\n{tables}", printable(title))
}

/// A line of a table: its name, and then its cells.
fn line(name: &str, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    std::iter::once(name.to_owned()).chain(cells).collect()
}

/// The gross ratios of all stages, one stage on a line. A published figure follows its measured one in brackets.
fn side_by_side(evaluations: &[Evaluation]) -> String {
    let overview = Overview::of_stages(evaluations);
    let cell = |row: &MetricRow| match row.published {
        Some(_) => format!("{} ({})", amount(row.value, &row.unit), published(row)),
        None => amount(row.value, &row.unit),
    };
    let mut rows = vec![line("method", overview.columns.iter().map(|metric| metric.heading()))];
    for stage in &overview.lines {
        let mark = if stage.caveat().is_some() { " *" } else { "" };
        let cells = overview
            .columns
            .iter()
            .map(|metric| stage.cell(metric).map(cell).unwrap_or_default());
        rows.push(line(&format!("{}{mark}", stage.name), cells));
    }

    let legend = "Gross figures, with published ones in brackets. metrics.csv has their counts and intervals,\n\
                  by the stages' ids, which `ecgflow check` lists with these titles.";
    let footnote = overview.key().map(|key| key + "\n").unwrap_or_default() + &footnotes(overview.caveats());
    format!("== all stages ==\n{legend}\n\n{}{footnote}\n", grid(&rows, 1))
}

fn footnotes(caveats: Vec<&str>) -> String {
    caveats
        .into_iter()
        .map(|caveat| format!("* {}\n", printable(caveat)))
        .collect()
}

pub(super) fn describe_ranking(ranking: &Ranking) -> String {
    let Ranking {
        legend,
        methods,
        differences,
        caveats,
        ..
    } = ranking;
    let [methods, differences] = [methods, differences].map(|listing| grid(&listing.rows, listing.text_columns));
    format!(
        "== ranking ==\n{legend}\n\n{methods}\n{differences}{}\n",
        footnotes(caveats.clone())
    )
}

/// What was timed on the way to each stage's figures.
fn timings(evaluations: &[Evaluation]) -> String {
    let Some(first) = evaluations.iter().find(|evaluation| !evaluation.timings.is_empty()) else {
        return String::new();
    };
    let mut rows = vec![line(
        "milliseconds for",
        first.timings.iter().map(|(what, _)| what.clone()),
    )];
    for Evaluation { title, timings, .. } in evaluations {
        if timings.len() == first.timings.len() {
            rows.push(line(
                title,
                timings.iter().map(|(_, seconds)| format!("{:.4}", 1e3 * seconds)),
            ));
        }
    }
    grid(&rows, 1) + "\n"
}

fn figures(figures: &[&MetricRow]) -> String {
    let last_heading = if figures.iter().any(|figure| figure.published.is_some()) {
        "published"
    } else {
        ""
    };
    let mut rows = vec![row([
        "scope",
        "metric",
        "value",
        "counts",
        "95% interval",
        last_heading,
    ])];
    for figure in figures {
        let value = amount(figure.value, &figure.unit) + mark(figure);
        rows.push(row([
            &figure.scope,
            &figure.metric,
            &value,
            &counts(figure),
            &interval(figure),
            &published(figure),
        ]));
    }
    grid(&rows, 2)
}

/// One line for each record.
fn by_record(records: &[&[MetricRow]]) -> String {
    let Some(first) = records.first().filter(|_| records.len() <= MAX_RECORDS_SHOWN) else {
        return String::new();
    };
    let mut rows = vec![line(
        "record",
        first.iter().flat_map(|figure| [figure.metric.clone(), String::new()]),
    )];
    for figures in records {
        let cells = figures
            .iter()
            .flat_map(|figure| [amount(figure.value, &figure.unit), counts(figure)]);
        rows.push(line(figures[0].record().unwrap_or_default(), cells));
    }
    grid(&rows, 1)
}

/// The cells come row by row, and the first row is whole.
fn matrix(cells: &[ConfusionRow]) -> String {
    let truths: Vec<_> = cells.chunk_by(|cell, next| cell.truth == next.truth).collect();
    let corner = format!("{}: truth \\ predicted", cells[0].scope);
    let mut rows = vec![line(&corner, truths[0].iter().map(|cell| cell.predicted.clone()))];
    for of_truth in truths {
        rows.push(line(
            &of_truth[0].truth,
            of_truth.iter().map(|cell| cell.count.to_string()),
        ));
    }
    grid(&rows, 1)
}
