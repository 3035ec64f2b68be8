//! Changes the sampling rate by any ratio, a piece at a time.

use std::f64::consts::PI;
use std::ops::Range;

use multiversion::multiversion;

use super::fir::{extended, normalised, sinc};
use super::products::{LANES, dot};
use super::transpose::transpose;

/// Kernels are tabulated at this many positions between two samples of the slower rate.
const PHASES: f64 = 512.0;
/// Most rates are in a simple ratio, so that the kernels repeat after at most this many outputs.
const MAX_PERIOD: usize = 64;
const MAX_PERIOD_INPUTS: f64 = 4096.0;
/// So many periods are then computed side by side.
const COLUMNS: usize = 64;
/// The input is put into columns in tiles of about this many samples, which stay in the processor's first cache.
const TILE_SAMPLES: usize = 4096;
/// A smaller tap is a zero of the sinc, but for rounding.
const LEAST_TAP: f32 = 1e-12;

/// A Hann-windowed sinc that cuts off at half the lower rate. Sample 0 of both rates coincides.
pub(crate) struct Resampler {
    /// Input samples for each output sample.
    step: f64,
    /// Input samples that a kernel reaches on either side.
    half: usize,
    phases: usize,
    kernels: Vec<f32>,
    /// In a simple ratio.
    tiling: Option<Tiling>,
}

/// How the input is put into columns of one period each. An output's taps then meet the same rows in every column.
struct Tiling {
    /// The input samples from which `phases` outputs come.
    period: usize,
    /// The periods of a tile, and the length of its rows, which have more columns for the taps to reach.
    columns: usize,
    stride: usize,
    /// For each output of a period: the taps that count, each after its place in the rows.
    taps: Vec<Vec<(usize, f32)>>,
}

impl Tiling {
    fn new(period: usize, phases: usize, kernels: &[f32], width: usize) -> Self {
        let columns = (TILE_SAMPLES / period).max(1).next_multiple_of(COLUMNS);
        let stride = columns + width.div_ceil(period);
        let of_output = |output: usize| {
            let (whole, phase) = (output * period / phases, output * period % phases);
            let places = (whole..).map(|input| input % period * stride + input / period);
            let taps = places.zip(kernels[phase * width..][..width].iter().copied());
            taps.filter(|(_, tap)| tap.abs() >= LEAST_TAP).collect()
        };
        Self {
            period,
            columns,
            stride,
            taps: (0..phases).map(of_output).collect(),
        }
    }

    /// Fills the first `columns` of the rows with the input from the index `first` on. The edge values continue outside.
    fn fill(&self, rows: &mut [f32], columns: usize, input: &[f32], first: i64) {
        let Self { period, stride, .. } = *self;
        let start = (first.min(0).unsigned_abs() as usize).div_ceil(period).min(columns);
        let end = ((input.len() as i64 - first).max(0) as usize / period).clamp(start, columns);
        if start < end {
            let inside = &input[(first + (start * period) as i64) as usize..][..(end - start) * period];
            transpose(inside, period, &mut rows[start..], stride);
        }
        for (index, row) in rows.chunks_exact_mut(stride).enumerate() {
            for column in (0..start).chain(end..columns) {
                let place = first + (column * period + index) as i64;
                row[column] = input[place.clamp(0, input.len() as i64 - 1) as usize];
            }
        }
    }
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
        let kernels: Vec<f32> = (0..=phases).flat_map(kernel).collect();
        Self {
            step,
            half,
            phases,
            tiling: period.map(|period| Tiling::new(period, phases, &kernels, 2 * half)),
            kernels,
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
        match &self.tiling {
            Some(_) if self.step == 1.0 => {
                let wanted = (range.start - start) as usize..(range.end - start) as usize;
                extended(input, 0, self.half)[wanted].to_vec()
            }
            Some(tiling) => in_periods(self, tiling, input, start, range),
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

#[multiversion(targets = "simd")]
fn in_periods(resampler: &Resampler, tiling: &Tiling, input: &[f32], start: u64, range: Range<u64>) -> Vec<f32> {
    let (phases, period) = (resampler.phases, tiling.period);
    let len = (range.end - range.start) as usize;
    // The work starts with a whole period: `skipped` outputs early, and at this index of the input.
    let skipped = (range.start % phases as u64) as usize;
    let mut first = (range.start / phases as u64 * period as u64 + 1) as i64 - (start + resampler.half as u64) as i64;

    let mut rows = vec![0.0; period * tiling.stride];
    let mut sums = vec![[0.0; COLUMNS]; phases];
    let mut output = vec![0.0; (skipped + len).next_multiple_of(phases * COLUMNS)];
    for tile in output.chunks_mut(phases * tiling.columns) {
        tiling.fill(
            &mut rows,
            tile.len() / phases + tiling.stride - tiling.columns,
            input,
            first,
        );
        for (strip, outputs) in tile.chunks_exact_mut(phases * COLUMNS).enumerate() {
            for (sums, taps) in sums.iter_mut().zip(&tiling.taps) {
                let mut running = [0.0; COLUMNS];
                for &(place, tap) in taps {
                    let row = &rows[place + strip * COLUMNS..][..COLUMNS];
                    for lane in 0..COLUMNS {
                        running[lane] += tap * row[lane];
                    }
                }
                *sums = running;
            }
            match sums.as_slice() {
                [only] => outputs.copy_from_slice(only),
                _ => transpose(sums.as_flattened(), COLUMNS, outputs, phases),
            }
        }
        first += (period * tiling.columns) as i64;
    }
    output.truncate(skipped + len);
    output.drain(..skipped);
    output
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
