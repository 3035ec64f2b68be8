//! The first rows of the tables that hold a run's answers.

use std::collections::HashMap;

use arrow_array::{ArrayRef, RecordBatch};
use maud::{Markup, html};

use super::page::within_budget;
use super::text::{counted, short};
use crate::Result;
use crate::engine::View;
use crate::tables::{Cell, Table};

const TABLES: [&str; 14] = [
    "infarction",
    "af",
    "af_episodes",
    "st_episodes",
    "t_episodes",
    "late_potentials",
    "atrial_potentials",
    "alternans",
    "atrial",
    "fetal",
    "hrv",
    "resting_potentials",
    "action_potentials",
    "rings",
];
/// The columns that hold a table's verdict.
const VERDICTS: [&str; 3] = ["infarction", "af", "positive"];
const MAX_ROWS: usize = 12;
const MAX_MODEL_ROWS: usize = 40;

/// A benchmark's answers are its scores, so it has none of these.
pub(super) fn section(view: &View) -> Markup {
    let tables = view
        .plan
        .tables()
        .into_iter()
        .filter(|table| TABLES.contains(&table.name) && view.outcome.evaluations.is_empty());
    within_budget(tables.filter_map(|table| {
        excerpt(view, table)
            .inspect_err(|cause| tracing::warn!("the report lacks a table: {cause}"))
            .ok()
    }))
}

fn excerpt(view: &View, table: &Table) -> Result<Markup> {
    let (mut batches, mut most): (Vec<RecordBatch>, _) = (Vec::new(), MAX_ROWS);
    for (index, step) in view.writers(table) {
        let records = if step.kind.is_cohort {
            vec![None]
        } else {
            view.first_records(index, MAX_ROWS).into_iter().map(Some).collect()
        };
        most = if step.kind.is_cohort { MAX_MODEL_ROWS } else { most };
        for record in records {
            view.batches(index, table, record, |batch| {
                batches.extend((batch.num_rows() > 0).then(|| batch.slice(0, batch.num_rows().min(most + 1))));
                Ok(())
            })?;
        }
    }
    batches.sort_by_key(|batch| batch.column_by_name("record").and_then(|column| String::get(column, 0)));
    let (columns, has_one_writer) = (table.columns(), view.writers(table).len() == 1);
    let shown = || {
        columns
            .iter()
            .enumerate()
            .filter(|(_, column)| column.name != "stage" || !has_one_writer)
    };
    let rows: Vec<_> = batches
        .iter()
        .flat_map(|batch| (0..batch.num_rows()).map(move |row| (batch, row)))
        .collect();
    Ok(html! { @if !rows.is_empty() {
        h3 { (table.name) }
        (tally(view, table)?)
        div.scroll { table.wide {
            @if rows.len() > most || view.entries.len() > MAX_ROWS { caption { "The first rows" } }
            tr { @for (_, column) in shown() { th.text[column.type_name() == "string"] title=(column.doc) { @for word in column.name.split_inclusive('_') { (word) wbr; } } } }
            @for (batch, row) in rows.into_iter().take(most) { tr { @for (index, _) in shown() { (cell(batch.column(index), row)) } } }
        } }
    } })
}

/// In how many records each stage's verdict is yes, which the first rows do not tell.
fn tally(view: &View, table: &Table) -> Result<Markup> {
    let Some(column) = table.columns().into_iter().find(|own| VERDICTS.contains(&&*own.name)) else {
        return Ok(html! {});
    };
    let mut lines = Vec::new();
    for (index, step) in view.writers(table) {
        let mut records: HashMap<String, bool> = HashMap::new();
        view.scan(index, table, &[&column.name], |record, rows| {
            let is_yes = |own: &ArrayRef| (0..rows.num_rows()).any(|row| bool::get(own, row) == Some(true));
            *records.entry(record.into()).or_default() |= rows.column_by_name(&column.name).is_some_and(is_yes);
        })?;
        let found = records.values().filter(|&&own| own).count();
        lines.push(format!(
            "Positive: {found} of {}, by the stage {}.",
            counted(records.len(), "record"),
            step.id
        ));
    }
    Ok(html! { @for line in lines { p { (short(&line)) } } })
}

fn cell(column: &ArrayRef, row: usize) -> Markup {
    let number = f64::get(column, row).map(|value| {
        format!(
            "{value:.*}",
            [10.0, 100.0].iter().filter(|&&limit| value.abs() < limit).count() + usize::from(value.abs() < 1.0)
        )
    });
    let other = number.or(i64::get(column, row)
        .or(i32::get(column, row).map(i64::from))
        .map(|value| value.to_string()));
    html! {
        @if let Some(text) = String::get(column, row) { td.text.long[text.len() > 40] { (short(&text)) } }
        @else { td { (other.or(bool::get(column, row).map(|own| if own { "yes" } else { "no" }.into())).unwrap_or("–".into())) } }
    }
}
