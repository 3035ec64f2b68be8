//! The marks of a record's annotations.

use super::track::{Tick, Track};
use crate::Result;
use crate::datasets::european_st_t::conventions;
use crate::formats::Recording;
use crate::report::stored::Stage;
use crate::score::marks::marked_waves;
use crate::signal::{
    Annotation, BeatClass, Change, Episode, FIBRILLATION_NOTE, FLUTTER_NOTE, code, duration_s, rhythm_episodes,
    same_lead, vf_episodes,
};

const FETAL_ANNOTATOR: &str = "fqrs";

/// Which of the annotations that are no beats are shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Notes {
    All,
    /// Free text may say anything of a patient, and a report is passed on.
    OfRhythm,
}

/// The record's annotators that a stage scores against.
pub(crate) fn annotators_of<'a>(stage: &Stage, recording: &'a Recording) -> Vec<&'a str> {
    let listed = stage.keys["annotators"].as_array().into_iter().flatten();
    let mut named = listed
        .chain([&stage.keys["annotator"]])
        .filter_map(|name| name.as_str());
    let first = named.find_map(|name| recording.annotators().find(|&present| present == name));
    if first.is_none() && stage.kind.name == "match-waves" {
        return recording
            .annotators()
            .filter(|name| lead_of(name, recording).is_some())
            .collect();
    }
    Vec::from_iter(first)
}

/// The lead that an annotator is named after, as in LUDB.
fn lead_of(annotator: &str, recording: &Recording) -> Option<usize> {
    let name = annotator.trim_start_matches("atr_");
    recording.leads().iter().position(|lead| same_lead(name, &lead.name))
}

/// What a stage scores against, as a report shows it.
pub(crate) fn reference(stage: &Stage, recording: &Recording, span_s: [f64; 2]) -> Result<Vec<Track>> {
    annotated(recording, &annotators_of(stage, recording), span_s, Notes::OfRhythm)
}

/// A track for each annotator, but one for all that are named after leads.
pub(crate) fn annotated(
    recording: &Recording,
    annotators: &[&str],
    span_s: [f64; 2],
    notes: Notes,
) -> Result<Vec<Track>> {
    let new_track = |name: &str| Track {
        is_reference: true,
        ..Track::new(name, span_s)
    };
    let mut tracks = Vec::new();
    let mut of_leads: Option<Track> = None;
    for &annotator in annotators {
        let annotations = recording.annotations(annotator)?;
        let has_waves = annotations.iter().any(is_of_wave);
        if let Some(lead) = lead_of(annotator, recording).filter(|_| has_waves) {
            add_waves(
                of_leads.get_or_insert_with(|| new_track("reference")),
                &annotations,
                Some(lead),
            );
            continue;
        }

        let mut track = new_track(&format!("reference ({annotator})"));
        track.is_fetal = annotator == FETAL_ANNOTATOR;
        if has_waves {
            add_waves(&mut track, &annotations, None);
        }
        add_episodes(&mut track, &annotations, recording);
        add_ticks(&mut track, annotations, notes);
        tracks.push(track);
    }
    tracks.extend(of_leads);
    Ok(tracks)
}

fn is_of_wave(annotation: &Annotation) -> bool {
    matches!(
        annotation.code,
        Some(code::WAVE_ON | code::WAVE_OFF | code::P_WAVE | code::T_WAVE)
    )
}

fn add_waves(track: &mut Track, annotations: &[Annotation], lead: Option<usize>) {
    for (_, marks) in marked_waves(annotations) {
        for (time_s, is_peak) in marks.into_iter().zip([false, true, false]) {
            if let Some(time_s) = time_s {
                track.add_wave(lead, time_s, is_peak);
            }
        }
    }
}

fn add_episodes(track: &mut Track, annotations: &[Annotation], recording: &Recording) {
    let duration_s = duration_s(recording.leads());
    let first_signal = conventions(recording.description()).first_signal;
    for (change, what) in [(Change::St, "ST episode"), (Change::T, "T episode")] {
        for episode in change.episodes(annotations, duration_s) {
            let lead = episode.lead.saturating_sub(first_signal);
            track.add_change(what, Episode { lead, ..episode }, recording.leads());
        }
    }

    let of_rhythm = |note| rhythm_episodes(annotations, &[note], duration_s);
    for (kind, episodes) in [
        ("atrial fibrillation", of_rhythm(FIBRILLATION_NOTE)),
        ("atrial flutter", of_rhythm(FLUTTER_NOTE)),
        (
            "ventricular flutter or fibrillation",
            vf_episodes(annotations, duration_s),
        ),
    ] {
        for episode in episodes {
            track.add_stretch(kind, [episode.start_s, episode.end_s], String::new());
        }
    }
}

fn add_ticks(track: &mut Track, annotations: Vec<Annotation>, notes: Notes) {
    for annotation in annotations {
        let time_s = annotation.time_s;
        if !track.covers(time_s) || is_of_wave(&annotation) {
            continue;
        }
        let is_beat = annotation.code.and_then(BeatClass::from_code).is_some();
        let symbol = annotation.symbol.unwrap_or("|".into());
        let is_shown = notes == Notes::All || annotation.code == Some(code::RHYTHM);
        let note = annotation.text.filter(|text| !text.is_empty());
        if is_beat {
            track.beats.push(Tick { time_s, text: symbol });
            track
                .notes
                .extend(note.filter(|_| is_shown).map(|text| Tick { time_s, text }));
        } else if is_shown {
            let text = note.unwrap_or(symbol);
            track.notes.push(Tick { time_s, text });
        }
    }
}
