//! Simson's analysis of the averaged beat, and the same for the P wave (section 2.5).
//!
//! The book gives no rule for the ends of the filtered wave. The usual one is taken: where the mean
//! over 5 ms stands three SD above the noise. The search runs outward from the wave and stops at the
//! first quiet stretch, so that a later blip of noise is not taken for its end.

use std::ops::Range;

use super::Ensemble;
use crate::dsp::butterworth::{Band, Butterworth};
use crate::dsp::stats::{mean, rms};
use crate::dsp::{argmax, fir};

const BAND_HZ: [f64; 2] = [40.0, 250.0];
const ORDER: u32 = 4;
const SMOOTHING_HALF_S: f64 = 0.002;
const NOISE_SDS: f32 = 3.0;
/// The threshold that 0.5 uV of noise gives. Below it a cleaner record would only seem to have longer waves.
const MIN_THRESHOLD_UV: f32 = 1.0;
const NOISE_WINDOW_S: f64 = 0.04;
/// A wave has ended when it is quiet for this long. Before the complex, the P wave may be nearer.
const QUIET_AFTER_S: f64 = 0.04;
const QUIET_BEFORE_S: f64 = 0.008;
const QUIET_AROUND_P_S: f64 = 0.015;
/// The noise is measured from this long after the delineator's end of the complex.
const NOISE_DELAY_S: f64 = 0.06;
/// The level before the complex is that of the quietest such time in the PR segment.
const PR_WINDOW_S: f64 = 0.012;
const PR_SEGMENT_S: f64 = 0.06;
/// The criteria of the ESC, AHA and ACC, of which two make a record positive.
const LONG_QRS_MS: f64 = 114.0;
const LOW_RMS40_UV: f64 = 20.0;
const LONG_LAS40_MS: f64 = 38.0;

/// The vector magnitude of leads that are filtered from both ends toward `middle`, so that what
/// rings does so inside the wave.
pub(super) fn magnitude(leads: &[impl AsRef<[f32]>], middle: usize, fs: f64) -> Vec<f32> {
    let filter = Butterworth::new(ORDER, Band::between(BAND_HZ, fs));
    let mut powers = vec![0.0; leads[0].as_ref().len()];
    for lead in leads {
        let (before, after) = lead.as_ref().split_at(middle);
        let filtered = filter
            .causal(before.iter().copied())
            .into_iter()
            .chain(filter.causal(after.iter().rev().copied()).into_iter().rev());
        powers
            .iter_mut()
            .zip(filtered)
            .for_each(|(power, value)| *power += value * value);
    }
    powers.into_iter().map(f32::sqrt).collect()
}

/// The filtered wave of an ensemble's average.
pub(crate) struct Filtered {
    pub magnitude: Vec<f32>,
    pub wave: Range<usize>,
    /// The RMS where there is no signal.
    pub noise: f32,
    middle: usize,
    fs: f64,
}

/// The level that noise like this stays under.
fn threshold(noise: &[f32]) -> f32 {
    let level = mean(noise);
    (level + NOISE_SDS * (rms(noise).powi(2) - level * level).max(0.0).sqrt()).max(MIN_THRESHOLD_UV)
}

/// How many of the values come before the first `quiet` in a row that are under `threshold`.
fn extent(values: impl Iterator<Item = f32>, threshold: f32, quiet: usize) -> usize {
    let mut end = 0;
    for (index, value) in values.enumerate() {
        if value > threshold {
            end = index + 1;
        } else if index + 1 >= end + quiet {
            break;
        }
    }
    end
}

/// Of the windows of some values, the one at this share of the way from the quietest to the loudest.
fn window_by_level(values: &[f32], len: usize, share: f32) -> &[f32] {
    let mut windows: Vec<&[f32]> = values
        .windows(len.clamp(1, values.len().max(1)))
        .step_by((len / 8).max(1))
        .collect();
    windows.sort_by(|a, b| rms(a).total_cmp(&rms(b)));
    windows
        .get((share * windows.len() as f32) as usize)
        .copied()
        .unwrap_or(values)
}

impl Filtered {
    pub fn qrs(ensemble: &Ensemble) -> Self {
        let (middle, samples) = (ensemble.qrs.start.midpoint(ensemble.qrs.end), |seconds| {
            ensemble.samples(seconds)
        });
        let magnitude = magnitude(&ensemble.average, middle, ensemble.fs);
        // The filter is settling at the very end.
        let last = magnitude.len() - samples(NOISE_WINDOW_S);
        let segment = &magnitude[(ensemble.qrs.end + samples(NOISE_DELAY_S)).min(last - samples(NOISE_WINDOW_S))..last];
        let noise = window_by_level(segment, samples(NOISE_WINDOW_S), 0.4);
        let pr = &magnitude[ensemble.qrs.start.saturating_sub(samples(PR_SEGMENT_S))..ensemble.qrs.start];
        let before = window_by_level(pr, samples(PR_WINDOW_S), 0.1);
        let thresholds = [threshold(before).max(threshold(noise)), threshold(noise)];
        Self::bounded(ensemble, rms(noise), magnitude, middle, thresholds)
    }

    /// The average is cut off at the QRS onset, so that the complex does not ring into the P wave.
    pub fn p(ensemble: &Ensemble) -> Self {
        let (middle, samples) = (ensemble.wave.start.midpoint(ensemble.wave.end), |seconds| {
            ensemble.samples(seconds)
        });
        let magnitude = magnitude(&before_complex(ensemble, &ensemble.average), middle, ensemble.fs);
        let end = ensemble
            .wave
            .start
            .saturating_sub(samples(QUIET_AROUND_P_S))
            .max(samples(2.0 * NOISE_WINDOW_S))
            .min(middle);
        let noise = window_by_level(
            &magnitude[samples(NOISE_WINDOW_S).min(end / 2)..end],
            samples(NOISE_WINDOW_S),
            0.4,
        );
        let (level, threshold) = (rms(noise), threshold(noise));
        Self::bounded(ensemble, level, magnitude, middle, [threshold; 2])
    }

    fn bounded(ensemble: &Ensemble, noise: f32, magnitude: Vec<f32>, middle: usize, thresholds: [f32; 2]) -> Self {
        let smooth = fir::moving_mean(&magnitude, ensemble.samples(SMOOTHING_HALF_S));
        let peak = ensemble.wave.start
            + argmax(
                smooth[ensemble.wave.start..ensemble.wave.end.min(smooth.len())]
                    .iter()
                    .copied(),
            )
            .unwrap_or(0);
        let [quiet_before, quiet_after] = if ensemble.wave == ensemble.qrs {
            [QUIET_BEFORE_S, QUIET_AFTER_S]
        } else {
            [QUIET_AROUND_P_S; 2]
        };
        let start = peak
            - extent(
                smooth[..peak].iter().rev().copied(),
                thresholds[0],
                ensemble.samples(quiet_before),
            );
        let end = peak
            + extent(
                smooth[peak..].iter().copied(),
                thresholds[1],
                ensemble.samples(quiet_after),
            );
        Self {
            magnitude,
            wave: start..end,
            noise,
            middle,
            fs: ensemble.fs,
        }
    }

    pub fn duration_ms(&self) -> f64 {
        self.wave.len() as f64 * 1e3 / self.fs
    }

    /// The RMS of the wave's last `seconds`, or of all of it if it is shorter. NaN when there is no wave.
    pub fn terminal_rms(&self, seconds: f64) -> f64 {
        let start = self
            .wave
            .end
            .saturating_sub((seconds * self.fs).round() as usize)
            .max(self.wave.start);
        rms(&self.magnitude[start..self.wave.end]).into()
    }

    /// For how long the wave's end is under `limit`.
    pub fn low_amplitude_ms(&self, limit: f32) -> f64 {
        self.magnitude[self.wave.clone()]
            .iter()
            .rev()
            .take_while(|&&value| value < limit)
            .count() as f64
            * 1e3
            / self.fs
    }

    /// The filtered QRS duration, RMS40 and LAS40, and how many of them meet their criterion.
    pub fn criteria(&self) -> ([f64; 3], usize) {
        let measures @ [duration, rms40, las40] =
            [self.duration_ms(), self.terminal_rms(0.04), self.low_amplitude_ms(40.0)];
        (
            measures,
            [duration > LONG_QRS_MS, rms40 < LOW_RMS40_UV, las40 > LONG_LAS40_MS]
                .into_iter()
                .filter(|&met| met)
                .count(),
        )
    }

    /// For each beat less the average: its RMS where late potentials would be, and before the P wave.
    pub fn residuals(&self, ensemble: &Ensemble) -> Vec<[f32; 2]> {
        let (len, is_qrs) = (ensemble.samples(NOISE_WINDOW_S), ensemble.wave == ensemble.qrs);
        let end = (ensemble.wave.end + if is_qrs { len } else { len / 4 }).min(self.magnitude.len());
        let residual = |(_, beat): &(u64, Vec<Vec<f32>>)| {
            let residual = ensemble.residual(beat);
            let residual = if is_qrs {
                magnitude(&residual, self.middle, self.fs)
            } else {
                magnitude(&before_complex(ensemble, &residual), self.middle, self.fs)
            };
            [
                rms(&residual[end.saturating_sub(len)..end]),
                rms(&residual[len.min(end)..(4 * len).min(end)]),
            ]
        };
        ensemble.beats.iter().map(residual).collect()
    }
}

fn before_complex<'a>(ensemble: &Ensemble, leads: &'a [Vec<f32>]) -> Vec<&'a [f32]> {
    leads
        .iter()
        .map(|lead| &lead[..ensemble.qrs.start.max(ensemble.wave.end)])
        .collect()
}
