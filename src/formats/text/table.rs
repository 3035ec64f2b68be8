//! Reads a text table into columns.

use super::cells::{DELIMITERS, cells, number};
use super::columns::Column;
use super::grid::{Grid, Line, preview};
use super::headings::Headings;
use crate::formats::encoding::numbered_lines;

/// The most of a bad cell that a message repeats.
const MAX_QUOTED_CHARS: usize = 40;

#[derive(Debug, PartialEq, thiserror::Error)]
pub(super) enum TableError {
    #[error("line {line}, column {column}: `{found}` is not a number")]
    Cell { line: usize, column: usize, found: String },
    #[error("line {line} has {found} columns, but the first row has {expected}")]
    Width { line: usize, found: usize, expected: usize },
    #[error(
        "line {point} has a decimal point and line {comma} a comma in a number; save it without thousands separators"
    )]
    Marks { point: usize, comma: usize },
}

#[derive(Debug)]
pub(super) struct Shape {
    delimiter: char,
    /// The number of the first line of numbers.
    first_line: usize,
    columns: Vec<Column>,
    /// The lines above the headings.
    pub titles: Vec<String>,
    pub warnings: Vec<String>,
}

/// What keeps a text from being a table, as far as one of its later lines shows.
pub(super) fn why_none(text: &str) -> String {
    let cause = "holds no two rows in which every cell is a number or a time";
    match preview(text).iter().skip(2).next_back().and_then(first_bad_cell) {
        Some(bad_cell) => format!("{cause}; in {bad_cell}"),
        None => cause.into(),
    }
}

fn first_bad_cell(line: &Line) -> Option<TableError> {
    let delimiter = DELIMITERS.into_iter().find(|&delimiter| line.text.contains(delimiter));
    let (index, cell) = cells(line.text, delimiter.unwrap_or(' '))
        .enumerate()
        .find(|(_, cell)| number(cell).is_none())?;
    Some(TableError::cell(line.number, index, cell))
}

impl TableError {
    fn cell(line: usize, index: usize, cell: &str) -> Self {
        Self::Cell {
            line,
            column: index + 1,
            found: cell.chars().take(MAX_QUOTED_CHARS).collect(),
        }
    }
}

impl Shape {
    pub fn detect(text: &str) -> Option<Self> {
        let lines = preview(text);
        let grid = Grid::find(&lines)?;
        let headings = Headings::read(&lines, grid);
        Some(Self {
            delimiter: grid.delimiter,
            first_line: headings.first_line,
            columns: headings.columns,
            titles: headings.titles,
            warnings: headings.warning.into_iter().collect(),
        })
    }

    /// The columns up to the first bad row, and what is wrong with that row.
    pub fn read(&self, text: &str) -> (Vec<Column>, Result<(), TableError>) {
        let mut columns = self.columns.clone();
        let rows = numbered_lines(text).filter(|(line, row)| *line >= self.first_line && !row.starts_with('#'));
        let outcome = self.read_rows(rows, &mut columns);

        // Spreadsheets leave empty rows below a table and empty columns beside it.
        let last_row = |column: &Column| column.values.iter().rposition(|value| !value.is_nan());
        let len = columns.iter().filter_map(last_row).max().map_or(0, |last| last + 1);
        columns.retain(|column| column.name.is_some() || last_row(column).is_some());
        for column in &mut columns {
            column.values.resize(len, f64::NAN);
        }
        (columns, outcome)
    }

    fn read_rows<'a>(
        &self,
        rows: impl Iterator<Item = (usize, &'a str)>,
        columns: &mut [Column],
    ) -> Result<(), TableError> {
        let expected = columns.len();
        // The first line with each decimal mark.
        let (mut point, mut comma) = (None, None);
        // With one column, an empty line is a missing sample.
        for (line, row) in rows.filter(|(_, row)| expected == 1 || !row.trim().is_empty()) {
            let mut found = 0;
            for cell in cells(row, self.delimiter) {
                let value = number(cell).ok_or_else(|| TableError::cell(line, found, cell))?;
                if point.is_none() && cell.contains('.') && !cell.contains(':') {
                    point = Some(line);
                }
                if comma.is_none() && cell.contains(',') {
                    comma = Some(line);
                }
                if let Some(column) = columns.get_mut(found) {
                    column.values.push(value);
                }
                found += 1;
            }
            if found != expected {
                return Err(TableError::Width { line, found, expected });
            }
            if let (Some(point), Some(comma)) = (point, comma) {
                return Err(TableError::Marks { point, comma });
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<Column>, TableError> {
        let (columns, outcome) = Shape::detect(text).unwrap().read(text);
        outcome.map(|()| columns)
    }

    #[test]
    fn every_dialect_gives_the_same_table() {
        let clean = read("time (s),II (mV)\n0,1.5\n0.5,-2\n1,3\n").unwrap();
        assert_eq!(
            clean[1],
            Column {
                name: Some("II".into()),
                units: Some("mV".into()),
                values: vec![1.5, -2.0, 3.0]
            }
        );
        for text in [
            "Export 12;\r\n\r\ntime (s);II (mV)\r\n0;1,5\r\n0,5;-2\r\n1;3\r\n;\r\n",
            "sep=,\n\"time (s)\",\"II (mV)\",\n\"0\",\"1,5\",\n\"0,5\",\"-2\",\n1,3,\n",
            "'time','II'\n's','mV'\n'0:00.000',1.5\n'0:00.500',-2\n'0:01.000',3\n",
            "# time_s  II_mV\n  0  1.5\n .5 \u{2212}2\n 1 3e0",
            "time\tII\n(s)\t(mV)\n0\t1,5\n0,5\t-2\n1\t3",
        ] {
            assert_eq!(read(text).as_ref(), Ok(&clean), "{text}");
        }
    }

    #[test]
    fn one_column_with_decimal_commas_is_not_two() {
        assert_eq!(read("II\n0,5\n1,25\n").unwrap()[0].values, [0.5, 1.25]);
    }

    #[test]
    fn a_bad_cell_is_named_wherever_it_is() {
        let cell = |line| {
            Err(TableError::Cell {
                line,
                column: 2,
                found: "x".into(),
            })
        };
        assert_eq!(read("a,b\n1,2\n3,4\n5,x\n"), cell(4));
        assert_eq!(read("a,b\n1,2\n3,x\n5,6\n7,8\n"), cell(3));
        assert_eq!(
            read("1,2\n3,4\n5\n"),
            Err(TableError::Width {
                line: 3,
                found: 1,
                expected: 2
            })
        );
    }

    #[test]
    fn invalid_first_rows_stay_rows_and_a_bad_one_is_named() {
        let column = read("I,II\nNaN,NaN\nNaN,NaN\n1,2\n").unwrap().remove(1);
        assert_eq!((column.name.as_deref(), column.values.len()), (Some("II"), 3));
        assert_eq!(
            read("t,II\n0,ERR\n1,2\n2,3\n"),
            Err(TableError::Cell {
                line: 2,
                column: 2,
                found: "ERR".into()
            })
        );
    }

    #[test]
    fn headings_survive_row_names_trailing_delimiters_and_other_units() {
        for text in [
            "II (uV),ABP\n1,2,\n3,4,\n",
            "II (uV) ABP\n1 2\n3 4\n",
            "II_uV,ABP\n7,1,2\n8,3,4\n",
            "II,ABP,x\nuV,mmHg,%\n1,2,0\n3,4,0\n",
        ] {
            let column = read(text).unwrap().into_iter().find(|column| column.name.is_some());
            assert_eq!(
                column,
                Some(Column {
                    name: Some("II".into()),
                    units: Some("uV".into()),
                    values: vec![1.0, 3.0]
                }),
                "{text}"
            );
        }
        assert!(Shape::detect("I,II,III,V1\n1,2\n3,4\n").unwrap().warnings[0].contains("line 1"));
    }

    #[test]
    fn a_thousands_separator_is_not_taken_for_a_decimal_comma() {
        assert_eq!(
            read("0.0\t995\n0.1\t1,085\n"),
            Err(TableError::Marks { point: 1, comma: 2 })
        );
    }

    #[test]
    fn a_table_of_words_is_no_signal() {
        assert!(Shape::detect("id,label\n1,NORM\n2,MI\n").is_none());
    }
}
