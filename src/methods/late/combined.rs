//! The combined wavelet and eigenvector method (section 2.7.2).
//!
//! Departure: the book keeps the first detail level, which at 1000 Hz lies above the band of late
//! potentials. Here every level is kept whose band starts above a given frequency.

use std::ops::Range;

use super::Ensemble;
use crate::dsp::dot;
use crate::dsp::pca::{Components, transposed};
use crate::dsp::stats::{detrended, largest, mean};
use crate::dsp::wavelet::Wavelet;

/// The end of the wave is taken with this much before and after it.
const AROUND_END_S: [f64; 2] = [0.05, 0.005];
/// The transform also sees this much on either side, so that its edges fall outside.
const CONTEXT_S: f64 = 0.06;

pub(crate) struct Potential {
    /// The book's R: the first eigenvalue's share of all.
    pub share: f64,
    /// Its M: the largest magnitude of the waveform.
    pub peak: f32,
    /// The standard error of each of its samples.
    pub noise: f64,
    /// Where the waveform lies in the ensemble.
    pub window: Range<usize>,
    pub waveform: Vec<f32>,
}

/// What the details of a lead's beats have in common at the end of the wave.
pub(crate) fn recover(ensemble: &Ensemble, lead: usize, above_hz: f64) -> Potential {
    let levels = ((ensemble.fs / above_hz).log2().round() as u32)
        .saturating_sub(1)
        .max(1);
    let [before, after] = AROUND_END_S.map(|seconds| ensemble.samples(seconds));
    // A P wave's window stops short of the complex; the complex's own runs on into the ST segment.
    let (limit, after) = match ensemble.wave == ensemble.qrs {
        true => (ensemble.average[0].len(), after + 2 * before),
        false => (ensemble.qrs.start.max(ensemble.wave.end), after),
    };
    let start = if ensemble.wave == ensemble.qrs {
        ensemble.wave.end
    } else {
        ensemble.wave.end.saturating_sub(before)
    };
    let window = start..(ensemble.wave.end + after).min(limit);
    let context = ensemble.samples(CONTEXT_S);
    let seen = window.start.saturating_sub(context)..(window.end + context).min(limit);
    let details = |(_, leads): &(u64, Vec<Vec<f32>>)| {
        // Mirrored through its last point, a signal that is cut off on a slope makes no corner.
        let own = &leads[lead][seen.clone()];
        let last = mean(&own[own.len().saturating_sub(2)..]);
        let extended: Vec<f32> = own
            .iter()
            .copied()
            .chain(own.iter().rev().skip(2).map(|value| 2.0 * last - value))
            .collect();
        let details = Wavelet::Sym4.detrend(&detrended(&extended), levels);
        details[window.start - seen.start..][..window.len()].to_vec()
    };
    // The transform is orthogonal, so the details have the same eigenvalues in time as their coefficients.
    let beats: Vec<Vec<f32>> = ensemble.beats.iter().map(details).collect();
    let Components { eigenvalues, vectors } = Components::of_series(&transposed(&beats));
    let size = mean(&beats.iter().map(|beat| dot(beat, &vectors[0])).collect::<Vec<_>>());
    let waveform: Vec<f32> = vectors[0].iter().map(|value| size * value).collect();
    let total = eigenvalues.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let noise = ((total - eigenvalues[0]).max(0.0) / (window.len() * beats.len()) as f64).sqrt();
    Potential {
        share: eigenvalues[0] / total,
        noise,
        peak: largest(&waveform),
        window,
        waveform,
    }
}
