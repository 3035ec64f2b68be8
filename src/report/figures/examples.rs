//! Which step and which of its records are drawn.

use arrow_array::RecordBatch;

use crate::Result;
use crate::engine::View;
use crate::report::top::Sums;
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

fn is_of_entry(view: &View, step: usize) -> bool {
    let mut with_upstream = view.plan.upstream(step).into_iter().chain([step]);
    with_upstream.any(|step| view.plan.steps[step].is_outside())
}

/// The records of a step's table that have the most rows.
pub(super) fn ranked_by_rows(view: &View, step: usize, table: &Table) -> Result<Vec<String>> {
    ranked(view, step, table, &[], |rows| rows.num_rows() as f64)
}

/// Those with the highest sums of a column of numbers.
pub(super) fn ranked_by(view: &View, step: usize, table: &Table, column: &str) -> Result<Vec<String>> {
    ranked_by_multiple(view, step, table, column, 1.0)
}

/// Those with the lowest.
pub(super) fn lowest_by(view: &View, step: usize, table: &Table, column: &str) -> Result<Vec<String>> {
    ranked_by_multiple(view, step, table, column, -1.0)
}

fn ranked_by_multiple(view: &View, step: usize, table: &Table, column: &str, factor: f64) -> Result<Vec<String>> {
    let sum = |rows: &RecordBatch| {
        rows.column_by_name(column).map_or(0.0, |values| {
            (0..rows.num_rows()).filter_map(|row| f64::get(values, row)).sum()
        })
    };
    ranked(view, step, table, &[column], |rows| factor * sum(rows))
}

/// The first [`EXAMPLES`] in falling order of their sums of `worth`, which sees the `columns` of their rows. Ties go by name.
fn ranked(
    view: &View,
    step: usize,
    table: &Table,
    columns: &[&str],
    worth: impl Fn(&RecordBatch) -> f64,
) -> Result<Vec<String>> {
    let mut sums = Sums::new(EXAMPLES);
    view.scan(step, table, columns, |record, rows| sums.add(record, worth(&rows)))?;
    Ok(sums.finish().records())
}
