//! Episodes of atrial fibrillation: intervals without order, and no P wave that repeats.
//!
//! The weights are a rounded logistic regression on 1,744 PTB-XL records, 12 of CPSC 2021 and 18 of
//! MIT-BIH. Flutter, whose intervals are regular, is not looked for.

use std::collections::VecDeque;
use std::ops::Range;

use super::rate::RATE_HZ;
use crate::dsp::pca::combine;
use crate::dsp::states::two_states;
use crate::dsp::stats::{detrended, mean, median};
use crate::dsp::{dot, fir, interpolate};
use crate::methods::shared::working::Working;
use crate::signal::{Beat, BeatClass, LeadSet, Species};
use crate::{Error, Result};

/// A beat is judged with this many on either side; in a record of up to twice the window, with all.
const HALF_WINDOW: usize = 6;
const WINDOW: usize = 2 * HALF_WINDOW + 1;
const BLOCK_S: f64 = 60.0;
const MARGIN_S: f64 = 1.0;
const MIN_INTERVALS: usize = 4;
const MAX_INTERVAL_S: f64 = 3.0;
/// A pause this long ends an episode.
const LONG_PAUSE_S: f64 = 2.0 * MAX_INTERVAL_S;
/// The P wave is looked for in this many samples, which end this long before the QRS onset.
const P_SAMPLES: usize = 27;
const P_GAP_S: f64 = 0.024;
const SMOOTHING_SAMPLES: f32 = 1.2;
/// A PR segment with no greater norm is flat.
const FLAT_MV: f32 = 1e-4;
/// A lead has a P coherence from this many PR segments on.
const MIN_SHAPES: usize = 3;
/// Samples a few milliseconds apart cannot show less irregularity than this.
const IRREGULARITY_FLOOR: f32 = 0.01;
/// The log odds for each unit of P coherence, of the logarithms of interval and irregularity, and at none.
const COHERENCE_WEIGHT: f32 = -11.0;
const INTERVAL_WEIGHT: f32 = -4.0;
const IRREGULARITY_WEIGHT: f32 = 1.3;
const INTERCEPT: f32 = 7.4;
/// Below this irregularity a rhythm is regular, whatever its P waves; and the log odds for each unit of its logarithm.
const REGULAR: f32 = 0.02;
const REGULAR_WEIGHT: f32 = 4.0;
/// No beat counts for more than these log odds, and the start or end of an episode costs these.
const MAX_EVIDENCE: f32 = 3.0;
const SWITCH_PRICE: f32 = 12.0;
/// The log odds of a beat without evidence.
const NO_EVIDENCE: f32 = -1.0;

/// One beat's [`p_shape`] in each lead.
type PShapes = Vec<Option<Vec<f32>>>;

/// What the beats around one say.
#[derive(Clone, Copy)]
pub(crate) struct Evidence {
    /// How far a typical interval is from the third of the others that are nearest to it, as a share of the median.
    pub irregularity: f32,
    /// The mean correlation of two beats' PR segments, in the better half of the leads.
    pub p_coherence: f32,
    pub log_odds: f32,
}

pub(crate) struct Rhythm {
    /// For each beat; `None` where there are too few intervals.
    pub evidence: Vec<Option<Evidence>>,
    /// Ranges of beats.
    pub episodes: Vec<Range<usize>>,
}

fn is_conducted(beat: &Beat) -> bool {
    matches!(beat.class, BeatClass::Normal | BeatClass::Supraventricular)
}

/// `qrs_onset_s` gives the onset of the complex in seconds from a beat's mark. It is not asked when the beats are too
/// few or the leads too slow.
pub(crate) fn detect(leads: &LeadSet, beats: &[Beat], qrs_onset_s: impl FnOnce() -> Result<f64>) -> Result<Rhythm> {
    let too_few = || Error::NotApplicable(format!("the rhythm needs {MIN_INTERVALS} intervals between beats"));
    if beats.len() <= MIN_INTERVALS {
        return Err(too_few());
    }
    let working = Working::new(leads, Species::Human, RATE_HZ)?;
    let p_end = ((qrs_onset_s()? - P_GAP_S) * RATE_HZ) as f32;

    let evidence = gather_evidence(&working, beats, p_end, leads.fs)?;
    if evidence.iter().all(Option::is_none) {
        return Err(too_few());
    }
    Ok(Rhythm {
        episodes: episodes(&evidence, beats, leads.fs),
        evidence,
    })
}

/// Slides the window over the beats. The PR segment ends `p_end` working samples from a beat's mark.
fn gather_evidence(working: &Working, beats: &[Beat], p_end: f32, fs: f64) -> Result<Vec<Option<Evidence>>> {
    let width = if beats.len() <= 2 * WINDOW { beats.len() } else { WINDOW };
    let [smoothing, _] = fir::gaussian(SMOOTHING_SAMPLES);
    let mut evidence = Vec::new();
    let mut window: VecDeque<PShapes> = VecDeque::new();
    let mut seen = 0;
    for block in working.blocks(BLOCK_S, MARGIN_S) {
        let smooth: Vec<_> = working
            .traces(&block.context)?
            .iter()
            .map(|trace| fir::filter(&trace.values, &smoothing))
            .collect();
        let is_in_block =
            |beat: &&Beat| working.position(beat.sample) < block.core.end as f64 || block.core.end == working.len;
        for beat in beats[seen..].iter().take_while(is_in_block) {
            let mark = (working.position(beat.sample) - block.context.start as f64) as f32;
            let start = mark + p_end - (P_SAMPLES - 1) as f32;
            let shapes = smooth
                .iter()
                .map(|lead| p_shape(lead, start).filter(|_| is_conducted(beat)));
            window.push_back(shapes.collect());
            seen += 1;

            if window.len() == width {
                let judged = judge(&beats[seen - width..seen], window.make_contiguous(), fs);
                evidence.resize(seen - width / 2, judged);
                window.pop_front();
            }
        }
    }
    evidence.resize(beats.len(), evidence.last().copied().flatten());
    Ok(evidence)
}

/// Without its trend, and of length 1. `None` outside the record and where it is flat.
fn p_shape(lead: &[f32], start: f32) -> Option<Vec<f32>> {
    let segment: Vec<f32> = (0..P_SAMPLES).map(|i| interpolate(lead, start + i as f32)).collect();
    let shape = detrended(&segment);
    let norm = dot(&shape, &shape).sqrt();
    (norm > FLAT_MV).then(|| combine(&[shape], &[norm.recip()]))
}

fn judge(beats: &[Beat], shapes: &[PShapes], fs: f64) -> Option<Evidence> {
    let intervals = intervals_s(beats, is_conducted, fs).or_else(|| intervals_s(beats, |_| true, fs))?;
    let interval = median(intervals.iter().copied())?;
    let irregularity = median(intervals.iter().map(|&length| loneliness(length, &intervals)))? / interval;
    let p_coherence = p_coherence(shapes)?;

    let log_irregularity = (irregularity + IRREGULARITY_FLOOR).ln();
    let regression = dot(
        &[COHERENCE_WEIGHT, INTERVAL_WEIGHT, IRREGULARITY_WEIGHT, INTERCEPT],
        &[p_coherence, interval.ln(), log_irregularity, 1.0],
    );
    Some(Evidence {
        irregularity,
        p_coherence,
        log_odds: regression.min(REGULAR_WEIGHT * (log_irregularity - REGULAR.ln())),
    })
}

/// The intervals between neighbours that `keep` takes both of. `None` for too few.
fn intervals_s(beats: &[Beat], keep: fn(&Beat) -> bool, fs: f64) -> Option<Vec<f32>> {
    let intervals: Vec<f32> = beats
        .array_windows()
        .filter(|[before, after]| !after.after_gap && keep(before) && keep(after))
        .map(|[before, after]| after.sample.abs_diff(before.sample) as f64 / fs)
        .filter(|&seconds| seconds < MAX_INTERVAL_S)
        .map(|seconds| seconds as f32)
        .collect();
    (intervals.len() >= MIN_INTERVALS).then_some(intervals)
}

/// The distance from `length` within which a third of the intervals lie. Bigeminy and single early beats repeat a few
/// intervals, so each has near neighbours.
fn loneliness(length: f32, intervals: &[f32]) -> f32 {
    let mut distances: Vec<f32> = intervals.iter().map(|interval| (interval - length).abs()).collect();
    let (_, distance, _) = distances.select_nth_unstable_by((intervals.len() + 1) / 3, f32::total_cmp);
    *distance
}

/// The mean over the better half of the leads. `None` when no lead has enough shapes.
fn p_coherence(shapes: &[PShapes]) -> Option<f32> {
    let mut coherences: Vec<f32> = (0..shapes[0].len())
        .filter_map(|lead| lead_coherence(shapes, lead))
        .collect();
    coherences.sort_by(f32::total_cmp);
    let last = coherences.len().checked_sub(1)?;
    Some(mean(&coherences[coherences.len().div_ceil(2).min(last)..]))
}

/// The mean correlation of all pairs of a lead's shapes, from the length of their sum.
fn lead_coherence(shapes: &[PShapes], lead: usize) -> Option<f32> {
    let known: Vec<&Vec<f32>> = shapes.iter().filter_map(|beat| beat[lead].as_ref()).collect();
    let count = known.len() as f32;
    let sum = combine(&known, &vec![1.0; known.len()]);
    (known.len() >= MIN_SHAPES).then(|| (dot(&sum, &sum) - count) / (count * (count - 1.0)))
}

/// The most likely runs of beats in fibrillation, cut where the beats have a long pause.
fn episodes(evidence: &[Option<Evidence>], beats: &[Beat], fs: f64) -> Vec<Range<usize>> {
    let log_odds = evidence.iter().map(|of_beat| match of_beat {
        Some(Evidence { log_odds, .. }) => log_odds.clamp(-MAX_EVIDENCE, MAX_EVIDENCE),
        None => NO_EVIDENCE,
    });
    let is_fibrillating = two_states(log_odds, SWITCH_PRICE);

    let follows_soon = |beat: usize| (beats[beat].sample.abs_diff(beats[beat - 1].sample) as f64) < LONG_PAUSE_S * fs;
    let mut episodes: Vec<Range<usize>> = Vec::new();
    for beat in (0..is_fibrillating.len()).filter(|&beat| is_fibrillating[beat]) {
        match episodes.last_mut() {
            Some(last) if last.end == beat && follows_soon(beat) => last.end += 1,
            _ => episodes.push(beat..beat + 1),
        }
    }
    episodes.retain(|episode| episode.len() > MIN_INTERVALS);
    episodes
}
