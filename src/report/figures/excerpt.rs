//! A few seconds of a recording, with the beats that were found in them.

use crate::Result;
use crate::engine::View;
use crate::formats::Recording;
use crate::report::strip::{Strip, Tick};
use crate::signal::{BeatClass, LeadSet, code, duration_s};
use crate::tables::Row;
use crate::tables::beats::BeatRow;
use crate::tables::fetal::FetalBeatRow;

pub(super) const EXCERPT_S: f64 = 8.0;
const LEADS: usize = 2;

/// The first ECG leads around an instant, as far as the recording allows.
pub(super) fn strip_around<'a>(record: &'a str, recording: &'a Recording, centre_s: f64) -> Result<Strip<'a>> {
    let duration_s = duration_s(recording.leads());
    let start_s = (centre_s - EXCERPT_S / 2.0).min(duration_s - EXCERPT_S).max(0.0);
    let end_s = duration_s.min(start_s + EXCERPT_S);
    let leads = LeadSet::select(recording, &[])?
        .indices
        .into_iter()
        .take(LEADS)
        .collect();
    Ok(Strip::new(record, recording, leads, [start_s, end_s]))
}

/// The beats within a span that a step found, the mother's or the fetus's, as a row of ticks with its name.
pub(super) fn found_beats(
    view: &View,
    step: usize,
    record: &str,
    [from_s, to_s]: [f64; 2],
) -> Result<(String, Vec<Tick>)> {
    let span_s = from_s..to_s;
    let is_fetal = view
        .writers(FetalBeatRow::TABLE)
        .iter()
        .any(|&(writer, _)| writer == step);
    if is_fetal {
        let beats = view.rows::<FetalBeatRow>(step, Some(record), |beat| span_s.contains(&beat.time_s))?;
        Ok(("fetal beats".into(), beats.iter().map(fetal_tick).collect()))
    } else {
        let beats = view.rows::<BeatRow>(step, Some(record), |beat| span_s.contains(&beat.time_s))?;
        Ok(("detected".into(), beats.iter().map(beat_tick).collect()))
    }
}

fn fetal_tick(beat: &FetalBeatRow) -> Tick {
    Tick {
        time_s: beat.time_s,
        text: "F".into(),
    }
}

fn beat_tick(beat: &BeatRow) -> Tick {
    let class = beat.class().unwrap_or(BeatClass::Normal);
    Tick {
        time_s: beat.time_s,
        text: code::symbol(class.code()).unwrap_or_default(),
    }
}
