//! The marks of beats and waves on the recording.

use maud::{Markup, html};

use super::examples::last_writer;
use super::excerpt::{found_beats, strip_around};
use crate::Result;
use crate::engine::View;
use crate::tables::Row;
use crate::tables::beats::BeatRow;
use crate::tables::fetal::FetalBeatRow;
use crate::tables::waves::WaveRow;

/// The start of the first record, with its beats and its wave marks.
pub(super) fn marks(view: &View) -> Result<Vec<Markup>> {
    let Some(detector) = last_writer(view, FetalBeatRow::TABLE).or(last_writer(view, BeatRow::TABLE)) else {
        return Ok(Vec::new());
    };
    let records = view.first_records(detector, 1);
    records.into_iter().map(|record| draw(view, detector, record)).collect()
}

fn draw(view: &View, detector: usize, record: &str) -> Result<Markup> {
    let recording = view.open(record)?;
    let mut strip = strip_around(record, &recording, 0.0)?;
    strip.ticks.push(found_beats(view, detector, record, strip.span_s)?);

    if let Some(delineator) = last_writer(view, WaveRow::TABLE) {
        let [_, end_s] = strip.span_s;
        for row in view.rows::<WaveRow>(delineator, Some(record), |row| (row.sample as f64) < end_s * row.fs)? {
            for sample in row.points().into_iter().flatten() {
                strip.points.push((row.lead_index as usize, sample as f64 / row.fs));
            }
        }
    }

    Ok(html! {
        figure {
            figcaption {
                "The start of the first record."
                @if !strip.points.is_empty() { " Dots are the onsets, peaks and ends of the waves." }
            }
            (strip.draw()?)
        }
    })
}
