//! The bands of each lead, their envelopes, and the levels of beats and noise in them.

use multiversion::multiversion;

use super::rate::{RATE_HZ, samples};
use crate::dsp::fir;
use crate::dsp::medians::running_median;
use crate::dsp::stats::median;
use crate::methods::shared::working::Trace;

/// Wide ventricular complexes live in the low band, which muscle noise spares. Electrode motion
/// and T waves spare the high one, which ends below the mains frequencies.
const BANDS_HZ: [(f64, f64); BANDS] = [(5.0, 15.0), (14.0, 32.0)];
pub(super) const BANDS: usize = 2;
/// Half the length of the band filters.
const FILTER_HALF: usize = samples(0.12);
/// The envelope averages over about one narrow QRS complex.
const ENVELOPE_HALF: usize = samples(0.032);
/// Some of the mains hum leaks through the filters. This share of it is added to the envelope as a
/// floor, so that a lead with nothing but hum is seen to have no beats.
const LEAKAGE: f32 = 0.01;
/// Levels are kept once for each cell of this many samples.
pub(super) const CELL: usize = samples(0.128);
/// Two seconds hold a beat at any rate above 30 a minute.
const BEAT_WINDOW_CELLS: usize = 16;
/// The first estimate of the beats' level is a median over 14 s.
const LEVEL_HALF_WINDOWS: usize = 3;
/// The second is a median over 15 beats.
const LEVEL_HALF_BEATS: usize = 7;
/// In a long pause the level falls no further than this share of the block's, so that P waves
/// and noise are not raised to beats.
const LEVEL_FLOOR: f32 = 0.3;
/// Noise is a median over 3 s.
const NOISE_HALF_CELLS: usize = 12;
/// How far a beat's own envelope reaches.
const BEAT_REACH: usize = samples(0.11);
/// What is left between the beats understates the noise, since its highest peaks were taken for beats.
const BETWEEN_BEATS_FACTOR: f32 = 1.3;
/// Where beats leave nothing between them the background stands in, with the weight of this many samples a cell.
const BACKGROUND_SAMPLES: f32 = 0.4;

/// One band of one lead.
pub(super) struct Channel {
    pub values: Vec<f32>,
    pub envelope: Vec<f32>,
    /// For each cell: the mean of the envelope, NaN in a gap.
    means: Vec<f32>,
    /// For each cell: the median of the envelope around it.
    background: Vec<f32>,
}

/// The envelope's height at beats and between them, for each cell. Either is NaN in a gap.
pub(super) struct Levels {
    pub beat: Vec<f32>,
    pub noise: Vec<f32>,
}

/// The bands of the first lead, then those of the second, and so on.
pub(super) fn split(traces: &[Trace]) -> Vec<Channel> {
    let filters = BANDS_HZ.map(|(low, high)| fir::band_pass(FILTER_HALF, low / RATE_HZ, high / RATE_HZ));
    let smoothing = fir::hann(ENVELOPE_HALF);
    let bands = |trace: &Trace| {
        let leakage = hum_leakage(trace);
        filters
            .each_ref()
            .map(|taps| Channel::new(trace, taps, &smoothing, leakage))
    };
    traces.iter().flat_map(bands).collect()
}

/// The floor of a lead's envelopes: a share of its usual ripple from sample to sample.
fn hum_leakage(trace: &Trace) -> f32 {
    let mut ripple = fir::filter(&trace.values, &[-0.25, 0.5, -0.25]);
    for value in &mut ripple {
        *value = value.abs();
    }
    LEAKAGE * median(cell_means(&ripple, trace)).unwrap_or(0.0)
}

#[multiversion(targets = "simd")]
fn envelope(values: &[f32], smoothing: &[f32], leakage: f32) -> Vec<f32> {
    let powers: Vec<f32> = values.iter().map(|value| value * value).collect();
    let mut envelope = fir::filter(&powers, smoothing);
    for power in &mut envelope {
        *power = (*power + leakage * leakage).sqrt();
    }
    envelope
}

/// The sum over each cell: pairs are added until one value is left of each.
#[multiversion(targets = "simd")]
fn cell_sums(values: &[f32]) -> Vec<f32> {
    const { assert!(CELL.is_power_of_two()) };
    let mut sums = Vec::new();
    for level in 0..CELL.ilog2() {
        let (pairs, odd) = if level == 0 { values } else { &sums }.as_chunks::<2>();
        let mut halved = vec![odd.first().copied().unwrap_or(0.0); pairs.len() + odd.len()];
        for (sum, [left, right]) in halved.iter_mut().zip(pairs) {
            *sum = left + right;
        }
        sums = halved;
    }
    sums
}

/// NaN for the cells that lie in a gap of the trace.
fn cell_means(values: &[f32], trace: &Trace) -> Vec<f32> {
    let mut means = cell_sums(values);
    for (cell, mean) in means.iter_mut().enumerate() {
        *mean /= (values.len() - cell * CELL).min(CELL) as f32;
    }

    for gap in &trace.gaps {
        let end = if gap.end == values.len() {
            means.len()
        } else {
            gap.end / CELL
        };
        means[gap.start.div_ceil(CELL).min(end)..end].fill(f32::NAN);
    }
    means
}

#[multiversion(targets = "simd")]
fn highest(values: &[f32]) -> f32 {
    // An envelope is not negative, so its values have the order of their bits, and those vectorise.
    let bits = values
        .iter()
        .fold(0, |highest, value| highest.max(value.to_bits() as i32));
    f32::from_bits(bits as u32)
}

/// Gives `filling` to the cells that lie in a gap, which are those whose mean is NaN.
fn fill_gaps(cells: &mut [f32], means: &[f32], filling: f32) {
    for (cell, mean) in cells.iter_mut().zip(means) {
        // Every cell is written, so that the loop vectorises.
        *cell = if mean.is_nan() { filling } else { *cell };
    }
}

impl Channel {
    fn new(trace: &Trace, band_taps: &[f32], smoothing: &[f32], leakage: f32) -> Self {
        let values = fir::filter(&trace.values, band_taps);
        let envelope = envelope(&values, smoothing, leakage);
        let means = cell_means(&envelope, trace);
        let mut background = running_median(&means, NOISE_HALF_CELLS);
        fill_gaps(&mut background, &means, f32::NAN);
        Self {
            values,
            envelope,
            means,
            background,
        }
    }

    /// Levels before any beat is known.
    pub fn first_levels(&self) -> Levels {
        let windows = self
            .envelope
            .chunks(BEAT_WINDOW_CELLS * CELL)
            .zip(self.means.chunks(BEAT_WINDOW_CELLS));
        let peaks: Vec<f32> = windows
            .map(|(window, means)| {
                if means.iter().all(|mean| mean.is_nan()) {
                    f32::NAN
                } else {
                    highest(window)
                }
            })
            .collect();

        let floor = LEVEL_FLOOR * median(peaks.iter().copied()).unwrap_or(0.0);
        let levels = running_median(&peaks, LEVEL_HALF_WINDOWS);
        let beat = (0..self.means.len())
            .map(|cell| levels[cell / BEAT_WINDOW_CELLS].max(floor))
            .collect();
        Levels {
            beat,
            noise: self.background.clone(),
        }
    }

    /// Levels measured at and between provisional beats. A lead that shows only noise now has
    /// beats no higher than its noise, and a fast rhythm no longer counts as noise.
    pub fn levels_at(&self, beats: &[usize], between: &[f32]) -> Levels {
        Levels {
            beat: self.beat_levels(beats),
            noise: self.noise_levels(between),
        }
    }

    /// For each cell: the usual height of the beats around the nearest one.
    fn beat_levels(&self, beats: &[usize]) -> Vec<f32> {
        let height = |&beat: &usize| {
            if self.means[beat / CELL].is_nan() {
                return f32::NAN;
            }
            let around = beat.saturating_sub(ENVELOPE_HALF)..self.envelope.len().min(beat + ENVELOPE_HALF);
            highest(&self.envelope[around])
        };
        let heights: Vec<f32> = beats.iter().map(height).collect();
        let usual_heights = running_median(&heights, LEVEL_HALF_BEATS);

        let mut nearest = 0;
        let mut levels = vec![0.0; self.means.len()];
        for (cell, level) in levels.iter_mut().enumerate() {
            while nearest + 1 < beats.len() && beats[nearest] + beats[nearest + 1] < 2 * cell * CELL {
                nearest += 1;
            }
            *level = usual_heights[nearest];
        }
        levels
    }

    /// For each cell: the mean of the envelope between the beats around it, or the background if that is lower.
    fn noise_levels(&self, between: &[f32]) -> Vec<f32> {
        let counted: Vec<f32> = self
            .envelope
            .iter()
            .zip(between)
            .map(|(value, weight)| value * weight)
            .collect();

        let window = fir::hann(NOISE_HALF_CELLS);
        let smoothed_sums = |values: &[f32]| {
            let mut sums = cell_sums(values);
            fill_gaps(&mut sums, &self.means, 0.0);
            fir::filter(&sums, &window)
        };
        let sums = smoothed_sums(&counted);
        let counts = smoothed_sums(between);

        let level = |((sum, count), &background): ((f32, f32), &f32)| {
            let noise = BETWEEN_BEATS_FACTOR * (sum + BACKGROUND_SAMPLES * background) / (count + BACKGROUND_SAMPLES);
            if noise < background { noise } else { background }
        };
        sums.into_iter().zip(counts).zip(&self.background).map(level).collect()
    }
}

/// 1 for each of `len` samples that lies between the beats, 0 for the others.
pub(super) fn between(beats: &[usize], len: usize) -> Vec<f32> {
    let mut counted = vec![1.0; len];
    for &beat in beats {
        counted[beat.saturating_sub(BEAT_REACH)..len.min(beat + BEAT_REACH + 1)].fill(0.0);
    }
    counted
}
