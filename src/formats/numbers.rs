//! Numbers in the cells of a user's table, with a decimal point or comma and perhaps with thousands marked.

use super::calendar::clock_seconds;

const MISSING: &[&str] = &["", "-", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"];
const MARKS: [char; 2] = ['.', ','];
/// Besides a point or a comma, these stand between thousands.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];

/// Whether a cell says that it has no value.
pub(crate) fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// How one table writes its numbers. `1,234` means nothing by itself, but the table's other cells mostly tell.
#[derive(Clone, Copy)]
pub(crate) struct Notation {
    decimal_mark: Option<char>,
}

impl Notation {
    pub fn of<'a>(mut cells: impl Iterator<Item = &'a str>) -> Self {
        Self {
            decimal_mark: cells.find_map(|cell| decimal_mark(&bare(cell))),
        }
    }

    /// `None` for a missing value. A percentage is its share of 1, and a time such as `5:01.5` its seconds.
    pub fn real(self, cell: &str) -> Result<Option<f64>, String> {
        if self.decimal_mark.is_none() && cell.contains(',') {
            return Err(format!(
                "`{cell}` may have a decimal comma or mark thousands; write it with a decimal point"
            ));
        }
        parse(cell, self.decimal_mark.or(Some('.')))
    }

    /// The same in a column whose numbers are mostly whole, so that a mark before three digits is one of thousands.
    pub fn count(self, cell: &str) -> Result<Option<f64>, String> {
        parse(cell, self.decimal_mark)
    }
}

fn bare(cell: &str) -> String {
    cell.replace(SPACERS, "").replace('\u{2212}', "-")
}

/// The mark that a number itself shows to be the decimal one.
fn decimal_mark(number: &str) -> Option<char> {
    let (before, after) = number.trim_start_matches(['-', '+']).rsplit_once(MARKS)?;
    let last = number.chars().rfind(|letter| MARKS.contains(letter))?;
    if before.contains(last) {
        return MARKS.into_iter().find(|&mark| mark != last);
    }
    let are_digits = |text: &str| text.bytes().all(|digit| digit.is_ascii_digit());
    let may_mark_thousands = after.len() == 3
        && (1..=3).contains(&before.len())
        && !before.starts_with('0')
        && are_digits(before)
        && are_digits(after);
    (!may_mark_thousands).then_some(last)
}

fn parse(cell: &str, usual_mark: Option<char>) -> Result<Option<f64>, String> {
    if is_missing(cell) {
        return Ok(None);
    }
    let number = bare(cell);
    let mark = decimal_mark(&number).or(usual_mark);
    let plain = number
        .replace(|letter| MARKS.contains(&letter) && Some(letter) != mark, "")
        .replace(',', ".");
    let value = match plain.strip_suffix('%') {
        Some(percent) => percent.parse().ok().map(|percent: f64| percent / 100.0),
        None => plain.parse().ok().or_else(|| clock_seconds(&plain)),
    };
    match value {
        Some(value) if value.is_finite() => Ok(Some(value)),
        _ => Err(format!("`{cell}` is not a number")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(cells: &[&str], number: fn(Notation, &str) -> Result<Option<f64>, String>) -> Result<Vec<f64>, String> {
        let notation = Notation::of(cells.iter().copied());
        cells
            .iter()
            .map(|cell| Ok(number(notation, cell)?.unwrap_or(-1.0)))
            .collect()
    }

    #[test]
    fn the_other_cells_tell_what_a_mark_before_three_digits_is() {
        assert_eq!(
            read(&["1,234", "0,5", "1.000,25", "NA"], Notation::real),
            Ok(vec![1.234, 0.5, 1000.25, -1.0])
        );
        assert_eq!(
            read(&["1,234", "2.5", "1 200", "50%"], Notation::real),
            Ok(vec![1234.0, 2.5, 1200.0, 0.5])
        );
        assert_eq!(
            read(&["1.234", "1.234.567"], Notation::real),
            Ok(vec![1234.0, 1_234_567.0])
        );
        assert_eq!(read(&["1.234", "7"], Notation::real), Ok(vec![1.234, 7.0]));
        assert_eq!(
            read(&["77", "1,234", "2.345"], Notation::count),
            Ok(vec![77.0, 1234.0, 2345.0])
        );
        assert_eq!(read(&["1,5E+03", "\u{2212}2"], Notation::count), Ok(vec![1500.0, -2.0]));
        assert!(read(&["1,234"], Notation::real).unwrap_err().contains("decimal comma"));
        assert!(read(&["inf"], Notation::real).is_err());
    }
}
