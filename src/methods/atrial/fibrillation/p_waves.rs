//! Whether the beats around one have a P wave that repeats, and how clean the signal is in which to see it.

use std::ops::Range;

use multiversion::multiversion;

use super::smoothing::{add_medians, window};
use crate::dsp::stats::median;
use crate::dsp::{dot, fir, lanes};
use crate::learn::Signs;
use crate::methods::shared::cutouts::Cutouts;
use crate::methods::shared::outline::{self, Outline};
use crate::methods::shared::working::Trace;

/// In samples from the onset of the complex: 256 ms for a P wave with a long PR interval, and the 160 ms of a usual one,
/// which hold less of the T wave before.
const LONG_PART: Range<isize> = -34..-2;
const LONGEST: usize = (LONG_PART.end - LONG_PART.start) as usize;
const SHORT_PART: Range<isize> = -22..-2;
const QRS_PART: Range<isize> = -2..14;
const SMOOTHING_SAMPLES: f32 = 1.2;
/// The P waves of 11 beats are compared, if at least so many of them are conducted.
const HALF_BEATS: usize = 5;
const MIN_BEATS: usize = 3;
/// The sign that the table `af` shows.
pub(super) const COHERENCE: &str = "long_coherence";

/// One beat as its P wave is looked for.
pub(super) struct Marked {
    /// In samples of the traces.
    pub position: f32,
    pub is_conducted: bool,
    /// The log of the interval before it.
    pub length: f32,
}

/// There must be a conducted beat.
pub(super) fn add(signs: &mut Signs, traces: &[Trace], beats: &[Marked]) {
    let [smoothing, _] = fir::gaussian(SMOOTHING_SAMPLES);
    let leads: Vec<Vec<f32>> = traces
        .iter()
        .map(|trace| fir::filter(&trace.values, &smoothing))
        .collect();
    let conducted: Vec<usize> = (0..beats.len()).filter(|&beat| beats[beat].is_conducted).collect();
    let positions: Vec<f32> = beats.iter().map(|beat| beat.position).collect();
    let weights = weights(&leads, traces, &positions, &conducted);

    let onset = Outline::of(&Cutouts::new(&leads, &weights, &positions, outline::PART), &conducted).onset;
    let onsets: Vec<f32> = positions.iter().map(|position| position + onset).collect();
    let cut = |part| Cutouts::new(&leads, &weights, &onsets, part);

    let (long, short) = (cut(LONG_PART), cut(SHORT_PART));
    let slopes = long.slopes();
    let is_conducted = |beat: usize| beats[beat].is_conducted;
    for (name, cutouts) in [("long", &long), ("short", &short), ("slope", &slopes)] {
        add_coherence(signs, name, cutouts, is_conducted);
    }
    // Among ectopic beats, those that come late are the sinus node's.
    let is_late = |beat: usize| {
        let lengths = window(beat, 2, beats.len()).map(|other| beats[other].length);
        beats[beat].is_conducted && Some(beats[beat].length) >= median(lengths)
    };
    let are_late: Vec<bool> = (0..beats.len()).map(is_late).collect();
    add_coherence(signs, "late", &long, |beat| are_late[beat]);

    let qrs = cut(QRS_PART);
    let usual = qrs.template(&conducted);
    add_medians(signs, "qrs_distance", |beat| {
        (qrs.compare(beat, &usual).distance + 0.02).ln()
    });
}

/// For each beat and lead: what brings the lead's usual complex to a size of 1, or 0 in a gap.
fn weights(leads: &[Vec<f32>], traces: &[Trace], positions: &[f32], conducted: &[usize]) -> Vec<f32> {
    let even = vec![1.0; positions.len() * leads.len()];
    let complexes = Cutouts::new(leads, &even, positions, -8..8);
    let scale = |lead: usize| {
        let energy = |&beat: &usize| dot(complexes.lead(beat, lead), complexes.lead(beat, lead));
        let usual = median(conducted.iter().map(energy).filter(|&energy| energy > 0.0));
        usual.map_or(0.0, f32::recip)
    };
    let scales: Vec<f32> = (0..leads.len()).map(scale).collect();

    let mut weights = Vec::with_capacity(even.len());
    for &position in positions {
        let (first, last) = (position + LONG_PART.start as f32, position);
        for (trace, &scale) in traces.iter().zip(&scales) {
            let is_cut = |gap: &Range<usize>| (gap.start as f32) < last && gap.end as f32 > first;
            weights.push(if first < 0.0 || trace.gaps.iter().any(is_cut) {
                0.0
            } else {
                scale
            });
        }
    }
    weights
}

/// What the cutouts of one lead in a window have in common.
#[derive(Clone, Copy)]
struct Common {
    /// The mean correlation of all pairs.
    coherence: f32,
    /// The log sizes, against the complex, of their mean and of what is left of each.
    size: f32,
    rest: f32,
}

/// Each sign is a mean over the more coherent half of the leads.
fn add_coherence(signs: &mut Signs, name: &str, cutouts: &Cutouts, counts: impl Fn(usize) -> bool) {
    let count = signs.len();
    let counts: Vec<bool> = (0..count).map(counts).collect();
    let of_leads: Vec<Vec<Option<Common>>> = (0..cutouts.weights(0).len())
        .map(|lead| in_lead(cutouts, lead, &counts))
        .collect();

    let mut columns = [(); 3].map(|()| Vec::with_capacity(count));
    let mut known: Vec<Common> = Vec::new();
    for beat in 0..count {
        known.clear();
        known.extend(of_leads.iter().filter_map(|lead| lead[beat]));
        known.sort_by(|a, b| b.coherence.total_cmp(&a.coherence));
        known.truncate((known.len() / 2).max(1));
        let measures: [fn(&Common) -> f32; 3] = [|common| common.coherence, |common| common.size, |common| common.rest];
        for (column, measure) in columns.iter_mut().zip(measures) {
            column.push(known.iter().map(measure).sum::<f32>() / known.len() as f32);
        }
    }
    for (measure, column) in ["coherence", "size", "rest"].into_iter().zip(columns) {
        signs.add(&format!("{name}_{measure}"), |beat| column[beat]);
    }
}

/// For each beat. The cutouts are scaled to a length of 1, so that the length of their sum tells their coherence.
#[multiversion(targets = "simd")]
fn in_lead(cutouts: &Cutouts, lead: usize, counts: &[bool]) -> Vec<Option<Common>> {
    let mut units = vec![[0.0; LONGEST]; counts.len()];
    let mut log_sizes = vec![None; counts.len()];
    for beat in (0..counts.len()).filter(|&beat| counts[beat]) {
        let cutout = cutouts.lead(beat, lead);
        let length = dot(cutout, cutout).sqrt();
        let size = length * cutouts.weights(beat)[lead].sqrt();
        if size > 0.0 {
            log_sizes[beat] = Some((size + 0.003).ln());
            for (unit, value) in units[beat].iter_mut().zip(cutout) {
                *unit = length.recip() * value;
            }
        }
    }

    let len = cutouts.lead(0, lead).len();
    let mut commons: Vec<Option<Common>> = Vec::with_capacity(counts.len());
    for beat in 0..counts.len() {
        let around = window(beat, HALF_BEATS, counts.len());
        if beat > 0 && around == window(beat - 1, HALF_BEATS, counts.len()) {
            commons.push(commons[beat - 1]);
            continue;
        }
        let mut sum = [0.0; LONGEST];
        for unit in &units[around.clone()] {
            sum = lanes(|i| sum[i] + unit[i]);
        }
        commons.push(Common::of(dot(&sum[..len], &sum[..len]), &log_sizes[around]));
    }
    commons
}

impl Common {
    /// `power` is that of the sum of the scaled cutouts. Those without a size are no part of it.
    fn of(power: f32, log_sizes: &[Option<f32>]) -> Option<Self> {
        let count = log_sizes.iter().flatten().count();
        let size = (log_sizes.iter().flatten().map(|&size| f64::from(size)).sum::<f64>() / count as f64) as f32;
        let known = count as f32;
        let coherence = (power - known) / (known * (known - 1.0));
        (count >= MIN_BEATS).then(|| Self {
            coherence,
            size: size + 0.5 * coherence.max(0.03).ln(),
            rest: size + 0.5 * (1.0 - coherence).max(0.01).ln(),
        })
    }
}
