//! Baseline wander, mains hum and muscle noise.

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
/// White noise is drawn in blocks with a stream each, so that any stretch can be made alone.
const BLOCK: u64 = 1024;

pub(super) struct Noise {
    settings: Settings,
    seed: u64,
}

impl Noise {
    pub fn new(settings: &Settings, seed: u64) -> Self {
        Self { settings: settings.clone(), seed }
    }

    fn random(&self, source: u64, stream: u64) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed.wrapping_add(source));
        random.set_stream(stream);
        random
    }

    /// Adds `weight` times the noise of one measured lead to `values`, which begin at sample `start`.
    pub fn add(&self, source: u64, weight: f64, start: u64, values: &mut [f64]) {
        let Settings { fs, wander_uv, mains_uv, mains_hz, muscle_uv, .. } = self.settings;
        let millivolts = |microvolts: f64| weight * microvolts / 1e3;
        let mut random = self.random(source, 0);
        let wander =
            WANDER_BANDS_HZ.map(|(low, high)| (wander_uv * SQRT_2 / 3_f64.sqrt(), random.random_range(low..high)));
        for (amplitude, hz) in wander.into_iter().chain([(mains_uv, mains_hz)]) {
            let phase = random.random_range(0.0..TAU);
            if amplitude > 0.0 {
                for (sample, value) in (start..).zip(values.iter_mut()) {
                    *value += millivolts(amplitude) * (TAU * (hz * sample as f64 / fs).fract() + phase).sin();
                }
            }
        }
        if muscle_uv > 0.0 {
            let (size, phase) =
                (millivolts(muscle_uv) / (1.0 + SWELL * SWELL / 2.0).sqrt(), random.random_range(0.0..TAU));
            let block =
                |index: u64| self.random(source, index + 1).sample_iter::<f64, _>(StandardNormal).take(BLOCK as usize);
            let white = (start / BLOCK..).flat_map(block).skip((start % BLOCK) as usize);
            for ((sample, value), white) in (start..).zip(values).zip(white) {
                *value += size * white * (1.0 + SWELL * (TAU * (SWELL_HZ * sample as f64 / fs).fract() + phase).sin());
            }
        }
    }
}
