//! The scores: figures beside the published ones, confusion matrices, ROC curves and the worst records.

use maud::{Markup, html};

use super::chart::{COLOURS, Chart};
use super::page::within_budget;
use super::text::{MAIN_SCOPES, amount, counts, heading, headlines, interval, is_headline, short};
use crate::engine::{Evaluation, View};
use crate::tables::Row;
use crate::tables::evaluation::{ConfusionRow, MetricRow, RECORD_SCOPE, RocRow};

/// Of more stages only the last is open, and a table sets all side by side.
const MAX_OPEN: usize = 3;
const WORST_RECORDS: usize = 10;
const MAX_MATRICES: usize = 6;
/// Of more scopes, those beyond the main ones go into one table.
const MAX_SCOPES: usize = 3;

pub(super) fn section(view: &View) -> Markup {
    let all = &view.outcome.evaluations;
    let is_open = |index: usize| all.len() <= MAX_OPEN || index + 1 == all.len();
    // The last stage is the default method's, so it comes first when only one is open.
    let mut order: Vec<usize> = (0..all.len()).collect();
    order.sort_by_key(|&index| !is_open(index));
    let lines = all.iter().map(|own| {
        (
            own.stage.as_str(),
            own.metrics.iter().filter(|metric| is_headline(metric)).collect(),
        )
    });
    let overview = (all.len() > MAX_OPEN)
        .then(|| side_by_side("stage", &headlines(all.iter().flat_map(|own| &own.metrics)), lines));
    let details = order.into_iter().map(|index| html! { details open[is_open(index)] { summary { (short(&all[index].stage)) } (stage(view, &all[index])) } });
    within_budget(overview.into_iter().chain(details))
}

/// One line for each group of figures, and a column for each name.
fn side_by_side<'a>(
    corner: &str,
    names: &[&str],
    lines: impl Iterator<Item = (&'a str, Vec<&'a MetricRow>)>,
) -> Markup {
    let lines: Vec<_> = lines.collect();
    let caveat = |metrics: &[&MetricRow]| metrics.iter().find_map(|metric| metric.caveat.clone());
    html! {
        div.scroll { table {
            tr { th { (corner) } @for name in names { th title=(name) { (heading(name)) } } }
            @for (line, metrics) in &lines {
                tr {
                    td { (short(line)) @if caveat(metrics).is_some() { " *" } }
                    @for name in names {
                        @if let Some(metric) = metrics.iter().find(|metric| metric.metric == *name) {
                            td title={ (counts(metric)) " " (interval(metric)) } {
                                (amount(metric.value, &metric.unit))
                                @if metric.published.is_some() { small { "publ. " (amount(metric.published, &metric.unit)) } }
                            }
                        } @else { td {} }
                    }
                }
            }
        } }
        @if let Some(caveat) = lines.iter().find_map(|own| caveat(&own.1)) { p.quiet { "* " (short(&caveat)) } }
    }
}

fn stage(view: &View, evaluation: &Evaluation) -> Markup {
    let (each, overall): (Vec<_>, Vec<_>) = evaluation
        .metrics
        .iter()
        .partition(|metric| metric.scope.starts_with(RECORD_SCOPE));
    let mut scopes: Vec<&str> = Vec::new();
    overall
        .iter()
        .for_each(|metric| scopes.extend((!scopes.contains(&&*metric.scope)).then_some(&*metric.scope)));
    let is_main = |scope: &str| scopes.len() <= MAX_SCOPES || scope == "gross";
    let (main, others): (Vec<&MetricRow>, Vec<&MetricRow>) =
        overall.into_iter().partition(|metric| is_main(&metric.scope));
    let mut names: Vec<&str> = Vec::new();
    others
        .iter()
        .for_each(|metric| names.extend((!names.contains(&&*metric.metric)).then_some(&*metric.metric)));
    let other_lines = scopes
        .iter()
        .filter(|scope| !is_main(scope))
        .map(|&scope| (scope, others.iter().copied().filter(|own| own.scope == scope).collect()));
    let matrices: Vec<_> = evaluation.confusion.chunk_by(|a, b| a.scope == b.scope).collect();
    let shown = matrices
        .iter()
        .filter(|cells| matrices.len() <= MAX_MATRICES || MAIN_SCOPES.contains(&&*cells[0].scope));
    html! {
        @for note in &evaluation.notes { p.quiet { (short(note)) } }
        div.row { (figures(&main)) (roc(view, &evaluation.stage)) }
        div.row { @for cells in shown { (matrix(cells)) } }
        @if !others.is_empty() { (side_by_side("scope", &names, other_lines)) }
        (worst_records(&each))
    }
}

fn figures(metrics: &[&MetricRow]) -> Markup {
    let has_published = metrics.iter().any(|metric| metric.published.is_some());
    html! { div.scroll { table {
        tr { th { "scope" } th.text { "metric" } th { "value" } th { "counts" } th { "95% interval" } @if has_published { th { "published" } } }
        @for metric in metrics {
            tr {
                td { (short(&metric.scope)) }
                td.text { (metric.metric.replace('_', " ")) }
                td { b { (amount(metric.value, &metric.unit)) } }
                td { (counts(metric)) }
                td { (interval(metric)) }
                @if has_published { td { @if metric.published.is_some() { (amount(metric.published, &metric.unit)) } } }
            }
        }
    } } }
}

/// The cells come row by row. Each is shaded by its share of its row.
fn matrix(cells: &[ConfusionRow]) -> Markup {
    let lines: Vec<_> = cells.chunk_by(|a, b| a.truth == b.truth).collect();
    let shade = |cell: &ConfusionRow, line: &[ConfusionRow]| {
        let share = cell.count as f64 / line.iter().map(|own| own.count).sum::<i64>().max(1) as f64;
        format!(
            "background: rgb({} / {:.2})",
            if cell.truth == cell.predicted {
                "0 114 178"
            } else {
                "213 94 0"
            },
            0.35 * share.sqrt()
        )
    };
    html! { div.scroll { table {
        caption { "Confusion: " (short(&cells[0].scope)) }
        tr { th { "truth \\ predicted" } @for cell in lines[0] { th { (short(&cell.predicted)) } } }
        @for line in &lines { tr { th { (short(&line[0].truth)) } @for cell in *line { td style=(shade(cell, line)) { (cell.count) } } } }
    } } }
}

fn roc(view: &View, stage: &str) -> Markup {
    let step = view.writers(RocRow::TABLE).into_iter().find(|own| own.1.id == stage);
    let rows = step
        .and_then(|(step, _)| view.rows::<RocRow>(step, None, |_| true).ok())
        .unwrap_or_default();
    let points = rows.iter().map(|row| (1.0 - row.specificity, row.sensitivity));
    let mut chart = Chart::new(
        "ROC curve",
        [320.0, 314.0],
        ("1 − specificity", [0.0, 1.0]),
        ("sensitivity", [0.0, 1.01]),
    );
    chart
        .line([(0.0, 0.0), (1.0, 1.0)], "#bbb")
        .line([(0.0, 0.0)].into_iter().chain(points).chain([(1.0, 1.0)]), COLOURS[0]);
    let metrics = view
        .outcome
        .evaluations
        .iter()
        .filter(|own| own.stage == stage)
        .flat_map(|own| &own.metrics);
    let value = |name: &str| {
        metrics
            .clone()
            .filter(|own| own.scope == "gross")
            .find(|own| own.metric == name || own.metric == format!("segment_{name}"))?
            .value
    };
    chart
        .dots(
            value("specificity").map(|own| 1.0 - own).zip(value("sensitivity")),
            COLOURS[1],
        )
        .key("as decided", COLOURS[1]);
    html! { @if !rows.is_empty() { (chart.draw(0.0)) } }
}

/// By their lowest figure. The rows of one record are adjacent.
fn worst_records(metrics: &[&MetricRow]) -> Markup {
    let lowest = |own: &[&MetricRow]| own.iter().filter_map(|metric| metric.value).fold(1.0, f64::min);
    let mut records: Vec<_> = metrics
        .chunk_by(|a, b| a.scope == b.scope)
        .filter(|own| lowest(own) < 1.0)
        .collect();
    records.sort_by(|a, b| lowest(a).total_cmp(&lowest(b)));
    html! { @if let Some(first) = records.first() { div.scroll { table {
        caption { "The worst records" }
        tr { th { "record" } @for metric in *first { th colspan="2" { (metric.metric.replace('_', " ")) } } }
        @for own in records.iter().take(WORST_RECORDS) {
            tr { td { (short(&own[0].scope[RECORD_SCOPE.len()..])) } @for metric in *own { td { (amount(metric.value, &metric.unit)) } td.quiet { (counts(metric)) } } }
        }
    } } } }
}
