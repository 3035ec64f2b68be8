//! Atrial fibrillation: sawtooth f waves whose frequency and size drift (after Stridh and Sörnmo 2001).

use std::f64::consts::TAU;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::leads::Vector;

/// The waves point forward and down, so they are largest in V1 and V2.
const DIRECTION: Vector = [-0.1, 0.55, -0.8];
const HARMONICS: i32 = 3;
/// The frequency swings this far at this rate, and the size by this share at its own.
const SWING_HZ: [f64; 2] = [0.1, 0.13];
const SWELL: [f64; 2] = [0.25, 0.08];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Fibrillation {
    /// The frequency of the f waves.
    #[schemars(range(min = 2, max = 15))]
    pub frequency_hz: f64,
    /// Their amplitude.
    #[schemars(range(min = 0))]
    pub amplitude_uv: f64,
    /// When it starts.
    #[schemars(range(min = 0))]
    pub start_s: f64,
    /// When it ends. By default it does not.
    #[schemars(range(min = 0))]
    pub end_s: Option<f64>,
}

impl Default for Fibrillation {
    fn default() -> Self {
        Self {
            frequency_hz: 6.0,
            amplitude_uv: 50.0,
            start_s: 0.0,
            end_s: None,
        }
    }
}

impl Fibrillation {
    pub(super) fn holds_at(&self, time_s: f64) -> bool {
        time_s >= self.start_s && self.end_s.is_none_or(|end| time_s < end)
    }

    /// Adds what a lead along `axis` sees to `values`, which begin at sample `start`.
    pub(super) fn add(&self, axis: Vector, fs: f64, start: u64, values: &mut [f64]) {
        let size = self.amplitude_uv / 1e3 * axis.iter().zip(DIRECTION).map(|(a, b)| a * b).sum::<f64>();
        for (time, value) in (start..)
            .map(|sample| sample as f64 / fs)
            .zip(values)
            .filter(|own| self.holds_at(own.0))
        {
            let phase =
                TAU * (self.frequency_hz * time).fract() + SWING_HZ[0] / SWING_HZ[1] * (TAU * SWING_HZ[1] * time).sin();
            let sawtooth: f64 = (1..=HARMONICS).map(f64::from).map(|k| (k * phase).sin() / k).sum();
            *value += size * (1.0 + SWELL[0] * (TAU * SWELL[1] * time).sin()) * sawtooth;
        }
    }
}
