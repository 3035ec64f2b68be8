//! Finds the mother's beats, and takes them out of a lead.

use super::cycle::{cut, trimmed_mean};
use super::matched::matched_filter;
use super::tracker::MATERNAL;
use super::{band_pass, samples};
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
/// Her cycle, before and after its mark: in seconds at most, and as shares of her interval.
const CYCLE_S: [f64; 2] = [0.22, 0.5];
const CYCLE_SHARES: [f32; 2] = [0.35, 0.65];
const TAPER: usize = samples(0.03);
/// Each beat's complex is fitted in size and time within this of its mark.
const FITTED_HALF: usize = samples(0.09);

pub(super) fn beats(leads: &[Vec<f32>]) -> Vec<f32> {
    let weighted = |lead: &Vec<f32>| {
        let slow = band_pass(lead, SLOW_HZ);
        let mut sizes: Vec<f64> = slow.iter().step_by(4).map(|value| value.abs().into()).collect();
        sizes.sort_unstable_by(f64::total_cmp);
        let scale = noise_sd(&slow)
            .max(quantile(&sizes, 0.98).unwrap_or(0.0) as f32 / MAX_WEIGHT)
            .max(1e-4);
        combine(&[slow], &[scale.recip()])
    };
    let slow: Vec<Vec<f32>> = leads.iter().map(weighted).collect();
    let power: Vec<f32> = (0..slow[0].len())
        .map(|i| slow.iter().map(|lead| lead[i] * lead[i]).sum())
        .collect();
    let mut beats = MATERNAL
        .track(
            &fir::moving_mean(&power, ENERGY_HALF)
                .iter()
                .map(|own| own.max(0.0).sqrt())
                .collect::<Vec<_>>(),
        )
        .0;
    for _ in 0..2 {
        beats = MATERNAL.track(&matched_filter(&slow, &beats, COMPLEX_HALF, None)).0;
    }
    let exact = leads
        .iter()
        .map(|lead| band_pass(lead, EXACT_HZ))
        .map(|lead| combine(&[&lead], &[noise_sd(&lead).max(1e-4).recip()]));
    let (fit, reach) = (
        matched_filter(&exact.collect::<Vec<_>>(), &beats, COMPLEX_HALF, None),
        samples(0.01),
    );
    let place = |beat: f32| {
        let first = (beat as usize).saturating_sub(reach);
        first as f32 + peak_position(&fit[first..fit.len().min(first + 2 * reach + 1)]).unwrap_or(0.0)
    };
    beats.into_iter().map(place).collect()
}

/// The lead less her usual cycle, whose complex is scaled and shifted to each beat's. More freedom
/// than that would also fit the fetal complexes that fall on hers.
pub(super) fn cancel(lead: &[f32], beats: &[f32]) -> Vec<f32> {
    let mut residual = lead.to_vec();
    let Some(interval) = median(beats.windows(2).map(|pair| pair[1] - pair[0])) else {
        return residual;
    };
    let [before, after] = [0, 1].map(|side| samples(CYCLE_S[side]).min((CYCLE_SHARES[side] * interval) as usize));
    let cycles: Vec<Vec<f32>> = beats.iter().map(|&beat| cut(lead, beat, before, after)).collect();
    let usual = trimmed_mean(&cycles);
    let ramp = |distance: usize| (distance as f32 / TAPER as f32).min(1.0);
    let in_complex = |i: usize, value: f32| value * ramp(FITTED_HALF.saturating_sub(i.abs_diff(before)));
    let size: Vec<f32> = usual
        .iter()
        .enumerate()
        .map(|(i, &value)| in_complex(i, value))
        .collect();
    let shift: Vec<f32> = (0..usual.len())
        .map(|i| in_complex(i, usual[(i + 1).min(usual.len() - 1)] - usual[i.saturating_sub(1)]))
        .collect();
    for (&beat, cycle) in beats.iter().zip(&cycles) {
        // The two are as good as orthogonal.
        let rest: Vec<f32> = cycle
            .iter()
            .zip(&usual)
            .map(|(own, usual)| if own.is_nan() { 0.0 } else { own - usual })
            .collect();
        let [a, b] = [&size, &shift].map(|own| dot(own, &rest) / dot(own, own).max(f32::MIN_POSITIVE));
        let mut fitted = combine(&[&usual, &size, &shift], &[1.0, a, b]);
        fitted
            .iter_mut()
            .enumerate()
            .for_each(|(i, value)| *value *= ramp(i.min(before + after - i)));
        let start = beat - before as f32;
        for (i, value) in residual
            .iter_mut()
            .enumerate()
            .skip(start.ceil() as usize)
            .take(before + after)
        {
            *value -= Some(interpolate(&fitted, i as f32 - start))
                .filter(|own| !own.is_nan())
                .unwrap_or(0.0);
        }
    }
    residual
}

/// Turns a residual down at those times of her complex at which it is usually larger than elsewhere.
pub(super) fn hush(residual: &mut [f32], beats: &[f32]) {
    let (sd, around) = (
        noise_sd(residual).max(f32::MIN_POSITIVE),
        beats.iter().map(|&beat| cut(residual, beat, FITTED_HALF, FITTED_HALF)),
    );
    let size = |column: Vec<f32>| {
        median(column.into_iter().filter(|own| !own.is_nan()).map(f32::abs)).unwrap_or(0.0) / MAD_OF_UNIT_NORMAL / sd
    };
    let Some(sizes) = Some(transposed(&around.collect::<Vec<_>>())).filter(|own| !own.is_empty()) else {
        return;
    };
    let sizes = fir::moving_mean(&sizes.into_iter().map(size).collect::<Vec<_>>(), samples(0.008));
    for start in beats.iter().map(|beat| beat - FITTED_HALF as f32) {
        let own = residual
            .iter_mut()
            .enumerate()
            .skip(start.ceil() as usize)
            .take(2 * FITTED_HALF);
        own.for_each(|(i, value)| *value /= interpolate(&sizes, i as f32 - start).max(1.0));
    }
}
