//! The ST-T segments of a window's beats, as series over the beats.
//!
//! A beat that is rejected keeps its place and counts as 0, so the even beats stay even.

use std::f32::consts::TAU;
use std::ops::Range;

use crate::dsp::dot;
use crate::dsp::pca::{combine, transposed};
use crate::dsp::stats::{mean, median, rms};

/// A segment this many times further from its neighbours than is usual holds an artefact.
const OUTLIER_FACTOR: f32 = 3.5;
/// The usual distance counts as at least this.
const MIN_DISTANCE_UV: f32 = 1.0;
/// The slow change of the T wave is its mean over this many beats to either side.
const TREND_HALF: usize = 8;
const MIN_USED_SHARE: f32 = 0.6;
/// The noise is measured between these cycles a beat: above ABC patterns, and short of alternans.
const NOISE_BAND: Range<f32> = 0.36..0.47;
/// The noise of a window is that of points this far apart.
const NOISE_POINT_STEP: usize = 3;

pub(super) struct Series {
    pub interval_s: f64,
    /// For each beat: 1 if it is even, -1 if odd, 0 if rejected.
    pub signs: Vec<f32>,
    /// For each point of the segment, its value in each beat less its slow change; 0 in a rejected beat.
    pub points: Vec<Vec<f32>>,
    /// The mean segment.
    pub shape: Vec<f32>,
}

impl Series {
    /// From each beat's segment, unless it is rejected. `None` when too many are.
    pub fn new(mut segments: Vec<Option<Vec<f32>>>, interval_s: f64) -> Option<Self> {
        reject_artefacts(&mut segments)?;
        let kept: Vec<&Vec<f32>> = segments.iter().flatten().collect();
        if (kept.len() as f32) < MIN_USED_SHARE * segments.len() as f32 {
            return None;
        }

        let shape = combine(&kept, &vec![(kept.len() as f32).recip(); kept.len()]);
        let signs = segments
            .iter()
            .zip([1.0, -1.0].into_iter().cycle())
            .map(|(segment, sign)| if segment.is_some() { sign } else { 0.0 })
            .collect();
        let rows: Vec<_> = less_trend(&segments)
            .into_iter()
            .map(|segment| segment.unwrap_or_else(|| vec![0.0; shape.len()]))
            .collect();
        Some(Self {
            interval_s,
            signs,
            points: transposed(&rows),
            shape,
        })
    }

    /// The beats that were not rejected.
    pub fn used(&self) -> usize {
        self.signs.iter().filter(|&&sign| sign != 0.0).count()
    }

    /// Even less odd.
    pub fn difference(&self, values: &[f32]) -> f32 {
        2.0 * dot(values, &self.signs) / self.used() as f32
    }

    /// The power of some values at each bin from `first` to 0.5 cycles a beat, with the phase
    /// reversals undone. An alternans of amplitude 2 has the power 1.
    pub fn spectrum(&self, values: &[f32], first: usize) -> Vec<f32> {
        let len = values.len();
        let turns: Vec<(f32, f32)> = (0..len).map(|i| (TAU * i as f32 / len as f32).sin_cos()).collect();
        // Times the signs, alternans lies at 0, whether the count of beats is even or not.
        let power = |bin: usize| {
            let mut by_sine = 0.0;
            let mut by_cosine = 0.0;
            for (i, (value, sign)) in values.iter().zip(&self.signs).enumerate() {
                let (sin, cos) = turns[i * (len / 2 - bin) % len];
                by_sine += value * sign * sin;
                by_cosine += value * sign * cos;
            }
            (by_sine * by_sine + by_cosine * by_cosine) / (self.used() as f32).powi(2)
        };
        (first..=len / 2).map(power).collect()
    }

    /// The standard error of [`Self::difference`], from the spectrum beside the alternans.
    pub fn error(&self, values: &[f32]) -> f32 {
        // Rejected beats would spread the alternans itself over the spectrum.
        let rest = combine(&[values, &self.signs], &[1.0, -self.difference(values) / 2.0]);
        let [first, last] =
            [NOISE_BAND.start, NOISE_BAND.end].map(|edge| (edge * values.len() as f32).round() as usize);
        2.0 * mean(&self.spectrum(&rest, first)[..=last - first]).sqrt()
    }

    pub fn noise(&self) -> f32 {
        let points = self.points.iter().step_by(NOISE_POINT_STEP);
        let errors: Vec<f32> = points.map(|point| self.error(point)).collect();
        rms(&errors)
    }
}

/// Rejects the segments that are far from their neighbours. `None` when there is none to measure.
fn reject_artefacts(segments: &mut [Option<Vec<f32>>]) -> Option<()> {
    let distances: Vec<Option<f32>> = less_trend(segments)
        .iter()
        .map(|segment| segment.as_deref().map(rms))
        .collect();
    let limit = OUTLIER_FACTOR * median(distances.iter().flatten().copied())?.max(MIN_DISTANCE_UV);
    for (segment, distance) in segments.iter_mut().zip(distances) {
        if distance.is_some_and(|distance| distance > limit) {
            *segment = None;
        }
    }
    Some(())
}

/// Each segment less the level halfway between the even and the odd beats around it.
fn less_trend(segments: &[Option<Vec<f32>>]) -> Vec<Option<Vec<f32>>> {
    let detrended = |beat: usize| {
        let segment = segments[beat].as_ref()?;
        let near = beat.saturating_sub(TREND_HALF)..segments.len().min(beat + TREND_HALF + 1);
        let sides = [0, 1].map(|parity| {
            near.clone()
                .filter(|neighbour| neighbour % 2 == parity)
                .filter_map(|neighbour| segments[neighbour].as_ref())
                .collect::<Vec<_>>()
        });
        let share = if sides.iter().any(Vec::is_empty) { 1.0 } else { 0.5 };

        let mut terms = vec![segment];
        let mut weights = vec![1.0];
        for side in sides {
            weights.extend(vec![-share / side.len() as f32; side.len()]);
            terms.extend(side);
        }
        Some(combine(&terms, &weights))
    };
    (0..segments.len()).map(detrended).collect()
}
