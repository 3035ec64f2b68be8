//! A closed fibre of cardiomyocytes with an affected stretch (section 1.3.4).
//!
//! The book does not say how the wave is made to run one way. Here the ring is open behind the
//! stimulated cells until the wave arrives there: the one-way block with which re-entry starts.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cell::{Cell, CellKind, Channels, NORMAL_K_OUT_MM, diverged};
use crate::Result;

const DIAMETER_M: f64 = 15e-6;
const CAPACITY_F_M2: f64 = 0.01;
/// The first cells get this current until the first of them fires, for this long at most.
const STIMULATED_SHARE: f64 = 0.08;
const STIMULUS_UA_CM2: f64 = 80.0;
const MAX_PULSE_MS: f64 = 5.0;
/// A wave that runs activates some cell within this time.
const RUNNING_MS: f64 = 30.0;
/// The wave is dead when no cell was activated for this long. One that never falls back, as in very high
/// potassium, is no wave.
const DEAD_AFTER_MS: f64 = 400.0;
/// A cell is activated when it rises through the first potential, and can be again once it is under the second.
const ACTIVATION_MV: f64 = -20.0;
const RECOVERY_MV: f64 = -50.0;
/// Potentials are kept at about this many times.
const SAMPLES: usize = 500;

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Ring {
    /// The kind of cell.
    pub cell: CellKind,
    /// How many there are.
    #[schemars(range(min = 20, max = 2000))]
    pub cells: u32,
    /// The ring's length.
    #[schemars(range(min = 1, max = 300))]
    pub length_mm: f64,
    /// The resistivity inside and outside the fibre together, gap junctions included. The velocity falls with its root.
    #[schemars(range(min = 0.1))]
    pub resistivity_ohm_m: f64,
    /// The share of the ring that is affected. That stretch lies opposite the stimulus.
    #[schemars(range(min = 0, max = 0.8))]
    pub affected_share: f64,
    /// Its resistivity over that of the rest.
    #[schemars(range(min = 0.01))]
    pub affected_resistance: f64,
    /// Potassium outside its cells. With more than the limit they would rest at a potential that counts as excited.
    #[schemars(range(min = 0.5, max = 30))]
    pub affected_k_out_mm: f64,
    /// The time simulated, unless the wave dies sooner.
    #[schemars(range(min = 50, max = 100_000))]
    pub duration_ms: f64,
    /// The solver's step.
    #[schemars(range(min = 0.0001, max = 0.1))]
    pub step_ms: f64,
}

impl Default for Ring {
    fn default() -> Self {
        Self {
            cell: CellKind::Atrial,
            cells: 110,
            length_mm: 12.0,
            resistivity_ohm_m: 4.0,
            affected_share: 1.0 / 3.0,
            affected_resistance: 1.0,
            affected_k_out_mm: NORMAL_K_OUT_MM,
            duration_ms: 2000.0,
            step_ms: 0.02,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Block,
    OnePass,
    Decay,
    Sustained,
    /// The time was over before the wave had died or made two turns.
    Unfinished,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        match self {
            Self::Block => "block",
            Self::OnePass => "one pass",
            Self::Decay => "decay",
            Self::Sustained => "sustained",
            Self::Unfinished => "unfinished",
        }
    }
}

pub(crate) struct Circulation {
    /// For each cell, when it was activated.
    pub activations: Vec<Vec<f64>>,
    /// For each cell, its potential at each `sample_ms`.
    pub potentials: Vec<Vec<f32>>,
    pub sample_ms: f64,
    pub outcome: Outcome,
}

/// A ring while the wave runs. Each list has an entry for each cell.
struct Fibre {
    cells: Vec<Cell>,
    /// The coupling to the next cell, and the current that flows there.
    couplings: Vec<f64>,
    flows: Vec<f64>,
    /// Whether it has been activated and has not recovered.
    is_up: Vec<bool>,
    activations: Vec<Vec<f64>>,
}

impl Fibre {
    fn at_rest(ring: &Ring) -> Self {
        let count = ring.cells as usize;
        let [normal, affected] = [NORMAL_K_OUT_MM, ring.affected_k_out_mm]
            .map(|k_out_mm| Cell::new(ring.cell, k_out_mm, Channels::USUAL_SHARES));
        let cell_at = |index| if ring.is_affected(index) { &affected } else { &normal };
        Self {
            cells: (0..count).map(cell_at).cloned().collect(),
            couplings: (0..count).map(|index| ring.coupling(index)).collect(),
            flows: vec![0.0; count],
            is_up: vec![false; count],
            activations: vec![Vec::new(); count],
        }
    }

    /// With a longer step the flows between cells would overshoot.
    fn longest_step_ms(&self) -> f64 {
        0.5 / self.couplings.iter().copied().fold(0.0, f64::max)
    }

    /// Whether some cell was activated less than `span_ms` before `time`.
    fn was_active(&self, time: f64, span_ms: f64) -> bool {
        let mut latest = self.activations.iter().filter_map(|times| times.last());
        latest.any(|last| time - last < span_ms)
    }

    fn update_flows(&mut self) {
        let count = self.cells.len();
        for index in 0..count {
            let difference = self.cells[index].potential - self.cells[(index + 1) % count].potential;
            self.flows[index] = self.couplings[index] * difference;
        }
        // The ring is open until the wave arrives at its last cell.
        if self.activations[count - 1].is_empty() {
            self.flows[count - 1] = 0.0;
        }
    }

    fn advance(&mut self, time: f64, step_ms: f64) -> Result<()> {
        self.update_flows();
        let count = self.cells.len();
        let is_pulsing = time < MAX_PULSE_MS && self.activations[0].is_empty();
        let stimulated = (STIMULATED_SHARE * count as f64) as usize;

        for (index, cell) in self.cells.iter_mut().enumerate() {
            let stimulus = if is_pulsing && index < stimulated {
                STIMULUS_UA_CM2
            } else {
                0.0
            };
            let inward = self.flows[(index + count - 1) % count] - self.flows[index] + stimulus;
            let before = cell.potential;
            if !cell.advance(inward, step_ms) {
                return Err(diverged(time, "shorten `step_ms`"));
            }

            let was_up = self.is_up[index];
            self.is_up[index] = cell.potential > if was_up { RECOVERY_MV } else { ACTIVATION_MV };
            if !was_up && before <= ACTIVATION_MV && cell.potential > ACTIVATION_MV {
                let crossing = time + step_ms * (ACTIVATION_MV - before) / (cell.potential - before);
                self.activations[index].push(crossing);
            }
        }
        Ok(())
    }

    fn outcome(&self, is_running: bool) -> Outcome {
        let turns = self.activations[self.activations.len() - 1].len();
        let passes = watched_cell(&self.activations).len();
        match (is_running, turns, passes) {
            (true, 2.., 3..) => Outcome::Sustained,
            (true, ..) => Outcome::Unfinished,
            (false, 0, _) => Outcome::Block,
            (false, _, ..=1) => Outcome::OnePass,
            (false, ..) => Outcome::Decay,
        }
    }
}

/// The activations of a cell in the normal stretch, a tenth of the way round.
fn watched_cell(activations: &[Vec<f64>]) -> &[f64] {
    &activations[activations.len() / 10]
}

impl Ring {
    fn cell_mm(&self) -> f64 {
        self.length_mm / f64::from(self.cells)
    }

    pub fn is_affected(&self, cell: usize) -> bool {
        ((cell as f64 + 0.5) / f64::from(self.cells) - 0.5).abs() < self.affected_share / 2.0
    }

    /// From a cell to the next, per ms: the cable equation's coefficient over the square of a cell's length.
    fn coupling(&self, cell: usize) -> f64 {
        let usual = DIAMETER_M / (4.0 * self.resistivity_ohm_m * CAPACITY_F_M2) / (self.cell_mm() / 1e3).powi(2) / 1e3;
        if self.is_affected(cell) {
            usual / self.affected_resistance
        } else {
            usual
        }
    }

    pub fn circulate(&self) -> Result<Circulation> {
        let mut fibre = Fibre::at_rest(self);
        let longest_step = fibre.longest_step_ms();
        if self.step_ms > longest_step {
            return Err(crate::Error::NotApplicable(format!(
                "the solution would diverge: cells this closely coupled need a `step_ms` under {longest_step:.2e}"
            )));
        }

        let steps = (self.duration_ms / self.step_ms) as usize;
        let steps_a_sample = steps.div_ceil(SAMPLES);
        let mut potentials = vec![Vec::new(); fibre.cells.len()];
        let mut is_alive = true;
        for step in 0..steps {
            let time = step as f64 * self.step_ms;
            if step % steps_a_sample == 0 {
                for (trace, cell) in potentials.iter_mut().zip(&fibre.cells) {
                    trace.push(cell.potential as f32);
                }
                is_alive = time < RUNNING_MS || fibre.was_active(time, DEAD_AFTER_MS);
                if !is_alive {
                    break;
                }
            }
            fibre.advance(time, self.step_ms)?;
        }

        let is_running = is_alive && fibre.was_active(self.duration_ms, RUNNING_MS);
        Ok(Circulation {
            outcome: fibre.outcome(is_running),
            activations: fibre.activations,
            potentials,
            sample_ms: steps_a_sample as f64 * self.step_ms,
        })
    }

    /// In m/s, in the affected stretch or in the rest: from the median delay between neighbours in each cell's last activation.
    pub fn velocity(&self, circulation: &Circulation, affected: bool) -> Option<f64> {
        let delay = |[behind, ahead]: &[Vec<f64>; 2]| {
            let arrival = ahead.last()?;
            let departure = behind.iter().rfind(|&time| time < arrival)?;
            Some((arrival - departure) as f32)
        };
        let neighbours = circulation.activations.array_windows().enumerate();
        let in_stretch = neighbours.filter(|&(cell, _)| self.is_affected(cell) == affected);
        let median_ms = crate::dsp::stats::median(in_stretch.filter_map(|(_, pair)| delay(pair)))?;
        Some(self.cell_mm() / f64::from(median_ms))
    }
}

impl Circulation {
    /// The whole turns that the wave made.
    pub fn turns(&self) -> usize {
        self.activations.last().map_or(0, Vec::len)
    }

    /// The time between the last two activations of a cell of the normal stretch.
    pub fn turn_ms(&self) -> Option<f64> {
        watched_cell(&self.activations)
            .last_chunk()
            .map(|[earlier, later]| later - earlier)
    }
}
