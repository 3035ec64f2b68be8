//! Finds the delimiter, the headings and the numbers of a text table.

use super::columns::{Column, is_unit};
use crate::formats::encoding::numbered_lines;
use crate::formats::{MAX_LEADS, clock_seconds};

/// Lines looked at to find the table: a long preamble and some rows.
const PREVIEW_LINES: usize = 200;
const MISSING: &[&str] = &["", "-", "na", "n/a", "#n/a", "nan", "null", "none"];
/// In order of preference; a space stands for any run of white space.
const DELIMITERS: [char; 5] = ['\t', ';', '|', ',', ' '];

#[derive(Debug, PartialEq, thiserror::Error)]
pub(super) enum TableError {
    #[error("line {line}, column {column}: `{found}` is not a number")]
    Cell { line: usize, column: usize, found: String },
    #[error("line {line} has {found} columns, but the first row has {expected}")]
    Width { line: usize, found: usize, expected: usize },
}

#[derive(Debug)]
pub(super) struct Shape {
    delimiter: char,
    /// The number of the first line of numbers.
    first_line: usize,
    columns: Vec<Column>,
    /// The lines above the headings.
    pub titles: Vec<String>,
}

/// Splits at the delimiter, except between double quotes.
fn cells(line: &str, delimiter: char) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let splits = move |c: char| {
        quoted ^= c == '"';
        !quoted && (c == delimiter || (delimiter == ' ' && c.is_whitespace()))
    };
    let cells = line.split(splits).filter(move |cell| delimiter != ' ' || !cell.is_empty());
    cells.map(|cell| cell.trim().trim_matches(['"', '\'']).trim())
}

/// NaN for a missing value, `None` for text.
fn number(cell: &str) -> Option<f64> {
    let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    finite(cell).or_else(|| MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell)).then_some(f64::NAN)).or_else(
        || {
            let plain = cell.replace(',', ".").replace('\u{2212}', "-");
            finite(&plain).or_else(|| clock_seconds(plain.trim_matches(['[', ']'])))
        },
    )
}

/// The number of cells, if the line is numbers and nothing else.
fn numeric_width(line: &str, delimiter: char) -> Option<usize> {
    let values: Vec<f64> = cells(line, delimiter).map(number).collect::<Option<_>>()?;
    values.iter().any(|value| !value.is_nan()).then_some(values.len())
}

fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || DELIMITERS.contains(&c))
}

impl Shape {
    pub fn detect(text: &str) -> Option<Self> {
        let lines: Vec<_> = numbered_lines(text).filter(|(_, line)| !is_blank(line)).take(PREVIEW_LINES).collect();
        // The table starts at the first row of numbers that a second one as wide follows.
        let start = |delimiter: char| {
            let widths: Vec<_> = lines.iter().map(|(_, line)| numeric_width(line, delimiter)).collect();
            let found = widths.windows(2).position(|pair| pair[0].is_some() && pair[0] == pair[1])?;
            let first = widths[..found].iter().rposition(|width| *width != widths[found]).map_or(0, |other| other + 1);
            // A bad cell in an early row must not turn the rows above it into a title.
            let first =
                widths[..first].iter().position(|width| *width == widths[found] && *width > Some(1)).unwrap_or(first);
            Some((delimiter, first, widths[found]?))
        };
        let candidates: Vec<_> =
            DELIMITERS.into_iter().filter_map(start).filter(|found| found.2 <= MAX_LEADS).collect();
        // One column with decimal commas also splits at its commas; its heading does not.
        let is_one_column = |&(delimiter, first, _): &(char, usize, usize)| {
            delimiter == ','
                && candidates.iter().any(|other| other.2 == 1)
                && first > 0
                && !lines[first - 1].1.contains(',')
                && !lines[first - 1].1.starts_with('#')
        };
        let &(delimiter, first, width) =
            candidates.iter().find(|found| found.2 > 1 && !is_one_column(found)).or(candidates.first())?;

        let mut above: Vec<&str> =
            lines[..first].iter().map(|(_, line)| line.trim_start_matches(['#', '%', ' '])).collect();
        let mut row_above = |wanted: &dyn Fn(&[&str]) -> bool| {
            let row: Vec<&str> = cells(above.last()?, delimiter).collect();
            (row.len() == width && wanted(&row)).then(|| above.pop().map(|_| row)).flatten()
        };
        let units = row_above(&|row| first > 1 && row.iter().filter(|cell| is_unit(cell)).count() * 2 >= width);
        let headings = row_above(&|_| true);
        let column =
            |i: usize| Column::headed(headings.as_ref().map_or("", |row| row[i]), units.as_ref().map(|row| row[i]));
        let titles = above.iter().map(|line| line.trim_end_matches(DELIMITERS).to_owned()).collect();
        Some(Self { delimiter, first_line: lines[first].0, columns: (0..width).map(column).collect(), titles })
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
        columns.iter_mut().for_each(|column| column.values.resize(len, f64::NAN));
        (columns, outcome)
    }

    fn read_rows<'a>(
        &self,
        rows: impl Iterator<Item = (usize, &'a str)>,
        columns: &mut [Column],
    ) -> Result<(), TableError> {
        // With one column, an empty line is a missing sample.
        let expected = columns.len();
        for (line, row) in rows.filter(|(_, row)| expected == 1 || !row.trim().is_empty()) {
            let mut found = 0;
            for cell in cells(row, self.delimiter) {
                let not_a_number =
                    || TableError::Cell { line, column: found + 1, found: cell.chars().take(40).collect() };
                let value = number(cell).ok_or_else(not_a_number)?;
                if let Some(column) = columns.get_mut(found) {
                    column.values.push(value);
                }
                found += 1;
            }
            if found != expected {
                return Err(TableError::Width { line, found, expected });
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
            Column { name: Some("II".into()), units: Some("mV".into()), values: vec![1.5, -2.0, 3.0] }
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
        let cell = |line| Err(TableError::Cell { line, column: 2, found: "x".into() });
        assert_eq!(read("a,b\n1,2\n3,4\n5,x\n"), cell(4));
        assert_eq!(read("a,b\n1,2\n3,x\n5,6\n7,8\n"), cell(3));
        assert_eq!(read("1,2\n3,4\n5\n"), Err(TableError::Width { line: 3, found: 1, expected: 2 }));
    }

    #[test]
    fn a_table_of_words_is_no_signal() {
        assert!(Shape::detect("id,label\n1,NORM\n2,MI\n").is_none());
    }
}
