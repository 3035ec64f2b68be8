//! Aligned columns of text.

use crate::report::text::printable;

/// Indents the rows and aligns their cells: the first `left` columns to the left, the others to the right.
pub(super) fn grid(rows: &[Vec<String>], left: usize) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..columns).map(width).collect();
    let line = |row: &Vec<String>| {
        let cell = |(column, (cell, &width)): (usize, (&String, &usize))| {
            if column < left {
                format!("  {cell:<width$}")
            } else {
                format!("  {cell:>width$}")
            }
        };
        printable(
            row.iter()
                .zip(&widths)
                .enumerate()
                .map(cell)
                .collect::<String>()
                .trim_end(),
        ) + "\n"
    };
    rows.iter().map(line).collect()
}

pub(super) fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(String::from).into()
}
