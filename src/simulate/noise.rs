//! Baseline wander, mains hum, a comb of interference and muscle noise.

use std::f64::consts::{SQRT_2, TAU};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::Settings;

/// Wander is a sine from each of these bands: movement, slow breathing and fast breathing.
const WANDER_BANDS_HZ: [(f64, f64); 3] = [(0.03, 0.08), (0.12, 0.22), (0.25, 0.4)];
/// Muscle noise swells and fades by this share, at about this rate.
const SWELL: f64 = 0.7;
const SWELL_HZ: f64 = 0.07;
const COMB_HARMONICS: i32 = 12;
/// White noise is drawn in blocks with a stream each, so that any stretch can be made alone.
const BLOCK: u64 = 1024;

/// Gaussian, of variance 1.
pub(crate) fn white_noise(seed: u64, len: usize) -> Vec<f32> {
    ChaCha8Rng::seed_from_u64(seed)
        .sample_iter(StandardNormal)
        .take(len)
        .collect()
}

pub(super) struct Noise {
    settings: Settings,
    seed: u64,
}

impl Noise {
    pub fn new(settings: &Settings, seed: u64) -> Self {
        Self {
            settings: settings.clone(),
            seed,
        }
    }

    fn random(&self, source: u64, stream: u64) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed.wrapping_add(source));
        random.set_stream(stream);
        random
    }

    /// Adds `weight` times the noise of one measured lead to `values`, which begin at sample `start`.
    pub fn add(&self, source: u64, weight: f64, start: u64, values: &mut [f64]) {
        let Settings {
            fs,
            wander_uv,
            mains_uv,
            mains_hz,
            muscle_uv,
            ..
        } = self.settings;
        let millivolts = |microvolts: f64| weight * microvolts / 1e3;
        let mut random = self.random(source, 0);
        let wander =
            WANDER_BANDS_HZ.map(|(low, high)| (wander_uv * SQRT_2 / 3_f64.sqrt(), random.random_range(low..high)));
        let harmonic = |k: i32| {
            (
                self.settings.comb_uv / f64::from(k).sqrt(),
                self.settings.comb_hz * f64::from(k),
            )
        };
        let comb = (1..=COMB_HARMONICS)
            .map(harmonic)
            .filter(|&(amplitude, hz)| amplitude > 0.0 && hz < fs / 2.0);
        let [a, b, c, d, swell_phase] = std::array::from_fn(|_| random.random_range(0.0..TAU));
        let phases = [a, b, c, d]
            .into_iter()
            .chain(std::iter::repeat_with(|| random.random_range(0.0..TAU)));
        for ((amplitude, hz), phase) in wander.into_iter().chain([(mains_uv, mains_hz)]).chain(comb).zip(phases) {
            if amplitude > 0.0 {
                for (sample, value) in (start..).zip(values.iter_mut()) {
                    *value += millivolts(amplitude) * (TAU * (hz * sample as f64 / fs).fract() + phase).sin();
                }
            }
        }
        if muscle_uv > 0.0 {
            let (size, phase) = (millivolts(muscle_uv) / (1.0 + SWELL * SWELL / 2.0).sqrt(), swell_phase);
            let block = |index: u64| {
                self.random(source, index + 1)
                    .sample_iter::<f64, _>(StandardNormal)
                    .take(BLOCK as usize)
            };
            let white = (start / BLOCK..).flat_map(block).skip((start % BLOCK) as usize);
            for ((sample, value), white) in (start..).zip(values).zip(white) {
                *value += size * white * (1.0 + SWELL * (TAU * (SWELL_HZ * sample as f64 / fs).fract() + phase).sin());
            }
        }
    }
}
