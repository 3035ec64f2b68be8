//! Atrial fibrillation: sawtooth f waves whose frequency and size drift (after Stridh and Sörnmo 2001).

use std::f64::consts::TAU;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::leads::Vector;
use crate::signal::{Annotation, code};

/// The waves point forward and down, so they are largest in V1 and V2.
const DIRECTION: Vector = [-0.1, 0.55, -0.8];
const HARMONICS: i32 = 3;
/// The frequency swings this far, at this rate.
const SWING_DEPTH_HZ: f64 = 0.1;
const SWING_RATE_HZ: f64 = 0.13;
/// The size swells and fades by this share, at this rate.
const SWELL_SHARE: f64 = 0.25;
const SWELL_RATE_HZ: f64 = 0.08;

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

    /// The rhythm notes at its start and, if it has one, its end.
    pub(super) fn notes(&self) -> Vec<Annotation> {
        let note = |time_s, text: &str| Annotation {
            text: Some(text.into()),
            ..Annotation::coded(time_s, code::RHYTHM)
        };
        let mut notes = vec![note(self.start_s, "(AFIB")];
        if let Some(end_s) = self.end_s {
            notes.push(note(end_s, "(N"));
        }
        notes
    }

    /// Adds what a lead along `axis` sees to `values`, which begin at sample `start`.
    pub(super) fn add(&self, axis: Vector, fs: f64, start: u64, values: &mut [f64]) {
        let size = self.amplitude_uv / 1e3 * axis.iter().zip(DIRECTION).map(|(a, b)| a * b).sum::<f64>();
        for (sample, value) in (start..).zip(values) {
            let time = sample as f64 / fs;
            if !self.holds_at(time) {
                continue;
            }
            let swing = SWING_DEPTH_HZ / SWING_RATE_HZ * (TAU * SWING_RATE_HZ * time).sin();
            let phase = TAU * (self.frequency_hz * time).fract() + swing;
            let sawtooth: f64 = (1..=HARMONICS).map(f64::from).map(|k| (k * phase).sin() / k).sum();
            let swell = 1.0 + SWELL_SHARE * (TAU * SWELL_RATE_HZ * time).sin();
            *value += size * swell * sawtooth;
        }
    }
}
