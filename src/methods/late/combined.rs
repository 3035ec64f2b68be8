//! The combined wavelet and eigenvector method (section 2.7.2).
//!
//! Departure: the book keeps the first detail level, which at 1000 Hz lies above the band of late
//! potentials. By default every level is kept whose band starts above a given frequency.

use std::ops::Range;

use super::ensemble::{AlignedBeat, Ensemble};
use crate::dsp::dot;
use crate::dsp::pca::{Components, transposed};
use crate::dsp::stats::{detrended, largest, mean};
use crate::dsp::wavelet::Wavelet;

/// The end of the wave is taken with this much before and after it.
const BEFORE_END_S: f64 = 0.05;
const AFTER_END_S: f64 = 0.005;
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

/// Samples of the ensemble.
struct Stretch {
    /// Where the potential is looked for.
    window: Range<usize>,
    /// What the transform sees.
    seen: Range<usize>,
}

impl Stretch {
    /// A P wave's window stops short of the complex; the complex's own runs on into the ST segment.
    fn at_end_of_wave(ensemble: &Ensemble) -> Self {
        let [before, after, context] = [BEFORE_END_S, AFTER_END_S, CONTEXT_S].map(|seconds| ensemble.samples(seconds));
        let end = ensemble.wave.end;
        let (wanted, limit) = if ensemble.is_of_qrs() {
            (end..end + after + 2 * before, ensemble.average[0].len())
        } else {
            (end.saturating_sub(before)..end + after, ensemble.qrs.start.max(end))
        };
        let window = wanted.start..wanted.end.min(limit);
        let seen = window.start.saturating_sub(context)..(window.end + context).min(limit);
        Self { window, seen }
    }
}

/// The wavelet details of some values and, after them, of their mirror image.
fn details(values: &[f32], levels: u32) -> Vec<f32> {
    // Mirrored through its last point, a signal that is cut off on a slope makes no corner.
    let last = mean(&values[values.len().saturating_sub(2)..]);
    let mirrored = values.iter().rev().skip(2).map(|value| 2.0 * last - value);
    let extended: Vec<f32> = values.iter().copied().chain(mirrored).collect();
    Wavelet::Sym4.detrend(&detrended(&extended), levels)
}

/// How many detail levels reach down to about this frequency; at least one.
pub(crate) fn levels_above(hz: f64, fs: f64) -> u32 {
    ((fs / hz).log2().round() as u32).saturating_sub(1).max(1)
}

/// What [`recover`] needs for its matrices: the covariances, the eigenvectors, and a copy of those.
pub(crate) fn matrix_bytes(ensemble: &Ensemble) -> u64 {
    (3 * Stretch::at_end_of_wave(ensemble).window.len().pow(2) * size_of::<f64>()) as u64
}

/// What the first `levels` details of a lead's beats have in common at the end of the wave.
pub(crate) fn recover(ensemble: &Ensemble, lead: usize, levels: u32) -> Potential {
    let Stretch { window, seen } = Stretch::at_end_of_wave(ensemble);
    let details_in_window = |beat: &AlignedBeat| {
        let details = details(&beat.leads[lead][seen.clone()], levels);
        details[window.start - seen.start..][..window.len()].to_vec()
    };
    let beats: Vec<Vec<f32>> = ensemble.beats.iter().map(details_in_window).collect();

    // The transform is orthogonal, so the details have the same eigenvalues in time as their coefficients.
    let Components { eigenvalues, vectors } = Components::of_series(&transposed(&beats));
    let principal = &vectors[0];
    let size = mean(&beats.iter().map(|beat| dot(beat, principal)).collect::<Vec<_>>());
    let waveform: Vec<f32> = principal.iter().map(|value| size * value).collect();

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
