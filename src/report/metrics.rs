//! The scores: figures beside the published ones, confusion matrices, ROC curves and the worst records.

use maud::{Markup, html};

use super::budget::within_budget;
use super::chart::{COLOURS, Chart};
use super::overview::Overview;
use super::text::{MAIN_SCOPES, counts, interval, mark, published, short};
use crate::engine::{Evaluation, View};
use crate::tables::Row;
use crate::tables::evaluation::{ConfusionRow, GROSS, MetricRow, RocRow};
use crate::tables::metrics::{self, Better};
use crate::text::amount;

/// Of more stages only the last and the entries are open, and a table sets all side by side.
const MAX_OPEN: usize = 3;
const WORST_RECORDS: usize = 10;
const MAX_MATRICES: usize = 6;
/// Of more scopes, those beyond the main ones go into one table.
const MAX_SCOPES: usize = 3;
/// The shades of right and of wrong cells in a confusion matrix, and the opacity of one that has its whole row.
const RIGHT_RGB: &str = "0 114 178";
const WRONG_RGB: &str = "213 94 0";
const FULL_OPACITY: f64 = 0.35;

pub(super) fn section(view: &View) -> Markup {
    let details = |evaluation: &Evaluation, is_open: bool| {
        html! { details open[is_open] {
            summary {
                (short(&evaluation.title))
                @if evaluation.title != evaluation.stage { " " code.quiet title="The stage's id" { (evaluation.stage) } }
            }
            (stage(view, evaluation))
        } }
    };
    let is_entry = |evaluation: &Evaluation| view.outcome.differences.iter().any(|row| row.entry == evaluation.stage);
    match &view.outcome.evaluations[..] {
        // The last stage is the default method's, so it comes first when only one is open.
        evaluations @ [others @ .., default] if evaluations.len() > MAX_OPEN => {
            let first = [
                side_by_side("method", &Overview::of_stages(evaluations)),
                details(default, true),
            ];
            within_budget(
                first
                    .into_iter()
                    .chain(others.iter().map(|other| details(other, is_entry(other)))),
            )
        }
        few => within_budget(few.iter().map(|evaluation| details(evaluation, true))),
    }
}

fn side_by_side(corner: &str, overview: &Overview) -> Markup {
    html! {
        div.scroll { table {
            tr { th { (corner) } @for metric in &overview.columns { th title=(metric.name) { (metric.heading()) } } }
            @for line in &overview.lines {
                tr {
                    td { (short(line.name)) @if line.caveat().is_some() { " *" } }
                    @for metric in &overview.columns { (overview_cell(line.cell(metric))) }
                }
            }
        } }
        @if let Some(key) = overview.key() { p.quiet { (key) } }
        @for caveat in overview.caveats() { p.quiet { "* " (short(caveat)) } }
    }
}

fn overview_cell(row: Option<&MetricRow>) -> Markup {
    let Some(row) = row else { return html! { td {} } };
    html! {
        td title={ (counts(row)) " " (interval(row)) } {
            (amount(row.value, &row.unit))
            @if row.published.is_some() { small { "publ. " (published(row)) } }
        }
    }
}

fn stage(view: &View, evaluation: &Evaluation) -> Markup {
    let mut scopes: Vec<&str> = Vec::new();
    for row in evaluation.overall() {
        if !scopes.contains(&row.scope.as_str()) {
            scopes.push(&row.scope);
        }
    }
    let is_main = |scope: &str| scopes.len() <= MAX_SCOPES || scope == GROSS;
    let main_rows: Vec<&MetricRow> = evaluation.overall().filter(|row| is_main(&row.scope)).collect();
    let other_scopes: Vec<&str> = scopes.iter().copied().filter(|scope| !is_main(scope)).collect();

    let mut matrices = evaluation.matrices();
    if matrices.len() > MAX_MATRICES {
        matrices.retain(|cells| MAIN_SCOPES.contains(&cells[0].scope.as_str()));
    }
    html! {
        @for note in &evaluation.notes { p.quiet { (short(note)) } }
        div.row { (figures(evaluation, &main_rows)) (roc(view, evaluation)) }
        div.row { @for cells in matrices { (matrix(cells)) } }
        @if !other_scopes.is_empty() { (side_by_side("scope", &Overview::of_scopes(evaluation, &other_scopes))) }
        (worst_records(evaluation))
    }
}

fn figures(evaluation: &Evaluation, rows: &[&MetricRow]) -> Markup {
    let has_published = rows.iter().any(|row| row.published.is_some());
    html! { div.scroll { table {
        tr {
            th { "scope" } th.text { "metric" } th { "value" } th { "counts" } th { "95% interval" }
            @if has_published { th { "published" } }
        }
        @for row in rows {
            tr {
                td { (short(&row.scope)) }
                td.text title=[explanation(evaluation, row)] { (row.metric.replace('_', " ")) }
                td title=[&row.caveat] { b { (amount(row.value, &row.unit)) } (mark(row)) }
                td { (counts(row)) }
                td { (interval(row)) }
                @if has_published { td { (published(row)) } }
            }
        }
    } } }
}

fn explanation(evaluation: &Evaluation, row: &MetricRow) -> Option<String> {
    let metric = evaluation.metric_of(row)?;
    Some(match metric.better {
        Better::Neither => metric.doc.into(),
        better => format!("{} Better: {}.", metric.doc, better.in_words()),
    })
}

/// The cells come row by row. Each is shaded by its share of its row.
fn matrix(cells: &[ConfusionRow]) -> Markup {
    let lines: Vec<_> = cells.chunk_by(|cell, next| cell.truth == next.truth).collect();
    let shade = |cell: &ConfusionRow, line: &[ConfusionRow]| {
        let total: i64 = line.iter().map(|cell| cell.count).sum();
        let share = cell.count as f64 / total.max(1) as f64;
        let colour = if cell.truth == cell.predicted {
            RIGHT_RGB
        } else {
            WRONG_RGB
        };
        format!("background: rgb({colour} / {:.2})", FULL_OPACITY * share.sqrt())
    };
    html! { div.scroll { table {
        caption { "Confusion: " (short(&cells[0].scope)) }
        tr { th { "truth \\ predicted" } @for cell in lines[0] { th { (short(&cell.predicted)) } } }
        @for line in &lines {
            tr { th { (short(&line[0].truth)) } @for cell in *line { td style=(shade(cell, line)) { (cell.count) } } }
        }
    } } }
}

fn roc(view: &View, evaluation: &Evaluation) -> Markup {
    let writer = view
        .writers(RocRow::TABLE)
        .into_iter()
        .find(|(_, step)| step.id == evaluation.stage);
    let rows = writer
        .and_then(|(index, _)| view.rows::<RocRow>(index, None, |_| true).ok())
        .unwrap_or_default();
    if rows.is_empty() {
        return html! {};
    }
    let points = rows.iter().map(|row| (1.0 - row.specificity, row.sensitivity));
    let curve = [(0.0, 0.0)].into_iter().chain(points).chain([(1.0, 1.0)]);

    let value = |of_cases, of_segments| evaluation.gross(of_cases).or(evaluation.gross(of_segments))?.value;
    let sensitivity = value(&metrics::SENSITIVITY, &metrics::SEGMENT_SENSITIVITY);
    let specificity = value(&metrics::SPECIFICITY, &metrics::SEGMENT_SPECIFICITY);
    let as_decided = specificity.map(|specificity| 1.0 - specificity).zip(sensitivity);

    let mut chart = Chart::new(
        "ROC curve",
        [320.0, 314.0],
        ("1 − specificity", [0.0, 1.0]),
        ("sensitivity", [0.0, 1.01]),
    );
    chart.line([(0.0, 0.0), (1.0, 1.0)], "#bbb").line(curve, COLOURS[0]);
    chart.dots(as_decided, COLOURS[1]).key("as decided", COLOURS[1]);
    chart.draw(0.0)
}

/// By their lowest figure, of those that are better when higher. A record that is perfect in all is left out.
fn worst_records(evaluation: &Evaluation) -> Markup {
    let lowest = |rows: &[MetricRow]| {
        let rises = |row: &&MetricRow| {
            evaluation
                .metric_of(row)
                .is_some_and(|metric| metric.better == Better::Higher)
        };
        rows.iter()
            .filter(rises)
            .filter_map(|row| row.value)
            .fold(1.0, f64::min)
    };
    let mut records = evaluation.by_record();
    records.retain(|rows| lowest(rows) < 1.0);
    records.sort_by(|first, second| lowest(first).total_cmp(&lowest(second)));
    let Some(first) = records.first() else { return html! {} };

    html! { div.scroll { table {
        caption { "The worst records" }
        tr { th { "record" } @for row in *first { th colspan="2" { (row.metric.replace('_', " ")) } } }
        @for rows in records.iter().take(WORST_RECORDS) {
            tr {
                td { (short(rows[0].record().unwrap_or_default())) }
                @for row in *rows { td { (amount(row.value, &row.unit)) } td.quiet { (counts(row)) } }
            }
        }
    } } }
}
