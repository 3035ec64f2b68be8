//! The signs that the detector measures in a human recording, each beside what its reference annotations say.

use super::block::Block;
use super::classify::NO_BEAT;
use super::flutter::STEP;
use super::rate::RATE_HZ;
use super::walk::{self, BLOCK_S, MARGIN_S, Piece};
use crate::Result;
use crate::learn::{Lesson, Network};
use crate::methods::shared::working::Working;
use crate::signal::{Annotation, BeatClass, Episode, LeadSet, NOISE_NOTE, Species, rhythm_episodes, vf_episodes};

/// A detection is a reference beat within this time, as in ANSI/AAMI EC57.
const WINDOW_S: f64 = 0.15;

fn is_in(episodes: &[Episode], time_s: f64) -> bool {
    episodes.iter().any(|episode| episode.contains(time_s))
}

/// Of each beat that is found. `annotations` are in order.
pub(crate) fn of_beats(leads: &LeadSet, annotations: &[Annotation], flutter: &Network) -> Result<Vec<Lesson>> {
    let as_beat = |note: &Annotation| {
        Some((
            note.time_s,
            note.code.filter(|&code| BeatClass::from_code(code).is_some())?,
        ))
    };
    let reference: Vec<(f64, u8)> = annotations.iter().filter_map(as_beat).collect();
    let episodes = vf_episodes(annotations, leads.len as f64 / leads.fs);
    let truth = |&time_s: &f64| {
        let next = reference.partition_point(|&(beat_s, _)| beat_s < time_s - WINDOW_S);
        let matched = reference.get(next).filter(|&&(beat_s, _)| beat_s <= time_s + WINDOW_S);
        (!is_in(&episodes, time_s)).then(|| matched.map_or(NO_BEAT, |&(_, code)| code))
    };

    let mut lessons = Vec::new();
    let working = Working::new(leads, Species::Human, RATE_HZ)?;
    walk::through(
        &working,
        flutter,
        BLOCK_S,
        true,
        |Piece { positions, signs, .. }| {
            let times_s: Vec<f64> = positions.iter().map(|position| position / leads.fs).collect();
            lessons.extend(signs.map(|signs| Lesson {
                truths: times_s.iter().map(truth).collect(),
                times_s,
                signs,
            }));
        },
    )?;
    Ok(lessons)
}

/// Of each window that may be ventricular flutter or fibrillation.
pub(crate) fn of_flutter(leads: &LeadSet, annotations: &[Annotation]) -> Result<Vec<Lesson>> {
    let duration_s = leads.len as f64 / leads.fs;
    let episodes = vf_episodes(annotations, duration_s);
    let hidden = rhythm_episodes(annotations, &[NOISE_NOTE], duration_s);
    let truth = |&time_s: &f64| (!is_in(&hidden, time_s)).then(|| u8::from(is_in(&episodes, time_s)));

    let working = Working::new(leads, Species::Human, RATE_HZ)?;
    let mut lessons = Vec::new();
    for place in working.blocks(BLOCK_S, MARGIN_S) {
        let suspects = Block::read(&working, &place.context)?.flutter_suspects();
        let middle = |&window: &usize| place.context.start + (window * STEP + STEP / 2) as u64;
        let middles: Vec<u64> = suspects.windows.iter().map(middle).collect();
        let [first, end] = [place.core.start, place.core.end].map(|edge| middles.partition_point(|&at| at < edge));
        let times_s: Vec<f64> = middles[first..end]
            .iter()
            .map(|&middle| middle as f64 / RATE_HZ)
            .collect();
        lessons.push(Lesson {
            truths: times_s.iter().map(truth).collect(),
            times_s,
            signs: suspects.signs.of(first..end),
        });
    }
    Ok(lessons)
}
