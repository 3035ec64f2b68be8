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

/// Removes the columns that count rows or time, and returns the time in seconds.
///
/// A time column has a telling heading or, without any, comes first and always rises.
pub(super) fn take_time(columns: &mut Vec<Column>) -> Option<Vec<f64>> {
    let key = |column: &Column| -> String {
        column
            .name
            .iter()
            .flat_map(|name| name.chars())
            .filter(|c| c.is_alphanumeric())
            .collect::<String>()
            .to_lowercase()
    };
    let is_unnamed_first = |columns: &[Column]| columns.len() > 1 && columns[0].name.is_none();
    let counts_rows = |column: &Column| column.values.windows(2).all(|pair| pair[1] - pair[0] == 1.0);
    if columns.len() > 1
        && counts_rows(&columns[0])
        && (is_unnamed_first(columns) || INDEX_NAMES.contains(&key(&columns[0]).as_str()))
    {
        columns.remove(0);
    }
    let unit = |column: &Column| {
        column
            .units
            .as_deref()
            .and_then(seconds_per)
            .or(seconds_per(&key(column)))
    };
    let named = columns
        .iter()
        .position(|column| TIME_NAMES.contains(&key(column).as_str()) || unit(column).is_some());
    let rises = || is_unnamed_first(columns) && columns[0].values.windows(2).all(|pair| pair[1] > pair[0]);
    let column = columns.remove(named.or_else(|| rises().then_some(0))?);
    let seconds = unit(&column).unwrap_or(1.0);
    Some(column.values.iter().map(|time| time * seconds).collect())
}

/// Rows without a gap between them, after the sample at which they start.
pub(super) type Run = (u64, Range<u64>);

/// The sampling rate and the runs that a time column describes.
pub(super) fn timeline(times: &[f64]) -> Result<(f64, Vec<Run>), String> {
    let steps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    if let Some(row) = steps.iter().position(|step| step.is_nan() || *step <= 0.0) {
        return Err(format!(
            "the time column goes from {} to {} in row {}",
            times[row],
            times[row + 1],
            row + 2
        ));
    }
    let mut sorted = steps.clone();
    sorted.sort_by(f64::total_cmp);
    // Nine tenths of the steps are taken to be no gap.
    let usual = *sorted
        .get(sorted.len().saturating_sub(1) * 9 / 10)
        .ok_or("the time column has a single row")?;
    let mut bounds = vec![0];
    bounds.extend((1..times.len()).filter(|&row| steps[row - 1] > GAP_STEPS * usual));
    bounds.push(times.len());
    let runs: Vec<Range<usize>> = bounds.windows(2).map(|pair| pair[0]..pair[1]).collect();

    let span: f64 = runs.iter().map(|run| times[run.end - 1] - times[run.start]).sum();
    let measured = (times.len() - runs.len()) as f64 / span;
    // Each run's span is off by up to the rounding of its times, which shows as uneven steps.
    let longest = sorted[sorted.len() - runs.len()];
    let doubt = measured * ((longest - sorted[0]) * runs.len() as f64 / span + 1e-9);
    let rounded = [1.0, 10.0, 100.0, 1000.0].map(|scale| (measured * scale).round() / scale);
    let fs = rounded
        .into_iter()
        .find(|fs| *fs > 0.0 && (fs - measured).abs() <= doubt)
        .unwrap_or(measured);

    let mut end = 0;
    let mut placed = Vec::new();
    for run in runs {
        if let Some(row) = run
            .clone()
            .find(|&row| ((times[row] - times[run.start]) * fs - (row - run.start) as f64).abs() > 2.0)
        {
            return Err(format!(
                "the time column is not evenly spaced: at {fs} Hz, row {} cannot be at {} s",
                row + 1,
                times[row]
            ));
        }
        let start = (((times[run.start] - times[0]) * fs).round() as u64).max(end);
        end = start.saturating_add(run.len() as u64);
        placed.push((start, run.start as u64..run.end as u64));
    }
    Ok((fs, placed))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_rounded_to_milliseconds_give_the_exact_rate() {
        for fs in [128.0, 250.0, 360.0, 487.5, 800.0] {
            let times: Vec<f64> = (0..4999).map(|i| (f64::from(i) / fs * 1e3).round() / 1e3).collect();
            assert_eq!(timeline(&times), Ok((fs, vec![(0, 0..4999)])));
        }
    }

    #[test]
    fn a_jump_in_time_is_a_gap() {
        let times: Vec<f64> = (0..50).chain(80..130).map(|i| 7.0 + f64::from(i) / 100.0).collect();
        assert_eq!(timeline(&times), Ok((100.0, vec![(0, 0..50), (80, 50..100)])));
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
