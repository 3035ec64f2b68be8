//! Which step and which of its records are drawn.

use std::collections::HashMap;

use arrow_array::RecordBatch;

use crate::Result;
use crate::engine::View;
use crate::tables::{Cell, Table};

/// Records drawn of each kind.
pub(super) const EXAMPLES: usize = 3;

/// The last record step of ours that writes a table.
pub(super) fn last_writer(view: &View, table: &Table) -> Option<usize> {
    view.writers(table)
        .into_iter()
        .rfind(|&(index, step)| !step.kind.is_cohort && !is_of_entry(view, index))
        .map(|(index, _)| index)
}

/// The record steps that write a table from someone else's results, and then [`last_writer`].
pub(super) fn shown_writers(view: &View, table: &Table) -> Vec<usize> {
    let writers = view
        .writers(table)
        .into_iter()
        .filter(|(_, step)| !step.kind.is_cohort)
        .map(|(index, _)| index);
    writers
        .filter(|&index| is_of_entry(view, index))
        .chain(last_writer(view, table))
        .collect()
}

fn is_of_entry(view: &View, step: usize) -> bool {
    let mut with_upstream = view.plan.upstream(step).into_iter().chain([step]);
    with_upstream.any(|step| view.plan.steps[step].is_outside())
}

/// The records of a step's table, in falling order of their numbers of rows.
pub(super) fn ranked_by_rows(view: &View, step: usize, table: &Table) -> Result<Vec<String>> {
    ranked(view, step, table, &[], |rows| rows.num_rows() as f64)
}

/// The records of a step's table, in falling order of their sums of a column of numbers.
pub(super) fn ranked_by(view: &View, step: usize, table: &Table, column: &str) -> Result<Vec<String>> {
    let sum = |rows: &RecordBatch| {
        rows.column_by_name(column).map_or(0.0, |values| {
            (0..rows.num_rows()).filter_map(|row| f64::get(values, row)).sum()
        })
    };
    ranked(view, step, table, &[column], sum)
}

/// The records in falling order of their sums of `worth`, which sees the `columns` of their rows. Ties go by name.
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
    records.sort_unstable_by(|(left, left_sum), (right, right_sum)| {
        right_sum.total_cmp(left_sum).then_with(|| left.cmp(right))
    });
    Ok(records.into_iter().map(|(record, _)| record).collect())
}
