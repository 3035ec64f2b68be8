//! A closed fibre of cardiomyocytes with an affected stretch (section 1.3.4).
//!
//! The book does not say how the wave is made to run one way. Here the ring is open behind the
//! stimulated cells until the wave arrives there: the one-way block with which re-entry starts.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cell::{Cell, CellKind, NORMAL_K_OUT_MM, diverged};
use crate::Result;

const DIAMETER_M: f64 = 15e-6;
const CAPACITY_F_M2: f64 = 0.01;
/// The first cells get this current until the first of them fires, for this long at most.
const STIMULATED_SHARE: f64 = 0.08;
const STIMULUS: f64 = 80.0;
const MAX_PULSE_MS: f64 = 5.0;
/// A wave that runs activates some cell within this time.
const RUNNING_MS: f64 = 30.0;
/// A cell is activated when it rises through the first potential, and can be again once it is under the second.
const ACTIVATION_MV: [f64; 2] = [-20.0, -50.0];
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
        ["block", "one pass", "decay", "sustained", "unfinished"][self as usize]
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

impl Ring {
    fn cell_mm(&self) -> f64 {
        self.length_mm / f64::from(self.cells)
    }

    pub fn is_affected(&self, cell: usize) -> bool {
        ((cell as f64 + 0.5) / f64::from(self.cells) - 0.5).abs() < self.affected_share / 2.0
    }

    pub fn circulate(&self) -> Result<Circulation> {
        let count = self.cells as usize;
        let [normal, affected] =
            [NORMAL_K_OUT_MM, self.affected_k_out_mm].map(|k_out_mm| Cell::new(self.cell, k_out_mm, [1.0; 3]));
        let mut cells: Vec<Cell> = (0..count)
            .map(|cell| if self.is_affected(cell) { &affected } else { &normal }.clone())
            .collect();
        // The cable equation's coefficient over the square of a cell's length, per ms: from each cell to the next.
        let usual = DIAMETER_M / (4.0 * self.resistivity_ohm_m * CAPACITY_F_M2) / (self.cell_mm() / 1e3).powi(2) / 1e3;
        let couplings: Vec<f64> = (0..count)
            .map(|cell| {
                usual
                    / if self.is_affected(cell) {
                        self.affected_resistance
                    } else {
                        1.0
                    }
            })
            .collect();
        let longest_step = 0.5 / couplings.iter().copied().fold(0.0, f64::max);
        if self.step_ms > longest_step {
            return Err(crate::Error::NotApplicable(format!(
                "the solution would diverge: cells this closely coupled need a `step_ms` under {longest_step:.2e}"
            )));
        }
        let (steps, stimulated) = (
            (self.duration_ms / self.step_ms) as usize,
            (STIMULATED_SHARE * count as f64) as usize,
        );
        let (mut activations, mut potentials, mut is_up) =
            (vec![Vec::new(); count], vec![Vec::new(); count], vec![false; count]);
        let (every, mut is_alive, mut flows) = (steps.div_ceil(SAMPLES), true, vec![0.0; count]);
        for index in 0..steps {
            let time = index as f64 * self.step_ms;
            if index % every == 0 {
                potentials
                    .iter_mut()
                    .zip(&cells)
                    .for_each(|(own, cell)| own.push(cell.potential as f32));
                // A cell that never falls back, as in very high potassium, is no wave.
                is_alive = time < RUNNING_MS
                    || activations
                        .iter()
                        .any(|own: &Vec<f64>| own.last().is_some_and(|last| time - last < 400.0));
                if !is_alive {
                    break;
                }
            }
            (0..count).for_each(|cell| {
                flows[cell] = couplings[cell] * (cells[cell].potential - cells[(cell + 1) % count].potential)
            });
            flows[count - 1] *= f64::from(!activations[count - 1].is_empty());
            let pulse = STIMULUS * f64::from(time < MAX_PULSE_MS && activations[0].is_empty());
            for (index, cell) in cells.iter_mut().enumerate() {
                let before = cell.potential;
                if !cell.advance(
                    flows[(index + count - 1) % count] - flows[index] + pulse * f64::from(index < stimulated),
                    self.step_ms,
                ) {
                    return Err(diverged(time, "shorten `step_ms`"));
                }
                if !is_up[index] && before <= ACTIVATION_MV[0] && cell.potential > ACTIVATION_MV[0] {
                    activations[index]
                        .push(time + self.step_ms * (ACTIVATION_MV[0] - before) / (cell.potential - before));
                }
                is_up[index] = cell.potential > ACTIVATION_MV[usize::from(is_up[index])];
            }
        }
        let is_running = is_alive
            && activations
                .iter()
                .any(|own| own.last().is_some_and(|last| self.duration_ms - last < RUNNING_MS));
        let reached = |cell: usize| activations[cell].len();
        let outcome = match (is_running, reached(count - 1), reached(count / 10)) {
            (true, 2.., 3..) => Outcome::Sustained,
            (true, ..) => Outcome::Unfinished,
            (false, 0, _) => Outcome::Block,
            (false, _, ..=1) => Outcome::OnePass,
            (false, ..) => Outcome::Decay,
        };
        Ok(Circulation {
            activations,
            potentials,
            sample_ms: every as f64 * self.step_ms,
            outcome,
        })
    }

    /// In m/s, in the affected stretch or in the rest: from the median delay between neighbours in each cell's last activation.
    pub fn velocity(&self, circulation: &Circulation, affected: bool) -> Option<f64> {
        let delay = |(cell, pair): (usize, &[Vec<f64>])| {
            let last = pair[1].last().filter(|_| self.is_affected(cell) == affected)?;
            Some((last - pair[0].iter().rfind(|&own| own < last)?) as f32)
        };
        crate::dsp::stats::median(circulation.activations.windows(2).enumerate().filter_map(delay))
            .map(|delay| self.cell_mm() / f64::from(delay))
    }
}

impl Circulation {
    /// The whole turns that the wave made.
    pub fn turns(&self) -> usize {
        self.activations.last().map_or(0, Vec::len)
    }

    /// The time between the last two activations of a cell of the normal stretch.
    pub fn turn_ms(&self) -> Option<f64> {
        self.activations[self.activations.len() / 10]
            .last_chunk()
            .map(|[earlier, later]| later - earlier)
    }
}
