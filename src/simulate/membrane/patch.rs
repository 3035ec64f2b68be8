//! One cell under pulses of current (section 1.3).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cell::{Cell, CellKind, NORMAL_K_OUT_MM, diverged};
use crate::Result;

/// The first pulse starts after this much rest.
pub(crate) const START_MS: f64 = 5.0;
/// An action potential is a sodium current that takes the potential above this.
const FIRING_MV: f64 = -10.0;
const FIRING_SODIUM: f64 = -5.0;
/// A threshold is sought up to this current or the stimulus, and to this share.
const MAX_THRESHOLD: f64 = 400.0;
const THRESHOLD_TOLERANCE: f64 = 1e-3;
const MAX_SAMPLES: usize = 4000;

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Patch {
    /// The kind of cell.
    pub cell: CellKind,
    /// The pulse's current. A positive one depolarises; at the end of a long negative one a nerve fires.
    pub stimulus_ua_cm2: f64,
    /// The pulse's duration.
    #[schemars(range(min = 0.01, max = 10_000))]
    pub pulse_ms: f64,
    /// How long after the first pulse's start a second one starts. By default there is none.
    #[schemars(range(min = 0, max = 10_000))]
    pub second_pulse_ms: Option<f64>,
    /// The time simulated. By default the pulses, and then 30 ms of a nerve or 450 ms of a heart cell.
    #[schemars(range(min = 1, max = 100_000))]
    pub duration_ms: Option<f64>,
    /// The solver's step.
    #[schemars(range(min = 0.0001, max = 0.1))]
    pub step_ms: f64,
    /// Potassium outside the cell.
    #[schemars(range(min = 0.5, max = 150))]
    pub k_out_mm: f64,
    /// The potassium channels, as a share of the usual.
    #[schemars(range(min = 0, max = 100))]
    pub k_share: f64,
    /// The sodium channels likewise.
    #[schemars(range(min = 0, max = 100))]
    pub na_share: f64,
    /// The calcium channels likewise.
    #[schemars(range(min = 0, max = 100))]
    pub ca_share: f64,
}

impl Default for Patch {
    fn default() -> Self {
        Self {
            cell: CellKind::Ventricular,
            stimulus_ua_cm2: 70.0,
            pulse_ms: 0.5,
            second_pulse_ms: None,
            duration_ms: None,
            step_ms: 0.01,
            k_out_mm: NORMAL_K_OUT_MM,
            k_share: 1.0,
            na_share: 1.0,
            ca_share: 1.0,
        }
    }
}

pub(crate) struct Response {
    /// Evenly spaced in time, each with the current that drove the cell.
    pub samples: Vec<(f64, f64, Cell)>,
    /// When each action potential began.
    pub firings: Vec<f64>,
    pub rest: f64,
    pub peak: f64,
    pub steepest: f64,
    /// Of the first action potential, until it has fallen by half and by nine tenths.
    pub durations: [Option<f64>; 2],
}

impl Patch {
    /// The mean current over a step, so that a pulse has the same charge at any step.
    fn stimulus(&self, time: f64) -> f64 {
        let covered =
            |start: f64| ((start + self.pulse_ms).min(time + self.step_ms) - start.max(time)).max(0.0) / self.step_ms;
        self.stimulus_ua_cm2 * (covered(START_MS) + self.second_pulse_ms.map_or(0.0, |delay| covered(START_MS + delay)))
    }

    pub fn respond(&self) -> Result<Response> {
        let after = if self.cell == CellKind::Nerve { 30.0 } else { 450.0 };
        let duration = self
            .duration_ms
            .unwrap_or(START_MS + self.second_pulse_ms.unwrap_or(0.0) + self.pulse_ms + after);
        let (mut cell, steps) = (
            Cell::new(self.cell, self.k_out_mm, [self.k_share, self.na_share, self.ca_share]),
            (duration / self.step_ms) as usize,
        );
        let (rest, mut is_up) = (cell.potential, false);
        let mut response = Response {
            samples: Vec::new(),
            firings: Vec::new(),
            rest,
            peak: rest,
            steepest: 0.0,
            durations: [None; 2],
        };
        for index in 0..steps {
            let (time, before) = (index as f64 * self.step_ms, cell.potential);
            response
                .samples
                .extend((index % steps.div_ceil(MAX_SAMPLES) == 0).then(|| (time, self.stimulus(time), cell.clone())));
            if !cell.advance(self.stimulus(time), self.step_ms) {
                return Err(diverged(time, "lower the stimulus"));
            }
            let fires = !is_up && cell.potential > FIRING_MV && cell.currents()[1] < FIRING_SODIUM;
            response.firings.extend(fires.then_some(time));
            is_up = fires || (is_up && cell.potential > FIRING_MV.midpoint(rest));
            if response.durations[0].is_none() {
                (response.peak, response.steepest) = (
                    response.peak.max(cell.potential),
                    response.steepest.max((cell.potential - before) / self.step_ms),
                );
            }
            for (duration, share) in response
                .durations
                .iter_mut()
                .zip([0.5, 0.9])
                .filter(|own| own.0.is_none() && response.firings.len() == 1)
            {
                *duration = (cell.potential < response.peak - share * (response.peak - rest))
                    .then(|| time - response.firings[0]);
            }
        }
        Ok(response)
    }

    /// The least current at which one pulse fires the resting cell.
    pub fn threshold(&self) -> Option<f64> {
        let single = Self {
            second_pulse_ms: None,
            duration_ms: Some(START_MS + self.pulse_ms + 30.0),
            ..self.clone()
        };
        // A current that breaks the membrane is above any threshold.
        let fires = |stimulus_ua_cm2: f64| {
            Self {
                stimulus_ua_cm2,
                ..single.clone()
            }
            .respond()
            .map_or(true, |own| !own.firings.is_empty())
        };
        let (mut low, mut high) = (
            0.0,
            Some(MAX_THRESHOLD.max(self.stimulus_ua_cm2)).filter(|&most| fires(most) && !fires(0.0))?,
        );
        while high - low > THRESHOLD_TOLERANCE * high {
            let middle = f64::midpoint(low, high);
            *(if fires(middle) { &mut high } else { &mut low }) = middle;
        }
        Self {
            stimulus_ua_cm2: high,
            ..single
        }
        .respond()
        .is_ok()
        .then_some(high)
    }
}
