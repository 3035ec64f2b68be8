//! Power spectra.

use std::f64::consts::TAU;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlannerScalar};

/// The constant terms of two raised-cosine windows.
const HANN_LEVEL: f64 = 0.5;
const HAMMING_LEVEL: f64 = 0.54;

/// Welch's average of Hann-windowed periodograms, fed one segment at a time.
pub(crate) struct Welch {
    // The scalar transform gives the same bits on every processor.
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    sums: Vec<f32>,
    segments: u32,
}

impl Welch {
    /// Segments of `len` samples are padded with zeros to `padded`.
    pub fn new(len: usize, padded: usize) -> Self {
        Self::with_window(len, padded, HANN_LEVEL)
    }

    /// The same with Hamming's window.
    pub fn hamming(len: usize, padded: usize) -> Self {
        Self::with_window(len, padded, HAMMING_LEVEL)
    }

    /// Forgets the segments so far.
    pub fn clear(&mut self) {
        self.sums.fill(0.0);
        self.segments = 0;
    }

    fn with_window(len: usize, padded: usize, level: f64) -> Self {
        let window = (0..len)
            .map(|i| (level - (1.0 - level) * (TAU * i as f64 / len as f64).cos()) as f32)
            .collect();
        Self {
            fft: FftPlannerScalar::new().plan_fft_forward(padded),
            window,
            sums: vec![0.0; padded / 2 + 1],
            segments: 0,
        }
    }

    /// The segment's mean is removed first.
    pub fn add(&mut self, segment: &[f32]) {
        let mean = super::stats::mean(segment);
        let mut buffer: Vec<Complex32> = segment
            .iter()
            .zip(&self.window)
            .map(|(value, weight)| ((value - mean) * weight).into())
            .collect();
        buffer.resize(self.fft.len(), 0.0.into());
        self.fft.process(&mut buffer);
        for (sum, bin) in self.sums.iter_mut().zip(buffer) {
            *sum += bin.norm_sqr();
        }
        self.segments += 1;
    }

    /// The two-sided density for each bin from 0 to half the rate, at a rate of 1.
    pub fn density(&self) -> Vec<f32> {
        let scale = self.segments.max(1) as f32 * super::dot(&self.window, &self.window);
        self.sums.iter().map(|sum| sum / scale).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::reference::{assert_matches, values};

    #[test]
    fn the_density_is_that_of_scipy() {
        let mut welch = Welch::new(64, 64);
        for segment in values("input").chunks_exact(64) {
            welch.add(segment);
        }
        assert_matches(&welch.density(), "welch_64");
    }
}
