//! The dominant frequency of atrial activity, by FFT and by MUSIC, and its track (section 4.3).

use std::ops::Range;

use super::rate::RATE_HZ;
use crate::dsp::butterworth::{Band, Butterworth};
use crate::dsp::pca::mean_product;
use crate::dsp::spectrum::Welch;
use crate::dsp::{argmax, music, peak_position};

/// The book's band for the peak, and the filter that keeps wander and muscle from leaking into it.
const BAND_HZ: Range<f64> = 3.0..15.0;
const FILTER_HZ: [f64; 2] = [2.5, 20.0];
/// The filter takes so many samples at a time, since it works in double precision.
const FILTER_PIECE: usize = 1 << 18;
/// Windows overlap by three quarters. The long ones resolve the record's peak, and the book's short ones track it.
const WINDOW_S: f64 = 8.0;
pub(crate) const TRACK_WINDOW_S: f64 = 3.0;
const PADDED: usize = 2048;
pub(crate) const BIN_HZ: f64 = RATE_HZ / PADDED as f64;
/// A peak takes in this much to either side.
const PEAK_HALF_HZ: f64 = 1.0;
/// MUSIC sees every third sample, over a second.
const MUSIC_STEP: usize = 3;
const MUSIC_LAGS: usize = 42;
/// Under this RMS in millivolts, a lead is flat or its f waves are rounding.
const FAINT_MV: f32 = 0.002;

pub(crate) struct Spectrum {
    /// The one-sided density in mV^2/Hz, at each [`BIN_HZ`] from 0 to the top of the band.
    pub density: Vec<f32>,
    pub dominant_hz: f64,
    /// The peak's share of the power in the band.
    pub concentration: f32,
    /// Of the band, in millivolts.
    pub rms: f32,
}

fn bin(hz: f64) -> usize {
    (hz / BIN_HZ).round() as usize
}

/// What is not known counts as 0.
pub(crate) fn filtered(values: &[f32]) -> Vec<f32> {
    let filter = Butterworth::new(2, Band::between(FILTER_HZ, RATE_HZ));
    let filter_piece = |piece: &[f32]| {
        let known: Vec<f32> = piece
            .iter()
            .map(|&value| if value.is_nan() { 0.0 } else { value })
            .collect();
        filter.filter(&known)
    };
    values.chunks(FILTER_PIECE).flat_map(filter_piece).collect()
}

impl Spectrum {
    pub fn of(values: &[f32]) -> Self {
        let values = filtered(values);
        let len = ((WINDOW_S * RATE_HZ) as usize).min(values.len());
        let last_start = values.len() - len;
        let mut welch = Welch::hamming(len, PADDED);
        let steps = last_start.div_ceil(len.div_ceil(4));
        for step in 0..=steps {
            welch.add(&values[step * last_start / steps.max(1)..][..len]);
        }
        Self::new(&welch)
    }

    fn new(welch: &Welch) -> Self {
        let density: Vec<f32> = welch.density()[..=bin(BAND_HZ.end)]
            .iter()
            .map(|two_sided| 2.0 * two_sided / RATE_HZ as f32)
            .collect();
        let first = bin(BAND_HZ.start);
        let band = &density[first..];
        let peak_half = bin(PEAK_HALF_HZ);

        // The slope down from the T wave's frequencies is no peak.
        let falling = band.windows(2).take_while(|pair| pair[1] < pair[0]).count();
        let foot = falling.min(peak_half);
        let peak = foot as f32 + peak_position(&band[foot..]).unwrap_or(0.0);

        let near_peak = &band[(peak as usize).saturating_sub(peak_half)..band.len().min(peak as usize + peak_half + 1)];
        let power: f32 = band.iter().sum();
        Self {
            dominant_hz: (first as f64 + f64::from(peak)) * BIN_HZ,
            concentration: near_peak.iter().sum::<f32>() / power.max(f32::MIN_POSITIVE),
            rms: (power * BIN_HZ as f32).sqrt(),
            density,
        }
    }

    /// By which a lead is chosen.
    pub(super) fn clarity(&self) -> f32 {
        self.concentration * (self.rms / FAINT_MV).min(1.0)
    }
}

/// The centre of each short window in seconds, and its spectrum. One that is mostly unknown is left out.
pub(crate) fn track(values: &[f32]) -> impl Iterator<Item = (f64, Spectrum)> {
    let clean = filtered(values);
    let len = (TRACK_WINDOW_S * RATE_HZ) as usize;
    let mut welch = Welch::hamming(len, PADDED);
    let known = values
        .windows(len)
        .enumerate()
        .step_by(RATE_HZ as usize)
        .filter(move |(_, window)| 2 * window.iter().filter(|value| value.is_nan()).count() < len);
    known.map(move |(start, _)| {
        welch.clear();
        welch.add(&clean[start..][..len]);
        (start as f64 / RATE_HZ + TRACK_WINDOW_S / 2.0, Spectrum::new(&welch))
    })
}

pub(crate) fn music_hz(values: &[f32]) -> f64 {
    let values = filtered(values);
    let covariance = |lag: usize| {
        mean_product(&values[lag..], &values[..values.len() - lag]) * (values.len() - lag) as f64 / values.len() as f64
    };
    let covariances: Vec<f64> = (0..MUSIC_LAGS).map(|lag| covariance(lag * MUSIC_STEP)).collect();

    let first = bin(BAND_HZ.start);
    let frequencies = (first..=bin(BAND_HZ.end)).map(|bin| bin as f64 * BIN_HZ * MUSIC_STEP as f64 / RATE_HZ);
    let peak = argmax(music::pseudo_spectrum(&covariances, 1, frequencies)).unwrap_or(0);
    (first + peak) as f64 * BIN_HZ
}
