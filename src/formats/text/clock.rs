//! The time column of a text signal: which it is, and the rate and gaps that it shows.

use std::ops::Range;

use super::columns::{Column, seconds_per};

const TIME_NAMES: &[&str] = &[
    "t",
    "time",
    "times",
    "timestamp",
    "elapsedtime",
    "zeit",
    "temps",
    "tiempo",
    "tempo",
];
const INDEX_NAMES: &[&str] = &["sample", "samples", "index", "samplenumber", "sampleindex", "n"];
/// A step this many times the usual one is a gap: one lost row is, and a rounded time is not.
const GAP_STEPS: f64 = 1.75;
/// A rate is taken to be uncertain by this fraction at least.
const MIN_RATE_DOUBT: f64 = 1e-9;
/// How far a row's time may lie from where the rate puts it.
const MAX_DRIFT_SAMPLES: f64 = 2.0;

/// Removes the columns that count rows or time, and returns the time in seconds.
///
/// A time column has a telling heading or, without any, comes first and always rises.
pub(super) fn take_time(columns: &mut Vec<Column>) -> Option<Vec<f64>> {
    if first_before_others(columns).is_some_and(counts_rows) {
        columns.remove(0);
    }

    let is_headed_as_time = |column: &Column| TIME_NAMES.contains(&key(column).as_str()) || unit_s(column).is_some();
    let rises_unnamed =
        |column: &Column| column.name.is_none() && column.values.windows(2).all(|pair| pair[1] > pair[0]);
    let position = match columns.iter().position(is_headed_as_time) {
        Some(position) => position,
        None if first_before_others(columns).is_some_and(rises_unnamed) => 0,
        None => return None,
    };

    let column = columns.remove(position);
    let seconds = unit_s(&column).unwrap_or(1.0);
    Some(column.values.iter().map(|time| time * seconds).collect())
}

/// The first column, unless it is the only one.
fn first_before_others(columns: &[Column]) -> Option<&Column> {
    columns.first().filter(|_| columns.len() > 1)
}

fn counts_rows(column: &Column) -> bool {
    let may_be_index = column.name.is_none() || INDEX_NAMES.contains(&key(column).as_str());
    may_be_index && column.values.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
}

/// The letters and digits of a column's name, in lower case.
fn key(column: &Column) -> String {
    let name = column.name.as_deref().unwrap_or_default();
    name.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase()
}

/// The seconds in a column's unit, if its unit or its name is one of time.
fn unit_s(column: &Column) -> Option<f64> {
    let stated = column.units.as_deref().and_then(seconds_per);
    stated.or(seconds_per(&key(column)))
}

/// Where the rows of a table lie in time.
#[derive(Debug, PartialEq)]
pub(super) struct Timeline {
    pub fs: f64,
    pub runs: Vec<Run>,
}

/// Rows without a gap between them.
#[derive(Debug, PartialEq)]
pub(super) struct Run {
    /// The sample at which they start.
    pub start: u64,
    pub rows: Range<u64>,
}

impl Timeline {
    pub fn without_gaps(fs: f64, rows: u64) -> Self {
        Self {
            fs,
            runs: vec![Run {
                start: 0,
                rows: 0..rows,
            }],
        }
    }
}

/// The sampling rate and the runs that a time column describes.
pub(super) fn timeline(times: &[f64]) -> Result<Timeline, String> {
    let steps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    if let Some(row) = steps.iter().position(|step| step.is_nan() || *step <= 0.0) {
        return Err(format!(
            "the time column goes from {} to {} in row {}",
            times[row],
            times[row + 1],
            row + 2
        ));
    }
    let mut sorted_steps = steps.clone();
    sorted_steps.sort_by(f64::total_cmp);

    // Nine tenths of the steps are taken to be no gap.
    let usual_step = *sorted_steps
        .get(sorted_steps.len().saturating_sub(1) * 9 / 10)
        .ok_or("the time column has a single row")?;
    let mut bounds = vec![0];
    bounds.extend((1..times.len()).filter(|&row| steps[row - 1] > GAP_STEPS * usual_step));
    bounds.push(times.len());
    let stretches: Vec<Range<usize>> = bounds.windows(2).map(|pair| pair[0]..pair[1]).collect();

    let fs = roundest_rate(times, &stretches, &sorted_steps);
    let runs = place(times, stretches, fs)?;
    Ok(Timeline { fs, runs })
}

/// The rate with the fewest decimals that the times of these stretches without a gap allow.
fn roundest_rate(times: &[f64], stretches: &[Range<usize>], sorted_steps: &[f64]) -> f64 {
    let span_s: f64 = stretches
        .iter()
        .map(|rows| times[rows.end - 1] - times[rows.start])
        .sum();
    let measured = (times.len() - stretches.len()) as f64 / span_s;

    // Each stretch's span is off by up to the rounding of its times, which shows as uneven steps.
    let shortest_step = sorted_steps[0];
    let longest_step = sorted_steps[sorted_steps.len() - stretches.len()];
    let doubt = measured * ((longest_step - shortest_step) * stretches.len() as f64 / span_s + MIN_RATE_DOUBT);

    let rounded = [1.0, 10.0, 100.0, 1000.0].map(|scale| (measured * scale).round() / scale);
    rounded
        .into_iter()
        .find(|fs| *fs > 0.0 && (fs - measured).abs() <= doubt)
        .unwrap_or(measured)
}

/// Gives each stretch its first sample, and refuses one whose times do not keep to the rate.
fn place(times: &[f64], stretches: Vec<Range<usize>>, fs: f64) -> Result<Vec<Run>, String> {
    let mut runs = Vec::new();
    let mut end = 0;
    for rows in stretches {
        let drift = |row: usize| (times[row] - times[rows.start]) * fs - (row - rows.start) as f64;
        if let Some(row) = rows.clone().find(|&row| drift(row).abs() > MAX_DRIFT_SAMPLES) {
            return Err(format!(
                "the time column is not evenly spaced: at {fs} Hz, row {} cannot be at {} s",
                row + 1,
                times[row]
            ));
        }
        let start = (((times[rows.start] - times[0]) * fs).round() as u64).max(end);
        end = start.saturating_add(rows.len() as u64);
        runs.push(Run {
            start,
            rows: rows.start as u64..rows.end as u64,
        });
    }
    Ok(runs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_rounded_to_milliseconds_give_the_exact_rate() {
        for fs in [128.0, 250.0, 360.0, 487.5, 800.0] {
            let times: Vec<f64> = (0..4999).map(|i| (f64::from(i) / fs * 1e3).round() / 1e3).collect();
            assert_eq!(timeline(&times), Ok(Timeline::without_gaps(fs, 4999)));
        }
    }

    #[test]
    fn a_jump_in_time_is_a_gap() {
        let times: Vec<f64> = (0..50).chain(80..130).map(|i| 7.0 + f64::from(i) / 100.0).collect();
        let runs = vec![
            Run { start: 0, rows: 0..50 },
            Run {
                start: 80,
                rows: 50..100,
            },
        ];
        assert_eq!(timeline(&times), Ok(Timeline { fs: 100.0, runs }));
    }

    #[test]
    fn time_that_stalls_or_drifts_is_refused() {
        assert!(timeline(&[0.0, 0.1, 0.1]).unwrap_err().contains("row 3"));
        let slowing: Vec<f64> = (0..500).map(|i| f64::from(i) * (1.0 + f64::from(i) / 5e3)).collect();
        assert!(timeline(&slowing).unwrap_err().contains("not evenly spaced"));
    }

    #[test]
    fn a_row_counter_is_neither_time_nor_signal() {
        let column = |name: &str, values: [f64; 3]| Column {
            values: values.into(),
            ..Column::headed(name, None)
        };
        let mut columns = vec![
            column("", [0.0, 1.0, 2.0]),
            column("II", [5.0, 3.0, 4.0]),
            column("time_ms", [0.0, 4.0, 8.0]),
        ];
        assert_eq!(take_time(&mut columns), Some(vec![0.0, 0.004, 0.008]));
        assert_eq!(columns.len(), 1);
        assert_eq!(take_time(&mut columns), None);
    }
}
