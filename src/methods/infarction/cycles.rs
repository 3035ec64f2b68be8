//! Single cycles as the paper's input vectors (sections 2.5 and 2.6).
//!
//! The paper does not say which cycle it takes or where one starts. These are the valid, normal ones whose
//! interval is nearest the median, and one starts 35% of its length before its beat. Eq. 1 is
//! misprinted; the interpolation is Newton's forward formula on three nodes.

use std::f32::consts::TAU;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Marks;
use crate::dsp::argmax;
use crate::dsp::stats::{largest, mean, median};
use crate::dsp::wavelet::Wavelet;
use crate::methods::waves::Complex;
use crate::signal::{Beat, BeatClass, LeadSet};
use crate::{Error, Result};

const SHARE_BEFORE_BEAT: f64 = 0.35;
/// Read around a beat whatever its interval, in seconds: all that its marks can reach.
const REACH_S: [f64; 2] = [0.5, 0.8];
const LEVEL_S: f64 = 0.02;
/// So many more cycles are tried, which bounds the time that a detached lead costs in a long record.
const SPARE_CYCLES: usize = 60;
/// Harmonics of the cycle, which reach 40 Hz at 75 beats a minute, and wavelet levels.
const HARMONICS: usize = 32;
const WAVELET_LEVELS: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Form {
    Cycle,
    Amplitudes,
    Coefficients,
    Segments,
}

/// The parts of a cycle in which the signs appear.
pub(crate) const SEGMENTS: [&str; 3] = ["qrs", "st", "t"];

/// A beat's sample, and the interval that ends at it.
#[derive(Clone, Copy)]
pub(crate) struct Cycle {
    sample: u64,
    interval: f64,
}

/// The `count` best cycles that lie whole in the record: valid in the most leads, and of those the most typical.
pub(crate) fn choose(leads: &LeadSet, beats: &[Beat], count: usize) -> Result<Vec<Cycle>> {
    let cycle = |pair: &[Beat]| {
        let is_plain = pair.iter().all(|beat| beat.class == BeatClass::Normal) && !pair[1].after_gap;
        is_plain.then(|| Cycle {
            sample: pair[1].sample,
            interval: pair[1].sample.abs_diff(pair[0].sample) as f64,
        })
    };
    let mut cycles: Vec<Cycle> = beats.windows(2).filter_map(cycle).collect();
    cycles.retain(|own| own.reach(leads.fs).is_some_and(|range| range.end <= leads.len));
    let typical = median(cycles.iter().map(|own| own.interval as f32))
        .ok_or_else(|| Error::NotApplicable("the record has no whole cycle between normal beats".into()))?;
    cycles.sort_by_key(|own| (own.interval - f64::from(typical)).abs() as u64);
    let (mut ranked, mut whole) = (Vec::new(), 0);
    for cycle in cycles.into_iter().take(count + SPARE_CYCLES) {
        let invalid = cycle.invalid_leads(leads)?;
        ranked.push((invalid, cycle));
        whole += usize::from(invalid == 0);
        if whole == count {
            break;
        }
    }
    ranked.sort_by_key(|own| own.0);
    Ok(ranked.into_iter().take(count).map(|own| own.1).collect())
}

impl Cycle {
    fn reach(&self, fs: f64) -> Option<std::ops::Range<u64>> {
        let before = (self.interval * SHARE_BEFORE_BEAT).max(REACH_S[0] * fs).ceil() as u64;
        let after = (self.interval * (1.0 - SHARE_BEFORE_BEAT)).max(REACH_S[1] * fs).ceil() as u64;
        Some(self.sample.checked_sub(before)?..self.sample + after + 1)
    }

    fn invalid_leads(&self, leads: &LeadSet) -> Result<usize> {
        let range = self.reach(leads.fs).unwrap_or_default();
        let is_invalid = |lead| Ok(leads.read(lead, range.clone())?.iter().any(|value| value.is_nan()));
        (0..leads.count()).map(|lead| is_invalid(lead).map(usize::from)).sum()
    }

    /// One vector, or one for each of [`SEGMENTS`], within -1 and 1. None where the lead is invalid or flat.
    pub fn vectors(
        &self,
        leads: &LeadSet,
        lead: usize,
        marks: &Marks,
        form: Form,
        points: usize,
    ) -> Result<Vec<Vec<f32>>> {
        let Some(range) = self.reach(leads.fs) else {
            return Ok(Vec::new());
        };
        let (centre, mut values) = ((self.sample - range.start) as f32, leads.read(lead, range)?);
        let place = |mark: f32| {
            (centre + (mark - marks.centre) * (leads.fs / marks.fs) as f32).clamp(0.0, (values.len() - 1) as f32)
        };
        let [before, onset, j, t_start, t_end] = [
            marks.qrs[0] - marks.samples(LEVEL_S),
            marks.qrs[0],
            marks.qrs[1],
            marks.t_start(),
            marks.t_end_or_typical(),
        ]
        .map(place);
        let p = marks.p.map(|p| p.map(place));
        let level = mean(&values[before as usize..=onset as usize]);
        values.iter_mut().for_each(|value| *value -= level);

        let start = centre - (self.interval * SHARE_BEFORE_BEAT) as f32;
        let whole = newton(&values, [start, start + self.interval as f32], points);
        let size = largest(&whole);
        if size == 0.0 || values.iter().any(|value| value.is_nan()) {
            return Ok(Vec::new());
        }
        let extreme = |[from, to]: [f32; 2]| {
            let wave = &values[from as usize..=(to.max(from)) as usize];
            argmax(wave.iter().map(|value| value.abs())).map_or(0.0, |peak| wave[peak])
        };
        Ok(match form {
            Form::Cycle => vec![scaled(whole)],
            Form::Coefficients => vec![[scaled(fourier(&whole)), scaled(wavelet(&whole))].concat()],
            Form::Amplitudes => {
                let at = |position: f32| values[position.round() as usize];
                let [q, r, s] = Complex::of(&values, onset, j, 0.0)
                    .peaks
                    .map(|peak| peak.map_or(0.0, at));
                let (pq, st) = (at((p.map_or(before, |p| p[1]) + onset) / 2.0), at((j + t_start) / 2.0));
                vec![scaled(vec![
                    p.map_or(0.0, extreme),
                    pq,
                    q,
                    r,
                    s,
                    st,
                    extreme([t_start, t_end]),
                ])]
            }
            // A segment keeps the scale of its cycle: scaled alone, a level ST segment would be all noise.
            Form::Segments => {
                let segment = |ends| {
                    newton(&values, ends, points)
                        .iter()
                        .map(|value| (value / size).clamp(-1.0, 1.0))
                        .collect()
                };
                [[onset, j], [j, t_start], [t_start, t_end]].map(segment).into()
            }
        })
    }
}

/// `points` values from one position to another, each on the parabola through three samples.
pub(super) fn newton(values: &[f32], [from, to]: [f32; 2], points: usize) -> Vec<f32> {
    let point = |index: usize| {
        let position = from + (to - from) * index as f32 / (points - 1) as f32;
        let node = (position as usize).min(values.len() - 3);
        let (e, [a, b, c]) = (position - node as f32, [0, 1, 2].map(|step| values[node + step]));
        a + (b - a) * e + (c - 2.0 * b + a) / 2.0 * e * (e - 1.0)
    };
    (0..points).map(point).collect()
}

/// Eq. 2.
fn scaled(values: Vec<f32>) -> Vec<f32> {
    let size = largest(&values).max(f32::MIN_POSITIVE);
    values.into_iter().map(|value| value / size).collect()
}

/// The cosine and the sine coefficient of each harmonic.
fn fourier(cycle: &[f32]) -> Vec<f32> {
    let turns: Vec<_> = (0..cycle.len())
        .map(|i| (TAU * i as f32 / cycle.len() as f32).sin_cos())
        .collect();
    let harmonic = |k: usize| {
        let terms = cycle
            .iter()
            .enumerate()
            .map(|(i, value)| (value, turns[k * i % cycle.len()]));
        terms.fold([0.0; 2], |sum, (value, (sin, cos))| {
            [sum[0] + value * cos, sum[1] + value * sin]
        })
    };
    (1..=HARMONICS).flat_map(harmonic).collect()
}

/// The approximation and the coarsest details.
fn wavelet(cycle: &[f32]) -> Vec<f32> {
    let mut bands = Wavelet::Sym4.decompose(cycle, WAVELET_LEVELS);
    [bands.approximation, bands.details.pop().unwrap_or_default()].concat()
}
