//! From a text table to its leads.

use std::ops::Range;
use std::path::Path;

use super::clock::{self, Run, Timeline};
use super::columns::Column;
use super::integers::to_integers;
use super::table::{self, Shape};
use crate::error::{Context, Error, Result};
use crate::formats::encoding::decode;
use crate::formats::files::read_whole;
use crate::formats::layout::Layout;
use crate::formats::limits::MAX_RATE_HZ;
use crate::formats::store::{Decoder, Piece, Track};
use crate::formats::text_options::Options;
use crate::signal::{Lead, Scale};

/// About a day of two leads at 250 Hz with a time column.
const MAX_FILE_BYTES: u64 = 1 << 30;
/// Milliseconds that are taken for seconds give this rate or less, up to 2 kHz.
const SLOWEST_PLAUSIBLE_HZ: f64 = 2.0;
/// A stated rate within this fraction of the time column's agrees with it.
const RATE_TOLERANCE: f64 = 0.01;
/// No ECG is this large.
const MAX_ECG_MV: f64 = 20.0;

pub(super) fn layout(path: &Path, options: &Options) -> Result<Layout> {
    let text = decode(&read_whole(path, MAX_FILE_BYTES)?);
    let shape = Shape::detect(&text).ok_or_else(|| Error::input(path, table::why_none(&text)))?;
    let (mut columns, outcome) = shape.read(&text);
    outcome.reading(path)?;
    drop(text);

    let mut layout = Layout::default();
    layout.description.comments = shape.titles;
    layout.warnings = shape.warnings;

    let rows = columns.first().map_or(0, |column| column.values.len()) as u64;
    let times = clock::take_time(&mut columns);
    let timeline = choose_timeline(times, options.fs, rows, &mut layout.warnings).reading(path)?;
    check_rate(timeline.fs, options, &mut layout.warnings).reading(path)?;
    check_columns(&columns, options, &mut layout.warnings).reading(path)?;

    let mut signals = Vec::new();
    for column in columns {
        signals.push(add_lead(&mut layout, &column, &timeline, options).reading(path)?);
    }
    layout.tracks.push(Track {
        path: path.to_owned(),
        frames: rows,
        per_frame: vec![1; signals.len()],
        decoder: Box::new(InMemory { signals }),
    });
    Ok(layout)
}

/// A stated rate overrides the time column, whose gaps are kept only if the two agree.
fn choose_timeline(
    times: Option<Vec<f64>>,
    stated_fs: Option<f64>,
    rows: u64,
    warnings: &mut Vec<String>,
) -> Result<Timeline, String> {
    let Some(times) = times else {
        let fs = stated_fs.ok_or("has no time column, so it needs a rate: --set source.text.fs=HZ")?;
        return Ok(Timeline::without_gaps(fs, rows));
    };
    let found = clock::timeline(&times);
    let Some(fs) = stated_fs else {
        return found.map_err(|cause| format!("{cause}; to ignore it: --set source.text.fs=HZ"));
    };

    let disagreement = match found {
        Ok(found) if (fs / found.fs - 1.0).abs() < RATE_TOLERANCE => return Ok(Timeline { fs, ..found }),
        Ok(found) => format!("the time column gives {} Hz", found.fs),
        Err(cause) => cause,
    };
    warnings.push(format!("{disagreement}; read at the stated {fs} Hz"));
    Ok(Timeline::without_gaps(fs, rows))
}

fn check_rate(fs: f64, options: &Options, warnings: &mut Vec<String>) -> Result<(), String> {
    if fs > MAX_RATE_HZ {
        return Err(format!(
            "its time column gives {fs} Hz, more than the limit of {MAX_RATE_HZ}"
        ));
    }
    if fs <= SLOWEST_PLAUSIBLE_HZ && options.fs.is_none() {
        warnings.push(format!(
            "the time column gives {fs} Hz; if it counts milliseconds, head it `time (ms)`"
        ));
    }
    Ok(())
}

fn check_columns(columns: &[Column], options: &Options, warnings: &mut Vec<String>) -> Result<(), String> {
    if !options.leads.is_empty() && options.leads.len() != columns.len() {
        return Err(format!(
            "has {} signal columns, but source.text.leads names {}",
            columns.len(),
            options.leads.len()
        ));
    }

    let is_huge =
        |column: &Column| column.units.is_none() && column.values.iter().any(|value| value.abs() > MAX_ECG_MV);
    if options.units.is_none() && columns.iter().all(is_huge) {
        warnings.push(format!(
            "no unit is stated, so values beyond {MAX_ECG_MV} are read as mV; for another unit: \
             --set source.text.units=uV"
        ));
    }
    Ok(())
}

/// Adds a column as the next lead, and returns its stored samples.
fn add_lead(layout: &mut Layout, column: &Column, timeline: &Timeline, options: &Options) -> Result<Vec<i32>, String> {
    let signal = layout.leads.len();
    let name = options.leads.get(signal).or(column.name.as_ref());
    let name = name.cloned().unwrap_or_else(|| format!("ch{}", signal + 1));
    let units = column.units.as_deref().or(options.units.as_deref()).unwrap_or("mV");
    let (gain, samples) = to_integers(&column.values).map_err(|cause| format!("`{name}` {cause}"))?;

    let piece = |run: &Run| Piece {
        range: run.start..run.start.saturating_add(run.rows.end - run.rows.start),
        track: 0,
        signal,
        offset: run.rows.start,
    };
    let pieces: Vec<_> = timeline.runs.iter().map(piece).collect();
    let len = pieces.last().map_or(0, |piece| piece.range.end);

    let scale = Scale::new(gain, 0.0);
    layout
        .leads
        .push(Lead::new(&name, timeline.fs, len, units, Some(scale)));
    layout.pieces.push(pieces);
    Ok(samples)
}

struct InMemory {
    signals: Vec<Vec<i32>>,
}

impl Decoder for InMemory {
    fn decode(&mut self, frames: Range<u64>) -> Result<Vec<Vec<i32>>> {
        let part = |signal: &Vec<i32>| signal[frames.start as usize..frames.end as usize].to_vec();
        Ok(self.signals.iter().map(part).collect())
    }
}
