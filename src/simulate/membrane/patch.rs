//! One cell under pulses of current (section 1.3).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cell::{Cell, CellKind, Channels, NORMAL_K_OUT_MM, diverged};
use crate::Result;

/// The first pulse starts after this much rest.
pub(crate) const START_MS: f64 = 5.0;
/// By default a cell is followed for this long after the pulses.
const NERVE_AFTER_MS: f64 = 30.0;
const HEART_AFTER_MS: f64 = 450.0;
/// An action potential is a sodium current that takes the potential above this.
const FIRING_MV: f64 = -10.0;
const FIRING_SODIUM_UA_CM2: f64 = -5.0;
/// A threshold is sought up to this current or the stimulus, and to this share.
const MAX_THRESHOLD_UA_CM2: f64 = 400.0;
const THRESHOLD_TOLERANCE: f64 = 1e-3;
/// A pulse that has not fired the cell this long after its end is below the threshold.
const THRESHOLD_WAIT_MS: f64 = 30.0;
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

/// The cell at one time.
pub(crate) struct Sample {
    pub time_ms: f64,
    /// The current that drove it.
    pub stimulus_ua_cm2: f64,
    pub cell: Cell,
}

pub(crate) struct Response {
    /// Evenly spaced in time.
    pub samples: Vec<Sample>,
    /// When each action potential began.
    pub firings: Vec<f64>,
    pub rest: f64,
    pub peak: f64,
    pub steepest: f64,
    /// The duration of the first action potential, until it has fallen by half and by nine tenths.
    pub apd50_ms: Option<f64>,
    pub apd90_ms: Option<f64>,
}

impl Response {
    fn at_rest(rest: f64) -> Self {
        Self {
            samples: Vec::new(),
            firings: Vec::new(),
            rest,
            peak: rest,
            steepest: 0.0,
            apd50_ms: None,
            apd90_ms: None,
        }
    }

    /// Follows the first action potential through one more step.
    fn measure(&mut self, time: f64, potential: f64, slope: f64) {
        if self.apd50_ms.is_none() {
            self.peak = self.peak.max(potential);
            self.steepest = self.steepest.max(slope);
        }
        if let [onset] = self.firings[..] {
            for (duration, share) in [(&mut self.apd50_ms, 0.5), (&mut self.apd90_ms, 0.9)] {
                if duration.is_none() && potential < self.peak - share * (self.peak - self.rest) {
                    *duration = Some(time - onset);
                }
            }
        }
    }
}

impl Patch {
    /// The mean current over a step, so that a pulse has the same charge at any step.
    fn stimulus(&self, time: f64) -> f64 {
        let covered =
            |start: f64| ((start + self.pulse_ms).min(time + self.step_ms) - start.max(time)).max(0.0) / self.step_ms;
        self.stimulus_ua_cm2 * (covered(START_MS) + self.second_pulse_ms.map_or(0.0, |delay| covered(START_MS + delay)))
    }

    /// When the last pulse is over.
    pub fn pulses_end_ms(&self) -> f64 {
        START_MS + self.second_pulse_ms.unwrap_or(0.0) + self.pulse_ms
    }

    fn resting_cell(&self) -> Cell {
        let shares = Channels {
            potassium: self.k_share,
            sodium: self.na_share,
            calcium: self.ca_share,
            ..Channels::USUAL_SHARES
        };
        Cell::new(self.cell, self.k_out_mm, shares)
    }

    pub fn respond(&self) -> Result<Response> {
        let after_ms = if self.cell == CellKind::Nerve {
            NERVE_AFTER_MS
        } else {
            HEART_AFTER_MS
        };
        let duration_ms = self.duration_ms.unwrap_or(self.pulses_end_ms() + after_ms);
        let steps = (duration_ms / self.step_ms) as usize;
        let steps_a_sample = steps.div_ceil(MAX_SAMPLES);

        let mut cell = self.resting_cell();
        let mut response = Response::at_rest(cell.potential);
        let mut is_up = false;
        for step in 0..steps {
            let time_ms = step as f64 * self.step_ms;
            let stimulus_ua_cm2 = self.stimulus(time_ms);
            if step % steps_a_sample == 0 {
                response.samples.push(Sample {
                    time_ms,
                    stimulus_ua_cm2,
                    cell: cell.clone(),
                });
            }

            let before = cell.potential;
            if !cell.advance(stimulus_ua_cm2, self.step_ms) {
                return Err(diverged(time_ms, "lower the stimulus"));
            }

            if is_up {
                is_up = cell.potential > FIRING_MV.midpoint(response.rest);
            } else if cell.potential > FIRING_MV && cell.currents().sodium < FIRING_SODIUM_UA_CM2 {
                is_up = true;
                response.firings.push(time_ms);
            }
            response.measure(time_ms, cell.potential, (cell.potential - before) / self.step_ms);
        }
        Ok(response)
    }

    /// The least current at which one pulse fires the resting cell.
    pub fn threshold(&self) -> Option<f64> {
        let respond_to = |stimulus_ua_cm2: f64| {
            let single_pulse = Self {
                stimulus_ua_cm2,
                second_pulse_ms: None,
                duration_ms: Some(START_MS + self.pulse_ms + THRESHOLD_WAIT_MS),
                ..self.clone()
            };
            single_pulse.respond()
        };
        // A current that breaks the membrane is above any threshold.
        let fires = |current: f64| respond_to(current).map_or(true, |response| !response.firings.is_empty());

        let mut low = 0.0;
        let mut high = MAX_THRESHOLD_UA_CM2.max(self.stimulus_ua_cm2);
        if !fires(high) || fires(low) {
            return None;
        }
        while high - low > THRESHOLD_TOLERANCE * high {
            let middle = f64::midpoint(low, high);
            if fires(middle) {
                high = middle;
            } else {
                low = middle;
            }
        }
        respond_to(high).is_ok().then_some(high)
    }
}
