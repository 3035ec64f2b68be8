//! The filters of the routes, at their rate.

use super::rate::RATE_HZ;
use crate::dsp::butterworth::{Band, Butterworth};
use crate::dsp::pca::combine;
use crate::dsp::stats::noise_sd;

const MAINS_HZ: [f64; 2] = [50.0, 60.0];
const NOTCH_WIDTH_HZ: f64 = 2.0;

pub(super) fn band_pass(values: &[f32], band_hz: [f64; 2]) -> Vec<f32> {
    Butterworth::new(2, Band::between(band_hz, RATE_HZ)).filter(values)
}

pub(super) fn without_mains(mut values: Vec<f32>) -> Vec<f32> {
    for hz in MAINS_HZ {
        values = Butterworth::notch(hz / RATE_HZ, NOTCH_WIDTH_HZ / RATE_HZ).filter(&values);
    }
    values
}

/// A lead in SD of its noise, which counts as at least `min_sd`.
pub(super) fn in_noise_sds(lead: &[f32], min_sd: f32) -> Vec<f32> {
    combine(&[lead], &[noise_sd(lead).max(min_sd).recip()])
}

/// The sum of the leads' squares at each sample.
pub(super) fn joint_power(leads: &[Vec<f32>]) -> Vec<f32> {
    (0..leads[0].len())
        .map(|i| leads.iter().map(|lead| lead[i] * lead[i]).sum())
        .collect()
}
