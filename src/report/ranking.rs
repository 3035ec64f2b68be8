//! The entries, our methods and the published figures of one task, in order.

use std::collections::BTreeSet;

use maud::{Markup, html};
use serde_json::Value;

use super::text::{interval, mark, published, short};
use crate::engine::plan::{Plan, Task};
use crate::engine::{Evaluation, Outcome, Registry, View};
use crate::tables::evaluation::{AVERAGE, DifferenceRow, GROSS};
use crate::tables::metrics::{Metric, RECORDS};
use crate::text::{Listing, amount, signed};

pub(crate) struct Ranking<'a> {
    pub legend: String,
    pub methods: Listing,
    pub differences: Listing,
    pub caveats: Vec<&'a str>,
}

/// One for each default that has entries; a sweep makes several.
pub(crate) fn rankings<'a>(plan: &Plan, outcome: &'a Outcome) -> Vec<Ranking<'a>> {
    rankings_of(
        &plan.resolved,
        plan.registry,
        &outcome.evaluations,
        &outcome.differences,
    )
}

/// `pipeline` is a resolved one, as in `run.json`.
pub(super) fn rankings_of<'a>(
    pipeline: &Value,
    registry: Registry,
    evaluations: &'a [Evaluation],
    differences: &'a [DifferenceRow],
) -> Vec<Ranking<'a>> {
    let ranking = |default: &'a Evaluation| {
        let of_entries = Vec::from_iter(differences.iter().filter(|row| row.default == default.stage));
        (!of_entries.is_empty()).then(|| Contest::new(pipeline, registry, evaluations, default, of_entries).ranking())
    };
    evaluations.iter().filter_map(ranking).collect()
}

struct Contest<'a> {
    default: &'a Evaluation,
    /// The best first.
    rivals: Vec<&'a Evaluation>,
    differences: Vec<&'a DifferenceRow>,
    columns: Vec<&'static Metric>,
}

impl<'a> Contest<'a> {
    /// Our other methods take part if they were set the same task.
    fn new(
        pipeline: &Value,
        registry: Registry,
        evaluations: &'a [Evaluation],
        default: &'a Evaluation,
        differences: Vec<&'a DifferenceRow>,
    ) -> Self {
        let task = Task::of(pipeline, &default.stage, registry);
        let takes_part = |other: &&Evaluation| {
            differences.iter().any(|row| row.entry == other.stage)
                || task.changes_to(&Task::of(pipeline, &other.stage, registry)).is_empty()
        };
        let mut rivals: Vec<_> = evaluations.iter().filter(takes_part).collect();
        rivals.sort_by(|first, second| merit(second).total_cmp(&merit(first)));

        let is_shown = |metric: &&'static Metric| {
            let is_ranked = default.kind.ranked_by.iter().any(|ranked| ranked.name == metric.name);
            let of_entry = |row: &&DifferenceRow| row.scope == GROSS && row.metric == metric.name;
            is_ranked || (metric.headline.is_some() && differences.iter().any(of_entry))
        };
        let columns = default.kind.metrics.iter().copied().filter(is_shown).collect();
        Self {
            default,
            rivals,
            differences,
            columns,
        }
    }

    fn ranking(&self) -> Ranking<'a> {
        let headings: Vec<String> = self.columns.iter().map(|metric| metric.heading()).collect();
        let numbers: Vec<&str> = std::iter::once("records")
            .chain(headings.iter().map(String::as_str))
            .collect();
        let lines = self.rivals.iter().map(|rival| self.measured_line(rival));
        let published = self.rivals.iter().filter_map(|rival| self.published_line(rival));

        let ranked_by: Vec<String> = self
            .default
            .kind
            .ranked_by
            .iter()
            .map(|metric| metric.heading())
            .collect();
        let order = match &ranked_by[..] {
            [only] => only.clone(),
            several => format!("the harmonic mean of {}", several.join(", ")),
        };
        let figures = self
            .rivals
            .iter()
            .flat_map(|rival| self.columns.iter().filter_map(|metric| rival.gross(metric)));
        Ranking {
            legend: format!(
                "Gross figures, in order of {order}. Only methods with the same tests take part; published figures are of other data."
            ),
            methods: Listing::new(
                "Methods",
                &["rank", "method", "whose"],
                &numbers,
                lines.chain(published),
            ),
            differences: self.differences(),
            caveats: Vec::from_iter(figures.filter_map(|row| row.caveat.as_deref()).collect::<BTreeSet<_>>()),
        }
    }

    fn measured_line(&self, rival: &Evaluation) -> Vec<String> {
        let rank = 1 + self.rivals.iter().filter(|other| merit(other) > merit(rival)).count();
        let whose = if rival.stage == self.default.stage {
            "ours, the default"
        } else if self.differences.iter().any(|row| row.entry == rival.stage) {
            "entry"
        } else {
            "ours"
        };
        let cell = |metric: &Metric| {
            rival
                .gross(metric)
                .map_or("-".into(), |row| amount(row.value, &row.unit) + mark(row))
        };
        let mut line = vec![rank.to_string(), rival.title.clone(), whose.into(), cell(&RECORDS)];
        line.extend(self.columns.iter().map(|metric| cell(metric)));
        line
    }

    fn published_line(&self, rival: &Evaluation) -> Option<Vec<String>> {
        let cells: Vec<String> = self
            .columns
            .iter()
            .map(|metric| rival.gross(metric).map(published).unwrap_or_default())
            .collect();
        let start = [
            String::new(),
            format!("the paper cited for {}", rival.title),
            "published".into(),
            String::new(),
        ];
        cells
            .iter()
            .any(|cell| !cell.is_empty())
            .then(|| start.into_iter().chain(cells).collect())
    }

    /// Of the figures that decide the order.
    fn differences(&self) -> Listing {
        let decides = |row: &&&DifferenceRow| {
            [GROSS, AVERAGE].contains(&row.scope.as_str())
                && self
                    .default
                    .kind
                    .ranked_by
                    .iter()
                    .any(|metric| metric.name == row.metric)
        };
        let line = |row: &&DifferenceRow| {
            let entry = self.rivals.iter().find(|rival| rival.stage == row.entry);
            let figure = entry.and_then(|entry| {
                entry
                    .overall()
                    .find(|figure| figure.scope == row.scope && figure.metric == row.metric)
            });
            let paired = row
                .ci_low
                .zip(row.ci_high)
                .map(|(low, high)| format!("{} to {}", signed(low, &row.unit), signed(high, &row.unit)));
            vec![
                entry.map_or(&row.entry, |entry| &entry.title).clone(),
                row.scope.clone(),
                row.metric.replace('_', " "),
                amount(figure.and_then(|figure| figure.value), &row.unit),
                figure.map(interval).unwrap_or_default(),
                signed(row.value, &row.unit) + if row.caveat.is_some() { " *" } else { "" },
                paired.unwrap_or_default(),
            ]
        };
        Listing::new(
            "Each entry's difference from the default, in points. differences.csv has those of all figures.",
            &["entry", "scope", "metric"],
            &["value", "95% interval", "difference", "paired 95% interval"],
            self.differences.iter().filter(decides).map(line),
        )
    }
}

/// A figure that is missing, as the predictivity is of a method that finds nothing, counts as 0.
fn merit(evaluation: &Evaluation) -> f64 {
    let value = |metric: &&Metric| evaluation.gross(metric).and_then(|row| row.value).unwrap_or(0.0);
    let metrics = evaluation.kind.ranked_by;
    metrics.len() as f64 / metrics.iter().map(|metric| value(metric).recip()).sum::<f64>()
}

/// Without entries, our methods are ranked on the task of the `benchmark` stage.
pub(super) fn section(view: &View, benchmark: Option<&str>) -> Markup {
    let View { plan, outcome, .. } = *view;
    let mut shown = rankings(plan, outcome);
    if shown.is_empty() {
        let defaults = outcome
            .evaluations
            .iter()
            .filter(|default| Some(default.stage.as_str()) == benchmark);
        let contest = |default| Contest::new(&plan.resolved, plan.registry, &outcome.evaluations, default, Vec::new());
        shown.extend(defaults.map(|default| contest(default).ranking()));
    }
    html! {
        @for ranking in shown {
            p { (ranking.legend) }
            (table(&ranking.methods))
            @if ranking.differences.rows.len() > 1 { (table(&ranking.differences)) }
            @for caveat in ranking.caveats { p.quiet { "* " (short(caveat)) } }
        }
    }
}

fn table(
    Listing {
        title,
        rows,
        text_columns,
    }: &Listing,
) -> Markup {
    html! { div.scroll { table {
        caption { (title) }
        tr { @for (column, heading) in rows[0].iter().enumerate() { th.text[column < *text_columns] { (heading) } } }
        @for row in &rows[1..] {
            tr { @for (column, cell) in row.iter().enumerate() { td.text[column < *text_columns] { (short(cell)) } } }
        }
    } } }
}
