//! Finds and removes interference at one frequency and its multiples.
//!
//! Each harmonic's amplitude and phase are followed with a sliding average, and that sine is
//! subtracted. This is a zero-phase notch which, unlike a recursive one, does not ring at the
//! record's edges or at gaps.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use rustfft::num_complex::Complex64;

use super::Piece;
use crate::Result;
use crate::dsp::medians::running_median;
use crate::dsp::spectrum::Welch;
use crate::dsp::{fir, gaps, interpolate, peak_position};
use crate::signal::{LeadSet, spread};

/// The spectrum is a mean over this many segments of this length, spread over the record.
const SEGMENT_S: f64 = 2.0;
const SEGMENTS: u64 = 16;
/// A line is judged against the median of the spectrum this far to either side.
const SURROUNDINGS_HZ: f64 = 12.0;
/// A line stands this far above its surroundings. The harmonics of a steady heartbeat stay below.
const LINE_DB: f32 = 10.0;
/// Mains grids keep well within this distance of 50 or 60 Hz.
const MAINS_HZ: [RangeInclusive<f64>; 2] = [49.0..=51.0, 59.0..=61.0];
/// Nearer to half the rate, a line cannot be told from its mirror image.
const NYQUIST_CLEARANCE_HZ: f64 = 2.0;
/// The sliding average is kept once for each cell, and spans this many cells to either side.
const HALF_CELLS: usize = 32;

/// A frequency whose multiples stand out of the spectrum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lines {
    pub fundamental_hz: f64,
    /// How far the highest of them stands above its surroundings.
    pub prominence_db: f32,
}

/// How far each frequency stands out in some leads.
pub(crate) struct Prominence {
    decibels: Vec<f32>,
    bin_hz: f64,
    highest_hz: f64,
}

impl Prominence {
    pub fn of(leads: &LeadSet) -> Result<Self> {
        let len = ((SEGMENT_S * leads.fs) as u64).clamp(1, leads.len);
        let padded = (2 * len as usize).next_power_of_two();
        let (mut ratios, bin_hz) = (vec![0.0_f32; padded / 2 + 1], leads.fs / padded as f64);
        for lead in 0..leads.count() {
            let mut welch = Welch::new(len as usize, padded);
            for range in spread(leads.len, len, SEGMENTS) {
                let mut segment = leads.read(lead, range)?;
                gaps::bridge_invalid(&mut segment);
                welch.add(&segment);
            }
            let density = welch.density();
            let surroundings = running_median(&density, (SURROUNDINGS_HZ / bin_hz) as usize);
            // Interference in one lead is enough. A flat lead's 0 / 0 is passed over.
            ratios
                .iter_mut()
                .zip(density.iter().zip(surroundings))
                .for_each(|(ratio, (own, around))| *ratio = ratio.max(own / around));
        }
        let decibels = ratios
            .iter()
            .map(|ratio| 10.0 * ratio.clamp(1.0, 1e12).log10())
            .collect();
        Ok(Self {
            decibels,
            bin_hz,
            highest_hz: leads.fs / 2.0 - NYQUIST_CLEARANCE_HZ,
        })
    }

    fn at(&self, hz: f64) -> f32 {
        interpolate(&self.decibels, (hz / self.bin_hz) as f32).max(0.0)
    }

    pub fn mains(&self) -> Option<Lines> {
        let found = MAINS_HZ
            .into_iter()
            .filter_map(|range| self.comb(range.clone(), *range.end()));
        found.max_by(|a, b| a.prominence_db.total_cmp(&b.prominence_db))
    }

    /// The fundamental in `range` whose multiples up to `top_hz` stand out most.
    pub fn comb(&self, range: RangeInclusive<f64>, top_hz: f64) -> Option<Lines> {
        let top_hz = top_hz.min(self.highest_hz);
        let multiples = |fundamental: f64| {
            (1..)
                .map(move |k| f64::from(k) * fundamental)
                .take_while(move |&hz| hz <= top_hz)
        };
        // A multiple without a line costs something, or half the fundamental would do as well.
        let merit = |fundamental: f64| {
            multiples(fundamental)
                .map(|hz| (self.at(hz) - LINE_DB).max(-1.0))
                .sum::<f32>()
        };
        let step = 1.0 + self.bin_hz / top_hz.max(1.0) / 2.0;
        let candidates =
            std::iter::successors(Some(*range.start()), |hz| Some(hz * step)).take_while(|hz| range.contains(hz));
        let (best, _) = candidates
            .map(|hz| (hz, merit(hz)))
            .filter(|found| found.1 > 0.0)
            .max_by(|a, b| a.1.total_cmp(&b.1))?;

        // Least squares through the lines' exact places.
        let (mut products, mut squares) = (0.0, 0.0);
        for (k, hz) in (1..)
            .map(f64::from)
            .zip(multiples(best))
            .filter(|&(_, hz)| self.at(hz) > LINE_DB)
        {
            let first = ((hz / self.bin_hz).round() as usize).saturating_sub(2);
            let peak = peak_position(&self.decibels[first..self.decibels.len().min(first + 5)])?;
            let weight = f64::from(self.at(hz) - LINE_DB);
            (products, squares) = (
                products + weight * k * (first as f64 + f64::from(peak)) * self.bin_hz,
                squares + weight * k * k,
            );
        }
        Some(Lines {
            fundamental_hz: products / squares,
            prominence_db: multiples(best).map(|hz| self.at(hz)).fold(0.0, f32::max),
        })
    }
}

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
            cell: ((1.4 * fs / width_hz) as usize / HALF_CELLS).max(1),
        }
    }

    pub fn reach(self) -> u64 {
        (3 * self.cell * (HALF_CELLS + 1)) as u64
    }

    pub fn remove(self, piece: Piece) -> Vec<f32> {
        let mut valid = vec![1.0; piece.values.len()];
        piece.gaps.iter().for_each(|gap| valid[gap.clone()].fill(0.0));
        let window = fir::hann(HALF_CELLS);
        // Beyond the edges there is nothing, rather than more of the same.
        let smooth = |cells: &[f32]| fir::filter(&[&[0.0], cells, &[0.0]].concat(), &window)[1..=cells.len()].to_vec();
        let counts: Vec<f32> = valid.chunks(self.cell).map(|cell| cell.iter().sum()).collect();
        let coverage = smooth(&counts);
        let average = |sums: &[f32]| -> Vec<f32> {
            smooth(sums)
                .iter()
                .zip(&coverage)
                .map(|(sum, count)| sum / count.max(1e-3))
                .collect()
        };
        // Averaging what the first average missed makes the notch flat at its bottom, for a frequency that drifts.
        let follow = |sums: Vec<f32>| -> Vec<f32> {
            let first = average(&sums);
            let missed: Vec<f32> = sums
                .iter()
                .zip(&first)
                .zip(&counts)
                .map(|((sum, mean), count)| sum - mean * count)
                .collect();
            fir::extended(
                &first
                    .iter()
                    .zip(average(&missed))
                    .map(|(a, b)| a + b)
                    .collect::<Vec<_>>(),
                1,
                1,
            )
        };

        // The baseline would leak into the averages at the edges. A mean over one period has none of the lines.
        let slow = fir::moving_mean(piece.values, (0.5 / self.fundamental) as usize);
        let mut fast: Vec<f32> = piece
            .values
            .iter()
            .zip(slow)
            .map(|(value, slow)| value - slow)
            .collect();
        let mut output = piece.values.to_vec();
        for frequency in (1..=self.harmonics).map(|k| k as f64 * self.fundamental) {
            let step = Complex64::cis(TAU * frequency);
            let turns = std::iter::successors(Some(Complex64::ONE), |turn| Some(turn * step)).take(fast.len());
            let carrier: Vec<[f32; 2]> = turns.map(|turn| [turn.re as f32, turn.im as f32]).collect();
            let sums = |part: usize| {
                let cells = fast
                    .chunks(self.cell)
                    .zip(carrier.chunks(self.cell))
                    .zip(valid.chunks(self.cell));
                cells
                    .map(|((values, carrier), valid)| {
                        (0..values.len()).map(|i| values[i] * carrier[i][part] * valid[i]).sum()
                    })
                    .collect()
            };
            let [cosine, sine] = [0, 1].map(|part| follow(sums(part)));
            let gain = 2.0 / (1.0 - mean_gain(frequency, (0.5 / self.fundamental) as usize));
            for (i, ((value, fast), [cos, sin])) in output.iter_mut().zip(&mut fast).zip(carrier).enumerate() {
                let place = (i as f32 + 0.5) / self.cell as f32 + 0.5;
                let line = interpolate(&cosine, place) * cos + interpolate(&sine, place) * sin;
                (*value, *fast) = (*value - gain * line, *fast - 2.0 * line);
            }
        }
        output
    }
}

/// The gain of a moving mean over `2 * half + 1` samples, which is not exactly one period.
fn mean_gain(frequency: f64, half: usize) -> f32 {
    (fir::sinc(frequency * (2 * half + 1) as f64) / fir::sinc(frequency)) as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::Species;
    use crate::simulate::{LeadName, Settings, Simulation};

    fn one_lead() -> Settings {
        Settings {
            duration_s: 10.0,
            leads: vec![LeadName::II],
            mains_uv: 0.0,
            ..Settings::default()
        }
    }

    fn prominence(settings: &Settings) -> Prominence {
        Prominence::of(&LeadSet::select(&Simulation::new(settings, 1), &[]).unwrap()).unwrap()
    }

    #[test]
    fn the_mains_frequency_is_found_only_when_it_is_there() {
        for (fs, mains_hz) in [(250.0, 50.0), (360.0, 59.93), (1000.0, 50.21)] {
            let found = prominence(&Settings {
                fs,
                mains_hz,
                mains_uv: 30.0,
                ..one_lead()
            })
            .mains()
            .unwrap();
            assert!((found.fundamental_hz - mains_hz).abs() < 0.05, "{found:?}");
            assert!(prominence(&Settings { fs, ..one_lead() }).mains().is_none());
        }
    }

    #[test]
    fn a_combs_fundamental_is_found_and_neither_its_half_nor_the_heartbeat() {
        let rat = Settings {
            species: Species::Rat,
            fs: 10_000.0,
            burst_uv: 50.0,
            ..one_lead()
        };
        for comb_hz in [97.3, 156.0, 311.11] {
            let found = prominence(&Settings {
                comb_hz,
                comb_uv: 20.0,
                ..rat.clone()
            })
            .comb(40.0..=500.0, 2500.0)
            .unwrap();
            assert!((found.fundamental_hz - comb_hz).abs() < 0.005, "{found:?}");
        }
        assert!(prominence(&rat).comb(40.0..=500.0, 2500.0).is_none());
    }

    #[test]
    fn hum_goes_up_to_the_edges_and_gaps_and_the_ecg_stays() {
        for (fs, stated_hz) in [(250.0, 50.0), (500.0, 50.05), (1000.0, 50.0)] {
            let heart = Settings {
                fs,
                muscle_uv: 0.0,
                ..one_lead()
            };
            let clean = Simulation::new(&heart, 1).samples().remove(0);
            let mut values: Vec<f32> = Simulation::new(
                &Settings {
                    mains_uv: 500.0,
                    ..heart
                },
                1,
            )
            .samples()
            .remove(0)
            .iter()
            .map(|value| value + 50.0)
            .collect();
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
