//! The stages that look for infarction.

pub(super) mod beat_vector;
pub(super) mod cycle_vectors;
pub(super) mod decide;
pub(super) mod locate;
pub(super) mod signs;

use crate::engine::{Port, RecordContext};
use crate::methods::infarction::{Marks, MedianBeats};
use crate::tables::Row;
use crate::tables::waves::features::MedianBeatRow;
use crate::{Error, Result};

const MEDIAN_BEATS: Port = Port {
    name: "features",
    tables: &[MedianBeatRow::TABLE],
};

/// The median beats at [`MEDIAN_BEATS`], and their marks.
fn read_median_beats(context: &RecordContext) -> Result<(MedianBeats, Marks)> {
    median_beats_of(&context.rows(&MEDIAN_BEATS)?)
}

/// The same from one record's rows.
pub(crate) fn median_beats_of(rows: &[MedianBeatRow]) -> Result<(MedianBeats, Marks)> {
    let first = rows
        .first()
        .ok_or_else(|| Error::NotApplicable("no lead has a median beat".into()))?;
    let marks = Marks {
        fs: first.fs,
        centre: first.centre as f32,
        p: first.p_on.zip(first.p_off).map(|(on, off)| [on as f32, off as f32]),
        qrs: [first.qrs_on as f32, first.qrs_off as f32],
        t_end: first.t_off.map(|end| end as f32),
    };
    let leads: Vec<_> = rows
        .iter()
        .map(|row| {
            (
                row.lead.as_str(),
                row.samples_uv.iter().map(|&value| value as f32).collect(),
            )
        })
        .collect();
    Ok((MedianBeats::new(marks, &leads), marks))
}
