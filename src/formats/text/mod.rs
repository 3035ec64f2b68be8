//! Signals as delimited text: one row a sample, one column a lead, and perhaps a time column.
//!
//! A text file is read whole. Its numbers are stored as integers with a power of ten as the gain.

mod cells;
mod clock;
mod columns;
mod table;

use std::ops::Range;
use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::columns::Column;
use super::encoding::decode;
use super::{Decoder, Layout, MAX_RATE_HZ, Piece, Track, read_at, read_whole};
use crate::error::{Context, Error, Result};
use crate::signal::{INVALID, Lead, Scale};

/// About a day of two leads at 250 Hz with a time column.
const MAX_FILE_BYTES: u64 = 1 << 30;
/// Enough for a title, a header and the first rows of a wide table.
const SNIFF_BYTES: u64 = 32 << 10;
/// Milliseconds that are taken for seconds give this rate or less, up to 2 kHz.
const SLOWEST_PLAUSIBLE_HZ: f64 = 2.0;
/// No ECG is this large.
const MAX_ECG_MV: f64 = 20.0;
/// A column is refused when one huge value leaves its usual ones fewer steps than this.
const MIN_TYPICAL_STEPS: f64 = 100.0;

/// How delimited text is read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Options {
    /// Samples a second. Needed when the file has no time column; overrides one that it has.
    #[schemars(range(min = 0.001, max = 500_000))]
    pub fs: Option<f64>,
    /// The unit of columns whose heading states none. By default `mV`.
    pub units: Option<String>,
    /// Names for the signal columns, in order, in place of the headings.
    pub leads: Vec<String>,
}

/// What the start of a text file looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sniff {
    /// Numbers with a time column.
    Timed,
    /// Numbers alone, which may be a signal or anything else.
    Numbers,
    Other,
}

pub(crate) fn sniff(path: &Path) -> Result<Sniff> {
    let bytes = read_at(path, 0, SNIFF_BYTES)?;
    let text = decode(&bytes);
    let whole_lines = match text.rfind(['\n', '\r']) {
        Some(end) if bytes.len() as u64 == SNIFF_BYTES => &text[..end],
        _ => &text,
    };
    let Some(shape) = table::Shape::detect(whole_lines) else {
        return Ok(Sniff::Other);
    };
    // A bad cell makes a bad record, which must be reported, not overlooked.
    let (mut columns, _) = shape.read(whole_lines);
    Ok(if clock::take_time(&mut columns).is_some() {
        Sniff::Timed
    } else {
        Sniff::Numbers
    })
}

pub(crate) fn layout(path: &Path, options: &Options) -> Result<Layout> {
    let text = decode(&read_whole(path, MAX_FILE_BYTES)?);
    let shape = table::Shape::detect(&text).ok_or_else(|| Error::input(path, table::why_none(&text)))?;
    let (mut columns, outcome) = shape.read(&text);
    outcome.reading(path)?;
    drop(text);
    let rows = columns.first().map_or(0, |column| column.values.len()) as u64;
    let mut layout = Layout::default();
    (layout.description.comments, layout.warnings) = (shape.titles, shape.warnings);
    let (fs, runs) = match (clock::take_time(&mut columns), options.fs) {
        (None, None) => {
            return Err(Error::input(
                path,
                "has no time column, so it needs a rate: --set source.text.fs=HZ",
            ));
        }
        (None, Some(fs)) => (fs, vec![(0, 0..rows)]),
        (Some(times), given) => match (clock::timeline(&times), given) {
            (Ok((found, runs)), None) => (found, runs),
            (Ok((found, runs)), Some(fs)) if (fs / found - 1.0).abs() < 0.01 => (fs, runs),
            (Err(cause), None) => {
                return Err(Error::input(
                    path,
                    format!("{cause}; to ignore it: --set source.text.fs=HZ"),
                ));
            }
            (found, Some(fs)) => {
                let found = found.map_or_else(|cause| cause, |(rate, _)| format!("the time column gives {rate} Hz"));
                layout.warnings.push(format!("{found}; read at the stated {fs} Hz"));
                (fs, vec![(0, 0..rows)])
            }
        },
    };
    if fs > MAX_RATE_HZ {
        return Err(Error::input(
            path,
            format!("its time column gives {fs} Hz, more than the limit of {MAX_RATE_HZ}"),
        ));
    }
    if fs <= SLOWEST_PLAUSIBLE_HZ && options.fs.is_none() {
        layout.warnings.push(format!(
            "the time column gives {fs} Hz; if it counts milliseconds, head it `time (ms)`"
        ));
    }
    if !options.leads.is_empty() && options.leads.len() != columns.len() {
        let cause = format!(
            "has {} signal columns, but source.text.leads names {}",
            columns.len(),
            options.leads.len()
        );
        return Err(Error::input(path, cause));
    }

    let is_huge =
        |column: &Column| column.units.is_none() && column.values.iter().any(|value| value.abs() > MAX_ECG_MV);
    if options.units.is_none() && columns.iter().all(is_huge) {
        layout.warnings.push(format!("no unit is stated, so values beyond {MAX_ECG_MV} are read as mV; for another unit: --set source.text.units=uV"));
    }

    let mut signals = Vec::new();
    for (signal, column) in columns.into_iter().enumerate() {
        let piece = |(start, rows): &(u64, Range<u64>)| Piece {
            range: *start..start.saturating_add(rows.end - rows.start),
            track: 0,
            signal,
            offset: rows.start,
        };
        let pieces: Vec<_> = runs.iter().map(piece).collect();
        let name = options
            .leads
            .get(signal)
            .or(column.name.as_ref())
            .cloned()
            .unwrap_or(format!("ch{}", signal + 1));
        let units = column.units.as_deref().or(options.units.as_deref()).unwrap_or("mV");
        let (gain, samples) = to_integers(&column).map_err(|cause| Error::input(path, format!("`{name}` {cause}")))?;
        let len = pieces.last().map_or(0, |piece| piece.range.end);
        layout
            .leads
            .push(Lead::new(&name, fs, len, units, Some(Scale::new(gain, 0.0))));
        layout.pieces.push(pieces);
        signals.push(samples);
    }
    let per_frame = vec![1; signals.len()];
    layout.tracks.push(Track {
        path: path.to_owned(),
        decoder: Box::new(InMemory(signals)),
        frames: rows,
        per_frame,
    });
    Ok(layout)
}

/// Uses the smallest power of ten that keeps every digit, or else the largest that fits 32 bits.
fn to_integers(column: &Column) -> Result<(f64, Vec<i32>), String> {
    let largest = column
        .values
        .iter()
        .fold(0.0_f64, |largest, value| largest.max(value.abs()));
    let finest = (f64::from(i32::MAX) / largest).log10().floor().clamp(-300.0, 18.0) as i32;
    let is_exact = |gain: &f64| {
        let error = |value: &f64| (value * gain - (value * gain).round()).abs();
        !column
            .values
            .iter()
            .any(|value| error(value) > 1e-12 * (value * gain).abs())
    };
    let gain = (0..finest)
        .map(|power| 10_f64.powi(power))
        .find(is_exact)
        .unwrap_or(10_f64.powi(finest));
    let coarse = column
        .values
        .iter()
        .filter(|value| **value != 0.0 && (*value * gain).abs() < MIN_TYPICAL_STEPS);
    if !is_exact(&gain) && coarse.count() > column.values.len() / 2 {
        return Err(format!(
            "reaches {largest:e}, too far beyond its other values to store both; write NaN for an invalid sample"
        ));
    }
    let stored = |value: &f64| {
        if value.is_nan() {
            INVALID
        } else {
            (value * gain).round() as i32
        }
    };
    Ok((gain, column.values.iter().map(stored).collect()))
}

struct InMemory(Vec<Vec<i32>>);

impl Decoder for InMemory {
    fn decode(&mut self, frames: Range<u64>) -> Result<Vec<Vec<i32>>> {
        Ok(self
            .0
            .iter()
            .map(|signal| signal[frames.start as usize..frames.end as usize].to_vec())
            .collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_digits_as_integers() {
        let stored = |values: &[f64]| {
            to_integers(&Column {
                values: values.into(),
                ..Column::default()
            })
            .unwrap()
        };
        assert!(
            to_integers(&Column {
                values: vec![0.1, 0.2, 9.9e37],
                ..Column::default()
            })
            .is_err()
        );
        assert_eq!(
            stored(&[0.1446, -21.777, f64::NAN]),
            (1e4, vec![1446, -217770, INVALID])
        );
        assert_eq!(stored(&[0.0, 995.0]), (1.0, vec![0, 995]));
        assert_eq!(stored(&[1.0 / 3.0]), (1e9, vec![333_333_333]));
        assert_eq!(stored(&[1.2e-7, 0.0]), (1e8, vec![12, 0]));
    }
}
