//! The plots of a run. Each kind draws a few records of the last stage that has its tables.

mod curves;
mod infarction;
mod ischemia;
mod membrane;
mod strips;

use std::collections::HashMap;

use arrow_array::RecordBatch;
use maud::{Markup, html};

use super::chart::Chart;
use super::page::within_budget;
use super::text::short;
use crate::Result;
use crate::engine::{View, catching_panics};
use crate::tables::{Cell, Table};

/// Records drawn of each kind.
const EXAMPLES: usize = 3;
const HALF: [f64; 2] = [515.0, 240.0];
const THIRD: [f64; 2] = [340.0, 240.0];

/// Gives the figures of one kind, if the run has any.
type Kind = fn(&View) -> Result<Vec<Markup>>;

const KINDS: [(&str, Kind); 11] = [
    ("Around errors", strips::errors),
    ("Marks", strips::marks),
    ("ST trends", ischemia::trends),
    ("Median beats", infarction::median_beats),
    ("Late potentials", curves::late_potentials),
    ("T-wave alternans", curves::alternans),
    ("Atrial activity", curves::atrial),
    ("Fetal cycles", curves::fetal),
    ("Rhythm", curves::rhythm),
    ("Action potentials", membrane::action_potentials),
    ("Rings", membrane::rings),
];

/// A plot that cannot be drawn must not cost the run.
pub(super) fn section(view: &View) -> Markup {
    let draw = |(title, kind): (&str, Kind)| {
        let figures = catching_panics(|| kind(view))
            .inspect_err(|cause| tracing::warn!("the report lacks a plot: {cause}"))
            .unwrap_or_default();
        (!figures.is_empty())
            .then(|| html! { h3 { (title) } })
            .into_iter()
            .chain(figures)
    };
    within_budget(KINDS.into_iter().flat_map(draw))
}

fn figure(caption: &str, charts: &[Chart]) -> Markup {
    html! { figure { figcaption { (short(caption)) } @for chart in charts { (chart.draw(0.0)) } } }
}

/// The last record step that writes a table.
fn last_writer(view: &View, table: &Table) -> Option<usize> {
    view.writers(table)
        .into_iter()
        .rfind(|own| !own.1.kind.is_cohort)
        .map(|own| own.0)
}

/// The records of a step's table in falling order of their sums of `worth`, which sees the `columns` of their rows.
fn ranked(
    view: &View,
    step: usize,
    table: &Table,
    columns: &[&str],
    worth: impl Fn(&RecordBatch) -> f64,
) -> Result<Vec<String>> {
    let mut sums: HashMap<String, f64> = HashMap::new();
    view.scan(step, table, columns, |record, rows| {
        *sums.entry(record.into()).or_default() += worth(&rows)
    })?;
    let mut records: Vec<_> = sums.into_iter().collect();
    records.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
    Ok(records.into_iter().map(|own| own.0).collect())
}

/// The same by the sum of one column of numbers.
fn ranked_by(view: &View, step: usize, table: &Table, column: &str) -> Result<Vec<String>> {
    let sum = |rows: &RecordBatch| {
        rows.column_by_name(column).map_or(0.0, |own| {
            (0..rows.num_rows()).filter_map(|row| f64::get(own, row)).sum()
        })
    };
    ranked(view, step, table, &[column], sum)
}
