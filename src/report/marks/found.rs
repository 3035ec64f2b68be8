//! The marks that a run's stages made.

use std::ops::Range;

use super::track::{Tick, Track};
use crate::Result;
use crate::methods::findings::vocabulary::words_of;
use crate::report::stored::{Stage, Stored};
use crate::report::text::event_words;
use crate::signal::{BeatClass, Lead, code, is_within};
use crate::tables::arrhythmia::{EventRow, UnreadableRow, VfEpisodeRow};
use crate::tables::atrial::FibrillationEpisodeRow;
use crate::tables::beats::BeatRow;
use crate::tables::fetal::FetalBeatRow;
use crate::tables::findings::{EcgSummary, FindingRow};
use crate::tables::infarction::InfarctionRow;
use crate::tables::ischemia::{InjectedRow, StEpisodeRow, TEpisodeRow};
use crate::tables::learning::PredictionRow;
use crate::tables::waves::features::MedianBeatRow;
use crate::tables::waves::{LonePRow, WaveRow};
use crate::tables::{Row, Table};

/// The tables whose default writers make up our track. A later one's verdict replaces an earlier one's.
const MARKED: [&Table; 9] = [
    BeatRow::TABLE,
    FetalBeatRow::TABLE,
    WaveRow::TABLE,
    StEpisodeRow::TABLE,
    TEpisodeRow::TABLE,
    FibrillationEpisodeRow::TABLE,
    EventRow::TABLE,
    InfarctionRow::TABLE,
    FindingRow::TABLE,
];
/// The events that the beats' stage has marked already.
const EVENTS_OF_BEATS: [&str; 2] = ["ventricular_fibrillation", "unreadable"];

pub(crate) fn has_marks(stage: &Stage) -> bool {
    !stage.kind.variants.is_empty() || MARKED.iter().any(|table| stage.writes(table))
}

/// The letter of a class in the tables, as WFDB writes it.
pub(crate) fn symbol_of(class: &str) -> String {
    let code = BeatClass::from_name(class).map(BeatClass::code);
    code.and_then(code::symbol).unwrap_or("?".into())
}

/// What was injected, if anything; then our marks; then those of each entry and of the stages `also`.
pub(crate) fn all_found(
    stored: &Stored,
    also: &[&Stage],
    record: &str,
    leads: &[Lead],
    span_s: [f64; 2],
) -> Result<Vec<Track>> {
    let mut tracks = Vec::new();
    if let Some(injection) = stored.ours(InjectedRow::TABLE) {
        tracks.push(found_by(stored, injection, record, leads, span_s)?);
    }
    tracks.push(ours(stored, record, leads, span_s)?);
    let entries = stored.stages.iter().filter(|stage| !stage.kind.variants.is_empty());
    for stage in entries.chain(also.iter().copied()) {
        tracks.push(found_by(stored, stage, record, leads, span_s)?);
    }
    Ok(tracks)
}

/// The marks of all our default stages together.
pub(crate) fn ours(stored: &Stored, record: &str, leads: &[Lead], span_s: [f64; 2]) -> Result<Track> {
    let mut track = Track::new("ours", span_s);
    for stage in MARKED.iter().filter_map(|table| stored.ours(table)) {
        add_marks(&mut track, stored, stage, record, leads)?;
    }
    let fibrillation = our_fibrillation(stored, record)?;
    let [early, normal] = [BeatClass::Supraventricular, BeatClass::Normal].map(|class| symbol_of(class.name()));
    for beat in &mut track.beats {
        if beat.text == early && is_within(&fibrillation, beat.time_s) {
            beat.text = normal.clone();
        }
    }
    if stored.ours(WaveRow::TABLE).is_none() {
        add_median_marks(&mut track, stored, record)?;
    }
    Ok(track)
}

/// In seconds. No beat in it is on time, so none is shown as supraventricular, as the Holter summary counts none.
pub(crate) fn our_fibrillation(stored: &Stored, record: &str) -> Result<Vec<Range<f64>>> {
    let episodes = stored.our_rows::<FibrillationEpisodeRow>(record)?;
    Ok(episodes.iter().map(|episode| episode.start_s..episode.end_s).collect())
}

/// Their episodes and events alone, for a span whose beats would be too many.
pub(crate) fn our_episodes(stored: &Stored, record: &str, leads: &[Lead], span_s: [f64; 2]) -> Result<Track> {
    let mut track = Track::new("ours", span_s);
    for stage in MARKED.iter().filter_map(|table| stored.ours(table)) {
        add_episodes(&mut track, stored, stage, record, leads)?;
    }
    Ok(track)
}

pub(crate) fn found_by(
    stored: &Stored,
    stage: &Stage,
    record: &str,
    leads: &[Lead],
    span_s: [f64; 2],
) -> Result<Track> {
    let is_default = MARKED
        .iter()
        .filter_map(|table| stored.ours(table))
        .any(|ours| ours.id == stage.id);
    let is_reference = stage.writes(InjectedRow::TABLE);
    let name = match (is_reference, stage.is_of_entry, is_default) {
        (true, ..) => "reference (injected)".into(),
        (_, true, _) => format!("entry {}", stage.name()),
        (.., true) => "ours".into(),
        _ => stage.id.to_string(),
    };
    let mut track = Track {
        is_reference,
        ..Track::new(&name, span_s)
    };
    add_marks(&mut track, stored, stage, record, leads)?;
    Ok(track)
}

fn add_marks(track: &mut Track, stored: &Stored, stage: &Stage, record: &str, leads: &[Lead]) -> Result<()> {
    add_beats(track, stored, stage, record)?;
    stored.each(stage, record, |row: WaveRow| add_waves(track, &row))?;
    stored.each(stage, record, |row: LonePRow| add_waves(track, &row.into_wave()))?;
    add_episodes(track, stored, stage, record, leads)?;
    add_verdict(track, stored, stage, record)
}

fn add_beats(track: &mut Track, stored: &Stored, stage: &Stage, record: &str) -> Result<()> {
    track.is_fetal |= stage.writes(FetalBeatRow::TABLE);
    stored.each_within(stage, record, Some(track.span_s), |FetalBeatRow { time_s, .. }| {
        if track.covers(time_s) {
            track.beats.push(Tick {
                time_s,
                text: "f".into(),
            });
        }
    })?;
    stored.each_within(stage, record, Some(track.span_s), |beat: BeatRow| {
        if track.covers(beat.time_s) {
            let symbol = beat.class().and_then(|_| code::symbol(beat.code()));
            track.beats.push(Tick {
                time_s: beat.time_s,
                text: symbol.unwrap_or("•".into()),
            });
        }
    })
}

fn add_waves(track: &mut Track, row: &WaveRow) {
    for (sample, is_peak) in row.points().into_iter().zip([false, true, false].into_iter().cycle()) {
        if let Some(sample) = sample {
            track.add_wave(Some(row.lead_index as usize), sample as f64 / row.fs, is_peak);
        }
    }
}

/// A run that measures median beats alone has no marks of single beats.
fn add_median_marks(track: &mut Track, stored: &Stored, record: &str) -> Result<()> {
    let Some(median) = stored.our_rows::<MedianBeatRow>(record)?.pop() else {
        return Ok(());
    };
    let p_is_false = stored
        .our_rows::<EcgSummary>(record)?
        .iter()
        .any(|ecg| ecg.p_ms.is_none());
    let of_p = [median.p_on, median.p_off].map(|mark| mark.filter(|_| !p_is_false));
    let marks = of_p
        .into_iter()
        .chain([Some(median.qrs_on), Some(median.qrs_off), median.t_off]);
    let offsets_s: Vec<f64> = marks
        .flatten()
        .map(|mark| f64::from(mark - median.centre) / median.fs)
        .collect();

    let normal = symbol_of(BeatClass::Normal.name());
    let normal_beats = track.beats.iter().filter(|beat| beat.text == normal);
    for beat_s in Vec::from_iter(normal_beats.map(|beat| beat.time_s)) {
        for offset_s in &offsets_s {
            track.add_wave(None, beat_s + offset_s, false);
        }
    }
    track.waves_are_median = true;
    Ok(())
}

fn add_episodes(track: &mut Track, stored: &Stored, stage: &Stage, record: &str, leads: &[Lead]) -> Result<()> {
    stored.each(stage, record, |row: StEpisodeRow| {
        track.add_change("ST episode", row.into(), leads)
    })?;
    stored.each(stage, record, |row: InjectedRow| {
        track.add_change("ST episode", row.into(), leads)
    })?;
    stored.each(stage, record, |row: TEpisodeRow| {
        track.add_change("T episode", row.into(), leads)
    })?;

    let mut add = |kind: &str, span_s| track.add_stretch(event_words(kind), span_s, String::new());
    stored.each(stage, record, |row: FibrillationEpisodeRow| {
        add("atrial_fibrillation", [row.start_s, row.end_s])
    })?;
    stored.each(stage, record, |row: VfEpisodeRow| {
        add("ventricular_fibrillation", [row.start_s, row.end_s])
    })?;
    stored.each(stage, record, |row: UnreadableRow| {
        add("unreadable", [row.start_s, row.end_s])
    })?;
    stored.each(stage, record, |row: EventRow| {
        if !EVENTS_OF_BEATS.contains(&row.kind.as_str()) {
            add(&row.kind, [row.start_s, row.end_s]);
        }
    })
}

fn add_verdict(track: &mut Track, stored: &Stored, stage: &Stage, record: &str) -> Result<()> {
    if stage.is_of_entry {
        stored.each(stage, record, |row: PredictionRow| {
            let decision = if row.positive { "yes" } else { "no" };
            track.verdict = Some(format!("{decision}, with the score {:.2}", row.score));
        })?;
    }
    stored.each(stage, record, |row: InfarctionRow| track.verdict = Some(row.conclusion))?;

    let findings = stored.rows::<FindingRow>(stage, record)?;
    if !findings.is_empty() {
        let present: Vec<_> = findings
            .iter()
            .filter(|row| row.present)
            .map(|row| words_of(&row.finding))
            .collect();
        track.verdict = Some(if present.is_empty() {
            "no finding".into()
        } else {
            present.join("; ")
        });
    }
    Ok(())
}
