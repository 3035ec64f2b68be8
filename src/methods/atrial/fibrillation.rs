//! Episodes of atrial fibrillation: intervals without order, and no P wave that repeats.
//!
//! The weights are a rounded logistic regression on 1,744 PTB-XL records, 12 of CPSC 2021 and 18 of
//! MIT-BIH. Flutter, whose intervals are regular, is not looked for.

use std::ops::Range;

use super::RATE_HZ;
use crate::dsp::pca::combine;
use crate::dsp::stats::{detrended, mean, median};
use crate::dsp::{dot, fir, interpolate};
use crate::methods::ischemia::levels::Anchor;
use crate::methods::shared::working::Working;
use crate::signal::{Beat, BeatClass, LeadSet, Species};
use crate::{Error, Result};

/// A beat is judged with this many on either side; in a record of up to twice the window, with all.
const HALF_WINDOW: usize = 6;
const MIN_INTERVALS: usize = 4;
const MAX_INTERVAL_S: f64 = 3.0;
/// The P wave is looked for in this many samples, which end this long before the QRS onset.
const P_SAMPLES: usize = 27;
const P_GAP_S: f64 = 0.024;
const SMOOTHING_SAMPLES: f32 = 1.2;
/// The log odds for each unit of P coherence, of the logarithms of interval and irregularity, and at none.
const WEIGHTS: [f32; 4] = [-11.0, -4.0, 1.3, 7.4];
/// Below this irregularity a rhythm is regular, whatever its P waves; and the log odds for each unit of its logarithm.
const REGULAR: f32 = 0.02;
const REGULAR_WEIGHT: f32 = 4.0;
/// No beat counts for more than these log odds, and the start or end of an episode costs these.
const MAX_EVIDENCE: f32 = 3.0;
const SWITCH_PRICE: f32 = 12.0;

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

pub(crate) fn detect(leads: &LeadSet, beats: &[Beat]) -> Result<Rhythm> {
    let too_few = || Error::NotApplicable(format!("the rhythm needs {MIN_INTERVALS} intervals between beats"));
    if beats.len() <= MIN_INTERVALS {
        return Err(too_few());
    }
    let working = Working::new(leads, Species::Human, RATE_HZ)?;
    let p_end = ((Anchor::of(leads, beats, Species::Human)?.qrs_s().start - P_GAP_S) * RATE_HZ) as f32;
    let width = if beats.len() <= 2 * (2 * HALF_WINDOW + 1) {
        beats.len()
    } else {
        2 * HALF_WINDOW + 1
    };
    let (mut evidence, mut shapes) = (Vec::new(), std::collections::VecDeque::new());
    let (mut seen, [smoothing, _]) = (0, fir::gaussian(SMOOTHING_SAMPLES));
    for block in working.blocks(60.0, 1.0) {
        let smooth: Vec<_> = working
            .traces(&block.context)?
            .iter()
            .map(|own| fir::filter(&own.values, &smoothing))
            .collect();
        for beat in beats[seen..]
            .iter()
            .take_while(|beat| working.position(beat.sample) < block.core.end as f64 || block.core.end == working.len)
        {
            let start =
                (working.position(beat.sample) - block.context.start as f64) as f32 + p_end - (P_SAMPLES - 1) as f32;
            shapes.push_back(
                smooth
                    .iter()
                    .map(|lead| p_shape(lead, start).filter(|_| is_conducted(beat)))
                    .collect::<Vec<_>>(),
            );
            seen += 1;
            if shapes.len() == width {
                let own = judge(&beats[seen - width..seen], shapes.make_contiguous(), leads.fs);
                evidence.resize(seen - width / 2, own);
                shapes.pop_front();
            }
        }
    }
    evidence.resize(beats.len(), evidence.last().copied().flatten());
    if evidence.iter().all(Option::is_none) {
        return Err(too_few());
    }
    Ok(Rhythm {
        episodes: episodes(&evidence, beats, leads.fs),
        evidence,
    })
}

/// Without its trend, and of length 1. `None` outside the record and where it is flat.
fn p_shape(lead: &[f32], start: f32) -> Option<Vec<f32>> {
    let shape = detrended(
        &(0..P_SAMPLES)
            .map(|i| interpolate(lead, start + i as f32))
            .collect::<Vec<_>>(),
    );
    let size = Some(dot(&shape, &shape).sqrt()).filter(|&size| size > 1e-4)?;
    Some(combine(&[shape], &[size.recip()]))
}

fn judge(beats: &[Beat], shapes: &[Vec<Option<Vec<f32>>>], fs: f64) -> Option<Evidence> {
    let intervals = |keep: fn(&Beat) -> bool| {
        let pairs = beats
            .windows(2)
            .filter(|pair| !pair[1].after_gap && pair.iter().all(keep));
        let all = pairs
            .map(|pair| pair[1].sample.abs_diff(pair[0].sample) as f64 / fs)
            .filter(|&own| own < MAX_INTERVAL_S);
        Some(all.map(|own| own as f32).collect::<Vec<f32>>()).filter(|own| own.len() >= MIN_INTERVALS)
    };
    let intervals = intervals(is_conducted).or_else(|| intervals(|_| true))?;
    let interval = median(intervals.iter().copied())?;
    // Bigeminy and single early beats repeat a few intervals, so each has near neighbours.
    let loneliness = |own: &f32| {
        let mut distances: Vec<f32> = intervals.iter().map(|other| (other - own).abs()).collect();
        *distances
            .select_nth_unstable_by((intervals.len() + 1) / 3, f32::total_cmp)
            .1
    };
    let irregularity = median(intervals.iter().map(loneliness))? / interval;

    let coherence = |lead: usize| {
        let own: Vec<&Vec<f32>> = shapes.iter().filter_map(|beat| beat[lead].as_ref()).collect();
        let (count, sum) = (own.len() as f32, combine(&own, &vec![1.0; own.len()]));
        (own.len() > 2).then(|| (dot(&sum, &sum) - count) / (count * (count - 1.0)))
    };
    let mut coherences: Vec<f32> = (0..shapes[0].len()).filter_map(coherence).collect();
    coherences.sort_by(f32::total_cmp);
    let p_coherence = Some(mean(
        &coherences[coherences.len().div_ceil(2).min(coherences.len().checked_sub(1)?)..],
    ))?;
    // Samples a few milliseconds apart cannot show less irregularity than this.
    let spread = (irregularity + 0.01).ln();
    let log_odds =
        dot(&WEIGHTS, &[p_coherence, interval.ln(), spread, 1.0]).min(REGULAR_WEIGHT * (spread - REGULAR.ln()));
    Some(Evidence {
        irregularity,
        p_coherence,
        log_odds,
    })
}

/// The most likely runs of beats in fibrillation, cut where the beats have a long pause.
fn episodes(evidence: &[Option<Evidence>], beats: &[Beat], fs: f64) -> Vec<Range<usize>> {
    let odds = evidence
        .iter()
        .map(|own| own.map_or(-1.0, |own| own.log_odds.clamp(-MAX_EVIDENCE, MAX_EVIDENCE)));
    let mut episodes: Vec<Range<usize>> = Vec::new();
    for (beat, _) in crate::dsp::states::two_states(odds, SWITCH_PRICE)
        .into_iter()
        .enumerate()
        .filter(|own| own.1)
    {
        match episodes.last_mut() {
            Some(last)
                if last.end == beat
                    && (beats[beat].sample.abs_diff(beats[beat - 1].sample) as f64) < 2.0 * MAX_INTERVAL_S * fs =>
            {
                last.end += 1
            }
            _ => episodes.push(beat..beat + 1),
        }
    }
    episodes.retain(|episode| episode.len() > MIN_INTERVALS);
    episodes
}
