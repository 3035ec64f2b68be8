//! The first rows of the tables that hold a run's answers.

use arrow_array::{Array, ArrayRef, RecordBatch};
use maud::{Markup, html};

use super::budget::{or_nothing, within_budget};
use super::text::short;
use super::top::Sums;
use crate::Result;
use crate::engine::View;
use crate::tables::csv::cell_text;
use crate::tables::findings::EcgRow;
use crate::tables::{Cell, Row, Table};
use crate::text::counted;

const TABLES: [&str; 18] = [
    "ecgs",
    "faults",
    "holter",
    "events",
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
/// A longer text may wrap.
const MAX_UNWRAPPED_BYTES: usize = 40;

/// A benchmark's answers are its scores, so it has none of these. Of a table that is `summed_up` elsewhere, only the
/// tally is shown.
pub(super) fn section(view: &View, summed_up: &[&str]) -> Markup {
    if !view.outcome.evaluations.is_empty() {
        return html! {};
    }
    let tables = view
        .plan
        .tables()
        .into_iter()
        .filter(|table| TABLES.contains(&table.name));
    let shown = |table: &Table| {
        if summed_up.contains(&table.name) {
            tally(view, table)
        } else {
            excerpt(view, table)
        }
    };
    within_budget(tables.map(|table| or_nothing(|| shown(table))))
}

fn excerpt(view: &View, table: &Table) -> Result<Markup> {
    let writers = view.writers(table);
    let is_of_model = writers.iter().any(|(_, step)| step.kind.is_cohort);
    let most = if is_of_model { MAX_MODEL_ROWS } else { MAX_ROWS };
    // One row more tells that not all are shown.
    let batches = first_batches(view, table, most + 1)?;
    let rows: Vec<_> = batches
        .iter()
        .flat_map(|batch| (0..batch.num_rows()).map(move |row| (batch, row)))
        .collect();
    if rows.is_empty() {
        return Ok(html! {});
    }

    let mut columns: Vec<_> = table.columns().into_iter().enumerate().collect();
    columns.retain(|(_, column)| column.name != "stage" || writers.len() > 1);
    Ok(html! {
        h3 { (table.name) }
        (tally(view, table)?)
        div.scroll { table.wide {
            @if rows.len() > most || view.entries.len() > MAX_ROWS { caption { "The first rows" } }
            tr {
                @for (_, column) in &columns {
                    th.text[column.type_name() == "string"] title=(column.doc) {
                        @for word in column.name.split_inclusive('_') { (word) wbr; }
                    }
                }
            }
            @for (batch, row) in rows.into_iter().take(most) {
                tr { @for (index, _) in &columns { (cell(batch.column(*index), row)) } }
            }
        } }
    })
}

/// Up to `most` rows of each of the first records and each stage, in order of record.
fn first_batches(view: &View, table: &Table, most: usize) -> Result<Vec<RecordBatch>> {
    let mut batches = Vec::new();
    let mut keep = |batch: RecordBatch| {
        if batch.num_rows() > 0 {
            batches.push(batch.slice(0, batch.num_rows().min(most)));
        }
        Ok(())
    };
    for (index, step) in view.writers(table) {
        if step.kind.is_cohort {
            view.first_rows(index, table, most)?.map(&mut keep).transpose()?;
        } else {
            for record in view.first_records(index, MAX_ROWS) {
                view.batches(index, table, Some(record), &mut keep)?;
            }
        }
    }
    batches.sort_by_key(|batch| batch.column_by_name("record").and_then(|column| String::get(column, 0)));
    Ok(batches)
}

/// In how many records each stage's verdict is yes, which the first rows do not tell.
fn tally(view: &View, table: &Table) -> Result<Markup> {
    // It has many verdicts, which its stage sums up.
    if table.name == EcgRow::TABLE.name {
        return Ok(html! {});
    }
    let Some(verdict) = table
        .columns()
        .into_iter()
        .find(|column| VERDICTS.contains(&column.name.as_str()))
    else {
        return Ok(html! {});
    };
    let mut lines = Vec::new();
    for (index, step) in view.writers(table) {
        // A record's rows come together.
        let (mut records, mut positive) = (Sums::new(0), Sums::new(0));
        view.scan(index, table, &[&verdict.name], |record, rows| {
            let has_yes = |column: &ArrayRef| (0..rows.num_rows()).any(|row| bool::get(column, row) == Some(true));
            records.add(record, 1.0);
            if rows.column_by_name(&verdict.name).is_some_and(has_yes) {
                positive.add(record, 1.0);
            }
        })?;
        lines.push(format!(
            "Positive: {} of {}, by the stage {}.",
            positive.records,
            counted(records.records, "record"),
            step.id
        ));
    }
    Ok(html! { @for line in lines { p { (short(&line)) } } })
}

pub(super) fn cell(column: &ArrayRef, row: usize) -> Markup {
    if let Some(text) = String::get(column, row) {
        return html! { td.text.long[text.len() > MAX_UNWRAPPED_BYTES] { (short(&text)) } };
    }
    let shown = if let Some(value) = f64::get(column, row) {
        three_digits(value)
    } else if let Some(count) = i64::get(column, row).or(i32::get(column, row).map(i64::from)) {
        count.to_string()
    } else if let Some(flag) = bool::get(column, row) {
        if flag { "yes" } else { "no" }.into()
    } else if column.is_valid(row) && column.data_type().is_temporal() {
        cell_text(column, row)
    } else {
        "–".into()
    };
    html! { td { (shown) } }
}

fn three_digits(value: f64) -> String {
    let decimals = match value.abs() {
        ..1.0 => 3,
        ..10.0 => 2,
        ..100.0 => 1,
        _ => 0,
    };
    format!("{value:.decimals$}")
}
