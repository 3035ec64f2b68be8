//! The sentences that a benchmark's report opens with.

use maud::{Markup, html};

use super::stored::Stored;
use super::text::{interval, short};
use crate::engine::{Evaluation, View};
use crate::tables::evaluation::{GROSS, MetricRow};
use crate::tables::metrics::RECORDS;
use crate::text::{amount, counted};

/// Of a pipeline that names no benchmark and scores more tasks, only the last.
const MAX_TASKS: usize = 3;

/// Of each entry, and of our default. Empty for a run without figures.
pub(super) fn of_benchmark(view: &View, stored: &Stored) -> Markup {
    let ranked = view
        .outcome
        .evaluations
        .iter()
        .filter(|evaluation| !evaluation.kind.ranked_by.is_empty());
    let is_entry = |evaluation: &&Evaluation| stored.stage(&evaluation.stage).is_some_and(|stage| stage.is_of_entry);
    let (entries, mut ours): (Vec<_>, Vec<_>) = ranked.partition(is_entry);
    if stored.benchmark.is_some() || ours.len() > MAX_TASKS {
        let default = stored.default_scorer().map(|stage| stage.id);
        let is_contested = |stage: &str| view.outcome.differences.iter().any(|row| row.default == stage);
        ours.retain(|evaluation| Some(evaluation.stage.as_str()) == default || is_contested(&evaluation.stage));
    }
    html! {
        @for entry in entries { p.answer { "The entry " (short(&entry.title)) ": " (figures(entry)) (verdict(view, entry)) } }
        @for evaluation in ours { p.answer { "Our method for " (task(stored, evaluation)) ": " (figures(evaluation)) } }
    }
}

/// What is scored, by the stage that compares it with its reference.
fn task(stored: &Stored, evaluation: &Evaluation) -> &'static str {
    let matcher = stored
        .stage(&evaluation.stage)
        .and_then(|scorer| stored.input(scorer, "scores"));
    match matcher.map_or(evaluation.kind.name, |matcher| matcher.kind.name) {
        "match-beats" => "beats",
        "match-fetal-beats" => "fetal beats",
        "match-st" | "match-injected" => "ST episodes",
        "match-t" => "T episodes",
        "match-af" => "atrial fibrillation",
        "match-vf" => "ventricular fibrillation",
        "match-waves" => "wave marks",
        "evaluate-findings" => "findings",
        _ => "classing records",
    }
}

fn figure(row: &MetricRow) -> String {
    let name = row.metric.replace('_', " ").replace("f1", "F1").replace("auc", "AUC");
    let value = row
        .value
        .map_or("not defined".into(), |value| amount(Some(value), &row.unit));
    match row.ci_low {
        Some(_) => format!("{name} {value} (95% interval {})", interval(row)),
        None => format!("{name} {value}"),
    }
}

/// Those that decide the ranking, with their caveat.
fn figures(evaluation: &Evaluation) -> Markup {
    let rows: Vec<&MetricRow> = evaluation
        .kind
        .ranked_by
        .iter()
        .filter_map(|metric| evaluation.gross(metric))
        .collect();
    let records = evaluation.gross(&RECORDS).and_then(|row| row.value);
    html! {
        (Vec::from_iter(rows.iter().map(|row| figure(row))).join(", "))
        @if let Some(records) = records { ", on " (counted(records as usize, "record")) }
        "."
        @if let Some(caveat) = rows.iter().find_map(|row| row.caveat.as_deref()) { " Take care: " (short(caveat.trim_end_matches('.'))) "." }
    }
}

/// By the paired intervals of the figures that decide the ranking, in all of which more is better.
fn verdict(view: &View, entry: &Evaluation) -> &'static str {
    let decides = |metric: &str| entry.kind.ranked_by.iter().any(|ranked| ranked.name == metric);
    let differences = view.outcome.differences.iter();
    let deciding = differences.filter(|row| row.entry == entry.stage && row.scope == GROSS && decides(&row.metric));
    let intervals: Vec<(f64, f64)> = deciding.filter_map(|row| row.ci_low.zip(row.ci_high)).collect();
    match (
        intervals.iter().any(|&(low, _)| low > 0.0),
        intervals.iter().any(|&(_, high)| high < 0.0),
    ) {
        _ if intervals.is_empty() => "",
        (true, true) => " It is ahead of ours in one figure, and behind in another.",
        (true, false) => " It is ahead of ours, beyond the paired interval.",
        (false, true) => " It is behind ours, beyond the paired interval.",
        (false, false) => " These records do not tell it apart from ours.",
    }
}
