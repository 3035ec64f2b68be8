//! Finds the delimiter, the headings and the numbers of a text table.

use super::cells::{cells, number};
use super::columns::{Column, is_unit};
use crate::formats::MAX_LEADS;
use crate::formats::encoding::numbered_lines;

/// Lines looked at to find the table: a long preamble and some rows.
const PREVIEW_LINES: usize = 200;
/// In order of preference.
const DELIMITERS: [char; 5] = ['\t', ';', '|', ',', ' '];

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

/// The number of cells, if the line is numbers and nothing else.
fn numeric_width(line: &str, delimiter: char) -> Option<usize> {
    cells(line, delimiter).try_fold(0, |count, cell| number(cell).map(|_| count + 1))
}

fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || DELIMITERS.contains(&c))
}

/// One text for each of `width` columns, if the line has that many or lacks one: for R's row names
/// at the start, or for the empty column that a trailing delimiter makes.
fn heading_cells(line: &str, delimiter: char, width: usize, ends_empty: bool) -> Option<Vec<String>> {
    let mut row: Vec<String> = Vec::new();
    for cell in cells(line, delimiter) {
        match row
            .last_mut()
            .filter(|last| delimiter == ' ' && cell.starts_with(['(', '[']) && !last.starts_with(['(', '[']))
        {
            Some(name) => *name += cell,
            None => row.push(cell.into()),
        }
    }
    if row.len() + 1 == width && (ends_empty || row.len() > 1) {
        row.insert(if ends_empty { row.len() } else { 0 }, String::new());
    }
    (row.len() == width).then_some(row)
}

/// What keeps a text from being a table, as far as one of its later lines shows.
pub(super) fn why_none(text: &str) -> String {
    let word = numbered_lines(text)
        .filter(|(_, row)| !is_blank(row))
        .take(PREVIEW_LINES)
        .skip(2)
        .last()
        .and_then(|(line, row)| {
            let delimiter = DELIMITERS.into_iter().find(|&own| row.contains(own)).unwrap_or(' ');
            let (index, cell) = cells(row, delimiter)
                .enumerate()
                .find(|(_, cell)| number(cell).is_none())?;
            Some(format!("; in {}", TableError::cell(line, index, cell)))
        });
    format!(
        "holds no two rows in which every cell is a number or a time{}",
        word.unwrap_or_default()
    )
}

impl TableError {
    fn cell(line: usize, index: usize, cell: &str) -> Self {
        Self::Cell {
            line,
            column: index + 1,
            found: cell.chars().take(40).collect(),
        }
    }
}

impl Shape {
    pub fn detect(text: &str) -> Option<Self> {
        let lines: Vec<_> = numbered_lines(text)
            .filter(|(_, line)| !is_blank(line))
            .take(PREVIEW_LINES)
            .collect();
        // The table starts at the first row of numbers that a second one as wide follows.
        let start = |delimiter: char| {
            let widths: Vec<_> = lines.iter().map(|(_, line)| numeric_width(line, delimiter)).collect();
            let found = widths
                .windows(2)
                .position(|pair| pair[0].is_some() && pair[0] == pair[1])?;
            let first = widths[..found]
                .iter()
                .rposition(|width| *width != widths[found])
                .map_or(0, |other| other + 1);
            // A bad cell in an early row must not turn the rows above it into a title.
            let first = widths[..first]
                .iter()
                .position(|width| *width == widths[found] && *width > Some(1))
                .unwrap_or(first);
            Some((delimiter, first, widths[found]?))
        };
        let candidates: Vec<_> = DELIMITERS
            .into_iter()
            .filter_map(start)
            .filter(|found| found.2 <= MAX_LEADS)
            .collect();
        // One column with decimal commas also splits at its commas; its heading does not.
        let is_one_column = |&(delimiter, first, _): &(char, usize, usize)| {
            delimiter == ','
                && candidates.iter().any(|other| other.2 == 1)
                && first > 0
                && !lines[first - 1].1.contains(',')
                && !lines[first - 1].1.starts_with('#')
        };
        let &(delimiter, first, width) = candidates
            .iter()
            .find(|found| found.2 > 1 && !is_one_column(found))
            .or(candidates.first())?;

        Some(Self::with_headings(&lines, delimiter, first, width))
    }

    /// Reads the lines above `first`, from the bottom: perhaps units, perhaps headings, then titles.
    fn with_headings(lines: &[(usize, &str)], delimiter: char, mut first: usize, width: usize) -> Self {
        let text = |index: usize| lines[index].1.trim_start_matches(['#', '%', ' ']);
        let ends_empty = cells(lines[first].1, delimiter).last() == Some("");
        let row =
            |index: Option<usize>| index.and_then(|index| heading_cells(text(index), delimiter, width, ends_empty));
        let is_headed = |index: usize| {
            row(index.checked_sub(1))
                .is_some_and(|row| row.iter().filter(|cell| number(cell).is_none()).count() * 2 > width)
        };
        let above = |first: usize, test: &dyn Fn(&String) -> bool| {
            row(first.checked_sub(1)).filter(|row| row.iter().any(test) && is_headed(first - 1))
        };
        // Numbers below a row of headings are data, even beside a bad cell.
        if above(first, &|cell| number(cell).is_some_and(|value| !value.is_nan())).is_some() {
            first -= 1;
        }
        let units = above(first, &|cell| is_unit(cell));
        let mut top = first - usize::from(units.is_some());
        let headings = row(top.checked_sub(1));
        top -= usize::from(headings.is_some());
        let unused = top
            .checked_sub(1)
            .filter(|_| headings.is_none())
            .map(|index| lines[index].0);
        let warnings = unused.map(|line| {
            format!("line {line} does not have the table's {width} columns, so it is not read as headings")
        });
        let column = |i: usize| {
            Column::headed(
                headings.as_ref().map_or("", |row| &row[i]),
                units.as_ref().map(|row| row[i].as_str()),
            )
        };
        Self {
            delimiter,
            first_line: lines[first].0,
            columns: (0..width).map(column).collect(),
            titles: (0..top)
                .map(|index| text(index).trim_end_matches(DELIMITERS).to_owned())
                .collect(),
            warnings: warnings.into_iter().collect(),
        }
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
        columns
            .iter_mut()
            .for_each(|column| column.values.resize(len, f64::NAN));
        (columns, outcome)
    }

    fn read_rows<'a>(
        &self,
        rows: impl Iterator<Item = (usize, &'a str)>,
        columns: &mut [Column],
    ) -> Result<(), TableError> {
        // With one column, an empty line is a missing sample.
        let expected = columns.len();
        let (mut point, mut comma) = (None, None);
        for (line, row) in rows.filter(|(_, row)| expected == 1 || !row.trim().is_empty()) {
            let mut found = 0;
            for cell in cells(row, self.delimiter) {
                let value = number(cell).ok_or_else(|| TableError::cell(line, found, cell))?;
                point = point.or((cell.contains('.') && !cell.contains(':')).then_some(line));
                comma = comma.or(cell.contains(',').then_some(line));
                if let Some(column) = columns.get_mut(found) {
                    column.values.push(value);
                }
                found += 1;
            }
            if found != expected {
                return Err(TableError::Width { line, found, expected });
            } else if let (Some(point), Some(comma)) = (point, comma) {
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
