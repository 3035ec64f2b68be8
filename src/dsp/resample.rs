//! Changes the sampling rate by any ratio, a piece at a time.

use std::f64::consts::PI;
use std::ops::Range;

use multiversion::multiversion;

use super::fir::{extended, normalised, sinc};
use super::products::{LANES, dot};

/// Kernels are tabulated at this many positions between two samples of the slower rate.
const PHASES: f64 = 512.0;
/// Most rates are in a simple ratio, so that the kernels repeat after at most this many outputs.
const MAX_PERIOD: usize = 64;
const MAX_PERIOD_INPUTS: f64 = 4096.0;
/// So many periods are then computed side by side.
const COLUMNS: usize = 32;

/// A Hann-windowed sinc that cuts off at half the lower rate. Sample 0 of both rates coincides.
pub(crate) struct Resampler {
    /// Input samples for each output sample.
    step: f64,
    /// Input samples that a kernel reaches on either side.
    half: usize,
    phases: usize,
    kernels: Vec<f32>,
    /// In a simple ratio: the input samples from which `phases` outputs come.
    period: Option<usize>,
}

impl Resampler {
    /// The kernel spans `lobes` samples of the lower rate on either side. More lobes keep more of the band.
    pub fn new(from_hz: f64, to_hz: f64, lobes: f64) -> Self {
        let step = from_hz / to_hz;
        let stretch = step.max(1.0);
        let half = ((lobes * stretch).ceil() as usize).next_multiple_of(LANES / 2);
        let outputs = (1..=MAX_PERIOD)
            .find(|&outputs| (outputs as f64 * from_hz) % to_hz == 0.0)
            .filter(|&outputs| outputs as f64 * step <= MAX_PERIOD_INPUTS);
        let phases = outputs.unwrap_or((PHASES / stretch).ceil() as usize);
        let kernel = |phase: usize| {
            normalised((0..2 * half).map(move |tap| {
                let distance = (tap as f64 + 1.0 - half as f64 - phase as f64 / phases as f64) / stretch;
                sinc(distance) * (1.0 + (PI * (distance / lobes).clamp(-1.0, 1.0)).cos())
            }))
        };
        let period = outputs.map(|outputs| (outputs as f64 * step).round() as usize);
        Self {
            step,
            half,
            phases,
            kernels: (0..=phases).flat_map(kernel).collect(),
            period,
        }
    }

    pub fn step(&self) -> f64 {
        self.step
    }

    /// How many output samples lie within `len` input samples.
    pub fn output_len(&self, len: u64) -> u64 {
        len.checked_sub(1)
            .map_or(0, |last| (last as f64 / self.step) as u64 + 1)
    }

    /// The samples of an input of `len` that the outputs in `range` are made of.
    pub fn input_for(&self, range: &Range<u64>, len: u64) -> Range<u64> {
        let position = |output: u64| (output as f64 * self.step) as u64;
        position(range.start).saturating_sub(self.half as u64).min(len)
            ..(position(range.end) + self.half as u64 + 1).min(len)
    }

    /// The outputs in `range`, from the input that [`Self::input_for`] names, which starts at `start`.
    pub fn apply(&self, input: &[f32], start: u64, range: Range<u64>) -> Vec<f32> {
        if input.is_empty() {
            return vec![0.0; (range.end - range.start) as usize];
        }
        match self.period {
            Some(_) if self.step == 1.0 => {
                let wanted = (range.start - start) as usize..(range.end - start) as usize;
                extended(input, 0, self.half)[wanted].to_vec()
            }
            Some(period) => in_periods(self, period, input, start, range),
            None => self.one_by_one(input, start, range),
        }
    }

    /// In any ratio: each output takes the kernel of the nearest phase.
    fn one_by_one(&self, input: &[f32], start: u64, range: Range<u64>) -> Vec<f32> {
        let padded = extended(input, self.half, self.half + 1);
        let width = 2 * self.half;
        let output = |index: u64| {
            let position = index as f64 * self.step;
            let whole = position as u64;
            let phase = ((position - whole as f64) * self.phases as f64 + 0.5) as usize;
            dot(
                &padded[(whole - start) as usize + 1..][..width],
                &self.kernels[phase * width..][..width],
            )
        };
        range.map(output).collect()
    }
}

/// With the input in columns of one period each, an output's taps meet the same rows in every column.
#[multiversion(targets = "simd")]
fn in_periods(resampler: &Resampler, period: usize, input: &[f32], start: u64, range: Range<u64>) -> Vec<f32> {
    let phases = resampler.phases;
    let width = 2 * resampler.half;
    let len = (range.end - range.start) as usize;
    // The work starts with a whole period: `skipped` outputs early, and at this index of the input.
    let skipped = (range.start % phases as u64) as usize;
    let mut first = (range.start / phases as u64 * period as u64 + 1) as i64 - (start + resampler.half as u64) as i64;

    let stride = COLUMNS + width.div_ceil(period);
    let places: Vec<usize> = (0..period + width).map(|i| i % period * stride + i / period).collect();
    let mut rows = vec![0.0; period * stride];
    let mut sums = vec![[0.0; COLUMNS]; phases];
    let mut edge = Vec::new();

    let mut output = vec![0.0; (skipped + len).next_multiple_of(phases * COLUMNS)];
    for tile in output.chunks_exact_mut(phases * COLUMNS) {
        let values = input
            .get(first as usize..)
            .and_then(|rest| rest.get(..rows.len()))
            .unwrap_or_else(|| {
                edge = (first..)
                    .take(rows.len())
                    .map(|i| input[i.clamp(0, input.len() as i64 - 1) as usize])
                    .collect();
                &edge
            });
        transpose(values, period, &mut rows);
        for (index, sums) in sums.iter_mut().enumerate() {
            let (whole, phase) = (index * period / phases, index * period % phases);
            let mut running = [0.0; COLUMNS];
            for (tap, &place) in resampler.kernels[phase * width..][..width].iter().zip(&places[whole..]) {
                let row = &rows[place..][..COLUMNS];
                for lane in 0..COLUMNS {
                    running[lane] += tap * row[lane];
                }
            }
            *sums = running;
        }
        transpose(sums.as_flattened(), COLUMNS, tile);
        first += (period * COLUMNS) as i64;
    }
    output.truncate(skipped + len);
    output.drain(..skipped);
    output
}

/// `from` has rows of `width` values, which become the columns of `to`.
fn transpose(from: &[f32], width: usize, to: &mut [f32]) {
    let height = from.len() / width;
    let mut groups = from.chunks_exact(4 * width);
    for (group, rows) in groups.by_ref().enumerate() {
        let row = |index: usize| &rows[index * width..][..width];
        let (a, b, c, d) = (row(0), row(1), row(2), row(3));
        for column in 0..width {
            to[column * height + 4 * group..][..4].copy_from_slice(&[a[column], b[column], c[column], d[column]]);
        }
    }
    for (row, values) in (height / 4 * 4..).zip(groups.remainder().chunks_exact(width)) {
        for column in 0..width {
            to[column * height + row] = values[column];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sine(hz: f64, fs: f64, len: u64) -> Vec<f32> {
        (0..len).map(|i| (2.0 * PI * hz * i as f64 / fs).sin() as f32).collect()
    }

    fn resampled(resampler: &Resampler, input: &[f32], range: Range<u64>) -> Vec<f32> {
        let needed = resampler.input_for(&range, input.len() as u64);
        resampler.apply(&input[needed.start as usize..needed.end as usize], needed.start, range)
    }

    #[test]
    fn a_sine_in_the_band_keeps_its_size_and_phase() {
        for from in [100.0, 125.0, 257.0, 360.0, 10_000.0] {
            let found = resampled(
                &Resampler::new(from, 125.0, 8.0),
                &sine(20.0, from, 2 * from as u64),
                0..240,
            );
            let errors = found
                .iter()
                .zip(sine(20.0, 125.0, 240))
                .skip(12)
                .take(216)
                .map(|(value, expected)| (value - expected).abs());
            assert!(errors.fold(0.0, f32::max) < 3e-3, "{from} Hz");
        }
    }

    #[test]
    fn a_sine_above_the_band_does_not_alias() {
        let found = resampled(&Resampler::new(1000.0, 125.0, 4.0), &sine(110.0, 1000.0, 2000), 10..240);
        assert!(found.iter().all(|value| value.abs() < 5e-3));
    }

    #[test]
    fn pieces_equal_the_whole() {
        let resampler = Resampler::new(360.0, 125.0, 4.0);
        let input = sine(7.0, 360.0, 1000);
        let len = resampler.output_len(1000);
        let pieces: Vec<f32> = crate::signal::blocks(len, 50)
            .flat_map(|range| resampled(&resampler, &input, range))
            .collect();
        assert_eq!(pieces, resampled(&resampler, &input, 0..len));
    }
}
