//! Simson's analysis of the averaged beat, and the same for the P wave (section 2.5).
//!
//! The book gives no rule for the ends of the filtered wave. The usual one is taken: where the mean
//! over 5 ms stands three SD above the noise. The search runs outward from the wave and stops at the
//! first quiet stretch, so that a later blip of noise is not taken for its end.

use std::ops::Range;

use super::ensemble::{AlignedBeat, Ensemble};
use super::magnitude::magnitude;
use crate::dsp::stats::{mean, rms};
use crate::dsp::{argmax, fir};

const SMOOTHING_HALF_S: f64 = 0.002;
const NOISE_SDS: f32 = 3.0;
/// The threshold that 0.5 uV of noise gives. Below it a cleaner record would only seem to have longer waves.
const MIN_THRESHOLD_UV: f32 = 1.0;
/// The noise is that of the window at this share of the way from the quietest to the loudest.
const NOISE_WINDOW_S: f64 = 0.04;
const NOISE_RANK: f32 = 0.4;
/// A wave has ended when it is quiet for this long. Before the complex, the P wave may be nearer.
const QUIET_AFTER_S: f64 = 0.04;
const QUIET_BEFORE_S: f64 = 0.008;
const QUIET_AROUND_P_S: f64 = 0.015;
/// The noise is measured from this long after the delineator's end of the complex.
const NOISE_DELAY_S: f64 = 0.06;
/// The level before the complex is that of the quietest such time in the PR segment.
const PR_WINDOW_S: f64 = 0.012;
const PR_SEGMENT_S: f64 = 0.06;
const PR_RANK: f32 = 0.1;
/// The 40 of RMS40, and that of LAS40.
const TERMINAL_S: f64 = 0.04;
const LOW_AMPLITUDE_UV: f32 = 40.0;
/// The criteria of the ESC, AHA and ACC, of which two make a record positive.
const LONG_QRS_MS: f64 = 114.0;
const LOW_RMS40_UV: f64 = 20.0;
const LONG_LAS40_MS: f64 = 38.0;
const POSITIVE_CRITERIA: usize = 2;

/// The filtered wave of an ensemble's average.
pub(crate) struct Filtered {
    pub magnitude: Vec<f32>,
    pub wave: Range<usize>,
    /// The RMS where there is no signal.
    pub noise: f32,
    middle: usize,
    fs: f64,
}

/// The three measures of a filtered complex that have a criterion.
#[derive(Debug)]
pub(crate) struct Criteria {
    pub duration_ms: f64,
    pub rms40_uv: f64,
    pub las40_ms: f64,
}

impl Criteria {
    /// How many are met.
    pub fn met(&self) -> usize {
        let criteria = [
            self.duration_ms > LONG_QRS_MS,
            self.rms40_uv < LOW_RMS40_UV,
            self.las40_ms > LONG_LAS40_MS,
        ];
        criteria.into_iter().filter(|&is_met| is_met).count()
    }

    pub fn is_positive(&self) -> bool {
        self.met() >= POSITIVE_CRITERIA
    }
}

/// The RMS of one beat less the average.
pub(crate) struct Residual {
    /// Where late potentials would be.
    pub terminal: f32,
    /// Before the P wave.
    pub background: f32,
}

/// The levels above which a wave has started, and under which it has ended.
struct Thresholds {
    onset: f32,
    end: f32,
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

/// Where the wave stands above the thresholds, outward from its peak.
fn bounds(ensemble: &Ensemble, magnitude: &[f32], thresholds: Thresholds) -> Range<usize> {
    let smooth = fir::moving_mean(magnitude, ensemble.samples(SMOOTHING_HALF_S));
    let in_wave = &smooth[ensemble.wave.start..ensemble.wave.end.min(smooth.len())];
    let peak = ensemble.wave.start + argmax(in_wave.iter().copied()).unwrap_or(0);

    let quiet_s = if ensemble.is_of_qrs() {
        [QUIET_BEFORE_S, QUIET_AFTER_S]
    } else {
        [QUIET_AROUND_P_S; 2]
    };
    let [quiet_before, quiet_after] = quiet_s.map(|seconds| ensemble.samples(seconds));
    let before = extent(smooth[..peak].iter().rev().copied(), thresholds.onset, quiet_before);
    let after = extent(smooth[peak..].iter().copied(), thresholds.end, quiet_after);
    peak - before..peak + after
}

impl Filtered {
    pub fn qrs(ensemble: &Ensemble) -> Self {
        let qrs = &ensemble.qrs;
        let middle = qrs.start.midpoint(qrs.end);
        let magnitude = magnitude(&ensemble.average, middle, ensemble.fs);

        let window = ensemble.samples(NOISE_WINDOW_S);
        // The filter is settling at the very end.
        let last = magnitude.len() - window;
        let first = (qrs.end + ensemble.samples(NOISE_DELAY_S)).min(last - window);
        let noise = window_by_level(&magnitude[first..last], window, NOISE_RANK);

        let pr_segment = &magnitude[qrs.start.saturating_sub(ensemble.samples(PR_SEGMENT_S))..qrs.start];
        let before = window_by_level(pr_segment, ensemble.samples(PR_WINDOW_S), PR_RANK);

        let thresholds = Thresholds {
            onset: threshold(before).max(threshold(noise)),
            end: threshold(noise),
        };
        Self {
            wave: bounds(ensemble, &magnitude, thresholds),
            noise: rms(noise),
            magnitude,
            middle,
            fs: ensemble.fs,
        }
    }

    /// The average is cut off at the QRS onset, so that the complex does not ring into the P wave.
    pub fn p(ensemble: &Ensemble) -> Self {
        let middle = ensemble.wave.start.midpoint(ensemble.wave.end);
        let magnitude = magnitude(&before_complex(ensemble, &ensemble.average), middle, ensemble.fs);

        let window = ensemble.samples(NOISE_WINDOW_S);
        let before_wave = ensemble.wave.start.saturating_sub(ensemble.samples(QUIET_AROUND_P_S));
        let last = before_wave.max(ensemble.samples(2.0 * NOISE_WINDOW_S)).min(middle);
        let noise = window_by_level(&magnitude[window.min(last / 2)..last], window, NOISE_RANK);

        let level = threshold(noise);
        let thresholds = Thresholds {
            onset: level,
            end: level,
        };
        Self {
            wave: bounds(ensemble, &magnitude, thresholds),
            noise: rms(noise),
            magnitude,
            middle,
            fs: ensemble.fs,
        }
    }

    pub fn duration_ms(&self) -> f64 {
        self.wave.len() as f64 * 1e3 / self.fs
    }

    /// The RMS of the wave's last `seconds`, or of all of it if it is shorter. NaN when there is no wave.
    pub fn terminal_rms(&self, seconds: f64) -> f64 {
        let len = (seconds * self.fs).round() as usize;
        let start = self.wave.end.saturating_sub(len).max(self.wave.start);
        rms(&self.magnitude[start..self.wave.end]).into()
    }

    /// For how long the wave's end is under `limit`.
    pub fn low_amplitude_ms(&self, limit: f32) -> f64 {
        let from_end = self.magnitude[self.wave.clone()].iter().rev();
        let samples = from_end.take_while(|&&value| value < limit).count();
        samples as f64 * 1e3 / self.fs
    }

    pub fn criteria(&self) -> Criteria {
        Criteria {
            duration_ms: self.duration_ms(),
            rms40_uv: self.terminal_rms(TERMINAL_S),
            las40_ms: self.low_amplitude_ms(LOW_AMPLITUDE_UV),
        }
    }

    /// One for each beat of the ensemble.
    pub fn residuals(&self, ensemble: &Ensemble) -> Vec<Residual> {
        let len = ensemble.samples(NOISE_WINDOW_S);
        let past_wave = if ensemble.is_of_qrs() { len } else { len / 4 };
        let end = (ensemble.wave.end + past_wave).min(self.magnitude.len());

        let residual = |beat: &AlignedBeat| {
            let leads = ensemble.residual(beat);
            let filtered = if ensemble.is_of_qrs() {
                magnitude(&leads, self.middle, self.fs)
            } else {
                magnitude(&before_complex(ensemble, &leads), self.middle, self.fs)
            };
            Residual {
                terminal: rms(&filtered[end.saturating_sub(len)..end]),
                background: rms(&filtered[len.min(end)..(4 * len).min(end)]),
            }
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
