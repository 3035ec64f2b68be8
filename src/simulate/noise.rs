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

struct Sine {
    amplitude_uv: f64,
    hz: f64,
    phase: f64,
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

    /// The sines in one measured lead, and the phase at which its muscle noise swells.
    fn draw(&self, source: u64) -> (Vec<Sine>, f64) {
        let settings = &self.settings;
        let mut random = self.random(source, 0);
        let wander_hz = WANDER_BANDS_HZ.map(|(low, high)| random.random_range(low..high));
        let mut draw_phase = || random.random_range(0.0..TAU);

        let mut sines = Vec::new();
        for hz in wander_hz {
            sines.push(Sine {
                amplitude_uv: settings.wander_uv * SQRT_2 / 3_f64.sqrt(),
                hz,
                phase: draw_phase(),
            });
        }
        sines.push(Sine {
            amplitude_uv: settings.mains_uv,
            hz: settings.mains_hz,
            phase: draw_phase(),
        });
        let swell_phase = draw_phase();

        for harmonic in (1..=COMB_HARMONICS).map(f64::from) {
            let amplitude_uv = settings.comb_uv / harmonic.sqrt();
            let hz = settings.comb_hz * harmonic;
            if amplitude_uv > 0.0 && hz < settings.fs / 2.0 {
                sines.push(Sine {
                    amplitude_uv,
                    hz,
                    phase: draw_phase(),
                });
            }
        }
        (sines, swell_phase)
    }

    /// The white noise of one measured lead, from sample `start` on.
    fn white_from(&self, source: u64, start: u64) -> impl Iterator<Item = f64> {
        let block = move |index: u64| {
            self.random(source, index + 1)
                .sample_iter::<f64, _>(StandardNormal)
                .take(BLOCK as usize)
        };
        (start / BLOCK..).flat_map(block).skip((start % BLOCK) as usize)
    }

    /// Adds `weight` times the noise of one measured lead to `values`, which begin at sample `start`.
    pub fn add(&self, source: u64, weight: f64, start: u64, values: &mut [f64]) {
        let Settings { fs, muscle_uv, .. } = self.settings;
        let millivolts = |microvolts: f64| weight * microvolts / 1e3;
        let unit_sine = |hz: f64, phase: f64, sample: u64| (TAU * (hz * sample as f64 / fs).fract() + phase).sin();
        let (sines, swell_phase) = self.draw(source);

        for sine in sines.iter().filter(|sine| sine.amplitude_uv > 0.0) {
            let size = millivolts(sine.amplitude_uv);
            for (sample, value) in (start..).zip(values.iter_mut()) {
                *value += size * unit_sine(sine.hz, sine.phase, sample);
            }
        }

        if muscle_uv > 0.0 {
            let size = millivolts(muscle_uv) / (1.0 + SWELL * SWELL / 2.0).sqrt();
            for ((sample, value), white) in (start..).zip(values).zip(self.white_from(source, start)) {
                *value += size * white * (1.0 + SWELL * unit_sine(SWELL_HZ, swell_phase, sample));
            }
        }
    }
}
