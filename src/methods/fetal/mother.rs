//! Finds the mother's beats, and takes them out of a lead.

use super::filters::{band_pass, in_noise_sds, joint_power};
use super::rate::samples;
use super::templates::{cut, matched_filter, trimmed_mean};
use super::tracker::MATERNAL;
use crate::dsp::pca::{combine, transposed};
use crate::dsp::stats::{MAD_OF_UNIT_NORMAL, median, noise_sd, quantile};
use crate::dsp::{dot, fir, interpolate, peak_position};

/// The mother's complex is wider than the fetus's, and so stronger in the first band. The second places it exactly.
const SLOW_HZ: [f64; 2] = [4.0, 20.0];
const EXACT_HZ: [f64; 2] = [4.0, 45.0];
const ENERGY_HALF: usize = samples(0.03);
const COMPLEX_HALF: usize = samples(0.07);
/// A lead counts for more the further its complexes stand out, up to this many SD of its noise.
const MAX_WEIGHT: f32 = 12.0;
/// The size of its complexes is this quantile of its magnitudes, at every so many samples.
const COMPLEX_QUANTILE: f64 = 0.98;
const QUANTILE_STEP: usize = 4;
const MIN_NOISE_MV: f32 = 1e-4;
/// The beats are tracked again in a matched filter so many times, and then moved by at most so many samples.
const ROUNDS: usize = 2;
const EXACT_REACH: usize = samples(0.01);
/// Her cycle, before and after its mark: in samples at most, and as shares of her interval.
const MAX_BEFORE: usize = samples(0.22);
const MAX_AFTER: usize = samples(0.5);
const SHARE_BEFORE: f32 = 0.35;
const SHARE_AFTER: f32 = 0.65;
const TAPER: usize = samples(0.03);
/// Each beat's complex is fitted in size and time within this of its mark.
const FITTED_HALF: usize = samples(0.09);
const HUSH_SMOOTHING_HALF: usize = samples(0.008);

pub(super) fn beats(leads: &[Vec<f32>]) -> Vec<f32> {
    let slow: Vec<Vec<f32>> = leads.iter().map(|lead| weighted_slow_band(lead)).collect();
    let power = fir::moving_mean(&joint_power(&slow), ENERGY_HALF);
    let envelope: Vec<f32> = power.iter().map(|power| power.max(0.0).sqrt()).collect();

    let mut beats = MATERNAL.track(&envelope).beats;
    for _ in 0..ROUNDS {
        beats = MATERNAL.track(&matched_filter(&slow, &beats, COMPLEX_HALF, None)).beats;
    }
    placed_exactly(leads, &beats)
}

fn weighted_slow_band(lead: &[f32]) -> Vec<f32> {
    let slow = band_pass(lead, SLOW_HZ);
    let mut sizes: Vec<f64> = slow
        .iter()
        .step_by(QUANTILE_STEP)
        .map(|value| value.abs().into())
        .collect();
    sizes.sort_unstable_by(f64::total_cmp);
    let complex_size = quantile(&sizes, COMPLEX_QUANTILE).unwrap_or(0.0) as f32;
    let scale = noise_sd(&slow).max(complex_size / MAX_WEIGHT).max(MIN_NOISE_MV);
    combine(&[slow], &[scale.recip()])
}

fn placed_exactly(leads: &[Vec<f32>], beats: &[f32]) -> Vec<f32> {
    let exact: Vec<_> = leads
        .iter()
        .map(|lead| in_noise_sds(&band_pass(lead, EXACT_HZ), MIN_NOISE_MV))
        .collect();
    let fit = matched_filter(&exact, beats, COMPLEX_HALF, None);
    let place = |&beat: &f32| {
        let first = (beat as usize).saturating_sub(EXACT_REACH);
        let near = &fit[first..fit.len().min(first + 2 * EXACT_REACH + 1)];
        first as f32 + peak_position(near).unwrap_or(0.0)
    };
    beats.iter().map(place).collect()
}

/// Her usual cycle in a lead, and the two ways in which a beat's complex may differ from it.
struct Template {
    usual: Vec<f32>,
    /// Its complex alone, which changes the size.
    size: Vec<f32>,
    /// The slope of that, which shifts it.
    shift: Vec<f32>,
}

impl Template {
    /// From cycles that have their mark at the sample `mark`.
    fn new(cycles: &[Vec<f32>], mark: usize) -> Self {
        let usual = trimmed_mean(cycles);
        let in_complex = |i: usize| ramp(FITTED_HALF.saturating_sub(i.abs_diff(mark)));
        let slope = |i: usize| usual[(i + 1).min(usual.len() - 1)] - usual[i.saturating_sub(1)];
        let size = (0..usual.len()).map(|i| usual[i] * in_complex(i)).collect();
        let shift = (0..usual.len()).map(|i| slope(i) * in_complex(i)).collect();
        Self { usual, size, shift }
    }

    /// Fitted to one cycle, and tapered at both ends.
    fn fitted_to(&self, cycle: &[f32]) -> Vec<f32> {
        let rest: Vec<f32> = cycle
            .iter()
            .zip(&self.usual)
            .map(|(value, usual)| if value.is_nan() { 0.0 } else { value - usual })
            .collect();
        // The two are as good as orthogonal.
        let [of_size, of_shift] =
            [&self.size, &self.shift].map(|change| dot(change, &rest) / dot(change, change).max(f32::MIN_POSITIVE));
        let mut fitted = combine(&[&self.usual, &self.size, &self.shift], &[1.0, of_size, of_shift]);

        let last = fitted.len() - 1;
        for (i, value) in fitted.iter_mut().enumerate() {
            *value *= ramp(i.min(last - i));
        }
        fitted
    }
}

/// Rises from 0 to 1 over [`TAPER`] samples from an edge.
fn ramp(distance: usize) -> f32 {
    (distance as f32 / TAPER as f32).min(1.0)
}

/// The lead less her usual cycle, whose complex is scaled and shifted to each beat's. More freedom
/// than that would also fit the fetal complexes that fall on hers.
pub(super) fn cancel(lead: &[f32], beats: &[f32]) -> Vec<f32> {
    let mut residual = lead.to_vec();
    let Some(interval) = median(beats.windows(2).map(|pair| pair[1] - pair[0])) else {
        return residual;
    };
    let before = MAX_BEFORE.min((SHARE_BEFORE * interval) as usize);
    let after = MAX_AFTER.min((SHARE_AFTER * interval) as usize);
    let cycles: Vec<Vec<f32>> = beats.iter().map(|&beat| cut(lead, beat, before, after)).collect();
    let template = Template::new(&cycles, before);

    for (&beat, cycle) in beats.iter().zip(&cycles) {
        let fitted = template.fitted_to(cycle);
        let start = beat - before as f32;
        let covered = residual.iter_mut().enumerate().skip(start.ceil() as usize);
        for (i, value) in covered.take(before + after) {
            let maternal = interpolate(&fitted, i as f32 - start);
            if !maternal.is_nan() {
                *value -= maternal;
            }
        }
    }
    residual
}

/// Turns a residual down at those times of her complex at which it is usually larger than elsewhere.
pub(super) fn hush(residual: &mut [f32], beats: &[f32]) {
    let sd = noise_sd(residual).max(f32::MIN_POSITIVE);
    let complexes: Vec<_> = beats
        .iter()
        .map(|&beat| cut(residual, beat, FITTED_HALF, FITTED_HALF))
        .collect();
    let size_in_sds = |column: Vec<f32>| {
        let magnitudes = column.into_iter().filter(|value| !value.is_nan()).map(f32::abs);
        median(magnitudes).unwrap_or(0.0) / MAD_OF_UNIT_NORMAL / sd
    };
    let sizes: Vec<f32> = transposed(&complexes).into_iter().map(size_in_sds).collect();
    if sizes.is_empty() {
        return;
    }
    let sizes = fir::moving_mean(&sizes, HUSH_SMOOTHING_HALF);

    for beat in beats {
        let start = beat - FITTED_HALF as f32;
        let covered = residual.iter_mut().enumerate().skip(start.ceil() as usize);
        for (i, value) in covered.take(2 * FITTED_HALF) {
            *value /= interpolate(&sizes, i as f32 - start).max(1.0);
        }
    }
}
