//! The cells of one line of a text table.

use crate::formats::calendar::clock_seconds;
use crate::formats::numbers::is_missing;

/// In order of preference.
pub(super) const DELIMITERS: [char; 5] = ['\t', ';', '|', ',', ' '];
const DAY_S: f64 = 86_400.0;

/// Splits at the delimiter, except between double quotes. A space stands for any run of white space.
pub(super) fn cells(line: &str, delimiter: char) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let splits = move |c: char| {
        quoted ^= c == '"';
        !quoted && (c == delimiter || (delimiter == ' ' && c.is_whitespace()))
    };
    let cells = line
        .split(splits)
        .filter(move |cell| delimiter != ' ' || !cell.is_empty());
    cells.map(|cell| cell.trim().trim_matches(['"', '\'']).trim())
}

/// NaN for a missing value, `None` for text. A time of day, with or without a date, is its seconds.
pub(super) fn number(cell: &str) -> Option<f64> {
    let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    let missing = || is_missing(cell).then_some(f64::NAN);
    finite(cell).or_else(missing).or_else(|| {
        let plain = cell.replace(',', ".").replace('\u{2212}', "-");
        finite(&plain)
            .or_else(|| clock_seconds(plain.trim_matches(['[', ']'])))
            .or_else(|| timestamp(&plain))
    })
}

/// The seconds from 1 March 2000 to `YYYY-MM-DD hh:mm:ss.sss`, whatever its time zone.
fn timestamp(text: &str) -> Option<f64> {
    let (date, time) = text.split_once(['T', ' '])?;
    let parts: Vec<i64> = date
        .split('-')
        .map(|part| part.parse::<u16>().ok().map(i64::from))
        .collect::<Option<_>>()?;
    let [year, month, day] = parts[..] else { return None };
    // Years that start in March have their leap day last.
    let years = if month < 3 { year - 2001 } else { year - 2000 };
    let months = (month + 9) % 12;
    let leap_days = years.div_euclid(4) - years.div_euclid(100) + years.div_euclid(400);
    let days = 365 * years + leap_days + (153 * months + 2) / 5 + day - 1;
    Some(days as f64 * DAY_S + clock_seconds(time.split(['Z', '+', '-']).next()?)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timestamps_run_on_through_midnight_and_leap_days() {
        let step = |from: &str, to: &str| number(to).unwrap() - number(from).unwrap();
        assert_eq!(step("2023-12-31T23:59:59.5Z", "2024-01-01 00:00:00+02:00"), 0.5);
        assert_eq!(step("2024-02-28 12:00:00", "2024-03-01 12:00:00"), 2.0 * 86_400.0);
    }
}
