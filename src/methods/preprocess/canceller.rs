//! Removes interference at one frequency and its multiples.
//!
//! Each harmonic's amplitude and phase are followed with a sliding average, and that sine is
//! subtracted. This is a zero-phase notch which, unlike a recursive one, does not ring at the
//! record's edges or at gaps.

use std::f64::consts::TAU;

use rustfft::num_complex::{Complex32, Complex64};

use super::Piece;
use super::interference::NYQUIST_CLEARANCE_HZ;
use crate::dsp::{fir, interpolate};

/// The sliding average is kept once for each cell, and spans this many cells to either side.
const HALF_CELLS: usize = 32;
/// For a notch 1 Hz wide, those cells last this long.
const HALF_SPAN_AT_1_HZ_S: f64 = 1.4;
/// In a long gap, an average is still divided by this many samples.
const MIN_COVERAGE: f32 = 1e-3;

/// Removes the multiples of one frequency from a lead.
#[derive(Clone, Copy)]
pub(crate) struct Canceller {
    /// In cycles a sample.
    fundamental: f64,
    pub harmonics: usize,
    cell: usize,
}

impl Canceller {
    /// For the multiples up to `top_hz` that the rate `fs` can hold. Each notch is about `width_hz` wide.
    pub fn new(fundamental_hz: f64, top_hz: f64, width_hz: f64, fs: f64) -> Self {
        let harmonics = (top_hz.min(fs / 2.0 - NYQUIST_CLEARANCE_HZ) / fundamental_hz) as usize;
        Self {
            fundamental: fundamental_hz / fs,
            harmonics,
            cell: ((HALF_SPAN_AT_1_HZ_S * fs / width_hz) as usize / HALF_CELLS).max(1),
        }
    }

    pub fn reach(self) -> u64 {
        (3 * self.cell * (HALF_CELLS + 1)) as u64
    }

    pub fn remove(self, piece: Piece) -> Vec<f32> {
        let average = SlidingAverage::new(&piece, self.cell);

        // The baseline would leak into the averages at the edges. A mean over one period has none of the lines.
        let half_period = (0.5 / self.fundamental) as usize;
        let slow = fir::moving_mean(piece.values, half_period);
        let mut fast: Vec<f32> = piece
            .values
            .iter()
            .zip(slow)
            .map(|(value, slow)| value - slow)
            .collect();

        let mut output = piece.values.to_vec();
        for harmonic in 1..=self.harmonics {
            let frequency = harmonic as f64 * self.fundamental;
            let carrier = carrier(frequency, fast.len());
            let cosine = average.follow(&average.cell_sums(&fast, &carrier, |turn| turn.re));
            let sine = average.follow(&average.cell_sums(&fast, &carrier, |turn| turn.im));

            let gain = 2.0 / (1.0 - mean_gain(frequency, half_period));
            for (i, ((value, fast), turn)) in output.iter_mut().zip(&mut fast).zip(carrier).enumerate() {
                let place = (i as f32 + 0.5) / self.cell as f32 + 0.5;
                let line = interpolate(&cosine, place) * turn.re + interpolate(&sine, place) * turn.im;
                *value -= gain * line;
                *fast -= 2.0 * line;
            }
        }
        output
    }
}

/// `len` samples of a complex sine, whose frequency is in cycles a sample.
fn carrier(frequency: f64, len: usize) -> Vec<Complex32> {
    let step = Complex64::cis(TAU * frequency);
    let turns = std::iter::successors(Some(Complex64::ONE), |turn| Some(turn * step)).take(len);
    turns
        .map(|turn| Complex32::new(turn.re as f32, turn.im as f32))
        .collect()
}

/// A sliding average over the valid samples of a piece.
struct SlidingAverage {
    cell: usize,
    window: Vec<f32>,
    /// For each sample: 1, or 0 in a gap.
    valid: Vec<f32>,
    /// For each cell: the number of its valid samples, and the same smoothed.
    counts: Vec<f32>,
    coverage: Vec<f32>,
}

impl SlidingAverage {
    fn new(piece: &Piece, cell: usize) -> Self {
        let mut valid = vec![1.0; piece.values.len()];
        for gap in piece.gaps {
            valid[gap.clone()].fill(0.0);
        }
        let window = fir::hann(HALF_CELLS);
        let counts: Vec<f32> = valid.chunks(cell).map(|cell| cell.iter().sum()).collect();
        let coverage = smooth(&counts, &window);
        Self {
            cell,
            window,
            valid,
            counts,
            coverage,
        }
    }

    /// For each cell: the sum of its valid values, each times one part of the carrier.
    fn cell_sums(&self, values: &[f32], carrier: &[Complex32], part: impl Fn(Complex32) -> f32) -> Vec<f32> {
        let cells = values
            .chunks(self.cell)
            .zip(carrier.chunks(self.cell))
            .zip(self.valid.chunks(self.cell));
        cells
            .map(|((values, carrier), valid)| (0..values.len()).map(|i| values[i] * part(carrier[i]) * valid[i]).sum())
            .collect()
    }

    fn means(&self, sums: &[f32]) -> Vec<f32> {
        let smoothed = smooth(sums, &self.window);
        smoothed
            .iter()
            .zip(&self.coverage)
            .map(|(sum, count)| sum / count.max(MIN_COVERAGE))
            .collect()
    }

    /// The average at each cell, and at one more on either side. Averaging what the first average
    /// missed makes the notch flat at its bottom, for a frequency that drifts.
    fn follow(&self, sums: &[f32]) -> Vec<f32> {
        let mut means = self.means(sums);
        let missed: Vec<f32> = (0..sums.len())
            .map(|cell| sums[cell] - means[cell] * self.counts[cell])
            .collect();
        for (mean, correction) in means.iter_mut().zip(self.means(&missed)) {
            *mean += correction;
        }
        fir::extended(&means, 1, 1)
    }
}

/// Beyond the edges there is nothing, rather than more of the same.
fn smooth(cells: &[f32], window: &[f32]) -> Vec<f32> {
    fir::filter(&[&[0.0], cells, &[0.0]].concat(), window)[1..=cells.len()].to_vec()
}

/// The gain of a moving mean over `2 * half + 1` samples, which is not exactly one period.
fn mean_gain(frequency: f64, half: usize) -> f32 {
    (fir::sinc(frequency * (2 * half + 1) as f64) / fir::sinc(frequency)) as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::gaps;
    use crate::simulate::{LeadName, Settings, Simulation};

    #[test]
    fn hum_goes_up_to_the_edges_and_gaps_and_the_ecg_stays() {
        for (fs, stated_hz) in [(250.0, 50.0), (500.0, 50.05), (1000.0, 50.0)] {
            let heart = Settings {
                fs,
                muscle_uv: 0.0,
                duration_s: 10.0,
                leads: vec![LeadName::II],
                mains_uv: 0.0,
                ..Settings::default()
            };
            let clean = Simulation::new(&heart, 1).samples().remove(0);
            let humming = Settings {
                mains_uv: 500.0,
                ..heart
            };
            let mut values = Simulation::new(&humming, 1).samples().remove(0);
            for value in &mut values {
                *value += 50.0;
            }
            let gap = [values.len() / 2..values.len() / 2 + 100, 300..301];
            gaps::bridge(&mut values, &gap);
            let output = Canceller::new(stated_hz, 51.0, 1.5, fs).remove(Piece {
                start: 0,
                values: &values,
                gaps: &gap,
            });
            let errors = (0..output.len())
                .filter(|i| !gap.iter().any(|gap| gap.contains(i)))
                .map(|i| (output[i] - 50.0 - clean[i]).abs());
            let worst = errors.fold(0.0, f32::max);
            assert!(
                worst < if stated_hz == 50.0 { 0.01 } else { 0.04 },
                "{fs} Hz: {worst} mV"
            );
        }
    }
}
