//! The shapes of late potentials (Ivanko et al. 2017, section 2.6).

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::membrane::CellKind;
use super::membrane::patch::{Patch, START_MS};

/// Frequencies are drawn from the band of late potentials, clear of its edges.
const BAND_HZ: std::ops::Range<f64> = 60.0..200.0;
const SINES: usize = 3;
const MODULATION_HZ: std::ops::Range<f64> = 15.0..30.0;
const MODULATION_DEPTH: f64 = 0.5;
/// Action potentials of the nerve follow each other after so many seconds, with so much of their height.
const TRAIN_S: std::ops::Range<f64> = 0.006..0.011;
const TRAIN_HEIGHTS: std::ops::Range<f64> = 0.5..1.0;
/// Each is the answer to this current, followed for this long.
const NERVE_STIMULUS_UA_CM2: f64 = 30.0;
const NERVE_DURATION_MS: f64 = 25.0;
/// A potential starts and ends over this time.
const TAPER_S: f64 = 0.004;
/// The shape is tabulated at this rate.
const TABLE_HZ: f64 = 50_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Shape {
    Sines,
    Modulated,
    ActionPotentials,
}

/// One subject's potential, whose largest magnitude is 1.
#[derive(Clone)]
pub(crate) struct Potential(Vec<f32>);

impl Potential {
    pub fn draw(shape: Shape, length_s: f64, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut sine = |band| {
            let hz = random.random_range(band);
            let phase = random.random_range(0.0..TAU);
            move |time: f64| f64::sin(TAU * hz * time + phase)
        };
        let sines = [(); SINES].map(|()| sine(BAND_HZ));
        let modulation = sine(MODULATION_HZ);
        let train = if shape == Shape::ActionPotentials {
            train(length_s, &mut random)
        } else {
            Vec::new()
        };

        let value = |time: f64| {
            let taper = (time.min(length_s - time) / TAPER_S).clamp(0.0, 1.0);
            taper
                * match shape {
                    Shape::Sines => sines.iter().map(|sine| sine(time)).sum(),
                    Shape::Modulated => (1.0 + MODULATION_DEPTH * modulation(time)) * sines[0](time),
                    Shape::ActionPotentials => train.get((time * TABLE_HZ).round() as usize).copied().unwrap_or(0.0),
                }
        };
        let values: Vec<f32> = (0..=(length_s * TABLE_HZ).ceil() as u32)
            .map(|i| value(f64::from(i) / TABLE_HZ) as f32)
            .collect();

        let peak = crate::dsp::stats::largest(&values);
        Self(values.into_iter().map(|value| value / peak).collect())
    }

    /// 0 outside it.
    pub fn at(&self, time_s: f64) -> f64 {
        let value = crate::dsp::interpolate(&self.0, (time_s * TABLE_HZ) as f32);
        if value.is_nan() { 0.0 } else { value.into() }
    }
}

/// One action potential of the nerve less the resting potential, at [`TABLE_HZ`].
fn action_potential() -> Vec<f64> {
    let nerve = Patch {
        cell: CellKind::Nerve,
        stimulus_ua_cm2: NERVE_STIMULUS_UA_CM2,
        step_ms: 1e3 / TABLE_HZ,
        duration_ms: Some(NERVE_DURATION_MS),
        ..Patch::default()
    };
    let Ok(response) = nerve.respond() else {
        return Vec::new();
    };
    let from_pulse = response.samples.iter().filter(|sample| sample.time_ms >= START_MS);
    from_pulse.map(|sample| sample.cell.potential - response.rest).collect()
}

/// Action potentials of random heights at random times, at [`TABLE_HZ`].
fn train(length_s: f64, random: &mut ChaCha8Rng) -> Vec<f64> {
    let spike = action_potential();
    let mut values = vec![0.0; (length_s * TABLE_HZ) as usize];
    let mut start_s = TAPER_S / 2.0;
    while start_s < length_s {
        let height = random.random_range(TRAIN_HEIGHTS);
        let first = (start_s * TABLE_HZ) as usize;
        for (sum, millivolts) in values.iter_mut().skip(first).zip(&spike) {
            *sum += height * millivolts;
        }
        start_s += random.random_range(TRAIN_S);
    }
    values
}
