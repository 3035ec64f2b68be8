//! One excitable cell: Hodgkin and Huxley's nerve, or the book's cardiomyocyte of six equations.
//!
//! The book's rate constants for the nerve are misprinted, so these are Hodgkin and Huxley's (1952).
//! Its Table I lacks values and contradicts its formulas, so the cardiomyocytes keep the form of
//! eq. 1.3-1.7 with values of our own: every minimum is 0 and every exponent 1.
//!
//! The equations are stiff. Each gate, and then the potential, relaxes exactly toward where it is
//! heading (Rush and Larsen), which is stable at any step.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::resting::{BODY_CELSIUS, nernst};

const K_IN_MM: f64 = 150.0;
pub(crate) const NORMAL_K_OUT_MM: f64 = 4.0;
/// No membrane holds more.
const MAX_MV: f64 = 500.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum CellKind {
    Nerve,
    Atrial,
    Ventricular,
}

/// A gate of a cardiomyocyte. A negative shape voltage makes it close as the potential rises.
#[derive(Clone, Copy)]
struct Gate {
    /// Where it is half open, and its shape voltage.
    steady: [f64; 2],
    /// Its longest relaxation time and the ratio of the shortest to that, and where and how they pass into each other.
    relaxation: [f64; 4],
}

/// n, m, h, d and f of the ventricle. The atrium's n and f are faster.
const GATES: [Gate; 5] = [
    Gate {
        steady: [-25.0, 18.0],
        relaxation: [420.0, 0.15, -65.0, -8.0],
    },
    Gate {
        steady: [-45.0, 7.0],
        relaxation: [0.15, 0.5, -40.0, 10.0],
    },
    Gate {
        steady: [-70.0, -4.5],
        relaxation: [15.0, 0.07, -60.0, 7.0],
    },
    Gate {
        steady: [-15.0, 6.0],
        relaxation: [10.0, 0.6, -20.0, 20.0],
    },
    Gate {
        steady: [-30.0, -6.0],
        relaxation: [375.0, 0.25, -50.0, -10.0],
    },
];
const ATRIAL_N_AND_F_MS: [f64; 2] = [150.0, 110.0];

#[derive(Clone)]
pub(crate) struct Cell {
    /// `None` for the nerve.
    gate_shapes: Option<[Gate; 5]>,
    /// Of potassium, sodium, calcium and the leak: the conductance with all channels open, and the reversal potential.
    most: [f64; 4],
    reversal: [f64; 4],
    pub potential: f64,
    /// n, m, h, d and f. The nerve has no d and f.
    pub gates: [f64; 5],
}

impl Cell {
    /// At rest. `shares` scale the channels of potassium, sodium and calcium.
    pub fn new(kind: CellKind, k_out_mm: f64, shares: [f64; 3]) -> Self {
        // The resting membrane is mostly open to potassium, so the leak follows it too.
        let (potassium, shift) = (
            nernst(k_out_mm / K_IN_MM, BODY_CELSIUS),
            nernst(k_out_mm / NORMAL_K_OUT_MM, BODY_CELSIUS),
        );
        let (mut gates, heart) = (GATES, [potassium, 50.0, 120.0, -85.0 + shift]);
        let (mut most, reversal) = match kind {
            CellKind::Nerve => ([36.0, 120.0, 0.0, 0.3], [-77.0 + shift, 50.0, 0.0, -54.4]),
            CellKind::Ventricular => ([0.68, 12.0, 0.05, 0.03], heart),
            CellKind::Atrial => {
                [gates[0].relaxation[0], gates[4].relaxation[0]] = ATRIAL_N_AND_F_MS;
                ([1.0, 12.0, 0.042, 0.03], heart)
            }
        };
        most.iter_mut().zip(shares).for_each(|(own, share)| *own *= share);
        let mut cell = Self {
            gate_shapes: (kind != CellKind::Nerve).then_some(gates),
            most,
            reversal,
            potential: 0.0,
            gates: [0.0; 5],
        };
        // The rest is the lowest potential at which the steady current turns outward.
        let mut potential = -200.0;
        for step in [1.0, 1e-2, 1e-4, 1e-6] {
            while potential < MAX_MV && cell.held_at(potential + step).currents().iter().sum::<f64>() < 0.0 {
                potential += step;
            }
        }
        cell.held_at(potential);
        cell
    }

    fn held_at(&mut self, potential: f64) -> &Self {
        self.potential = potential;
        self.gates = self.kinetics().map(|(steady, _)| steady);
        self
    }

    /// Where each gate is heading, and its relaxation time.
    fn kinetics(&self) -> [(f64, f64); 5] {
        let v = self.potential;
        let Some(gates) = &self.gate_shapes else {
            let ramp = |x: f64| if x.abs() < 1e-7 { 1.0 } else { x / -(-x).exp_m1() };
            let rates = [
                (0.1 * ramp((v + 55.0) / 10.0), 0.125 * (-(v + 65.0) / 80.0).exp()),
                (ramp((v + 40.0) / 10.0), 4.0 * (-(v + 65.0) / 18.0).exp()),
                (
                    0.07 * (-(v + 65.0) / 20.0).exp(),
                    1.0 / (1.0 + (-(v + 35.0) / 10.0).exp()),
                ),
                (0.0, 1.0),
                (0.0, 1.0),
            ];
            return rates.map(|(opening, closing)| (opening / (opening + closing), (opening + closing).recip()));
        };
        gates.map(
            |Gate {
                 steady: [half, shape],
                 relaxation: [longest, ratio, between, width],
             }| {
                (
                    1.0 / (1.0 + ((half - v) / shape).exp()),
                    longest * (ratio + (1.0 - ratio) / (1.0 + ((v - between) / width).exp())),
                )
            },
        )
    }

    fn conductances(&self) -> [f64; 4] {
        let ([n, m, h, d, f], [k, na, ca, leak]) = (self.gates, self.most);
        [k * n.powi(4), na * m.powi(3) * h, ca * d * f, leak]
    }

    /// Of potassium, sodium, calcium and the leak. Outward is positive.
    pub fn currents(&self) -> [f64; 4] {
        let conductances = self.conductances();
        std::array::from_fn(|ion| conductances[ion] * (self.potential - self.reversal[ion]))
    }

    /// One step with a current into the cell. False when the potential has left what a membrane can hold.
    pub fn advance(&mut self, inward: f64, step: f64) -> bool {
        let kinetics = self.kinetics();
        self.gates
            .iter_mut()
            .zip(kinetics)
            .for_each(|(gate, (steady, time))| *gate = steady + (*gate - steady) * (-step / time).exp());
        let (total, net) = (
            self.conductances().iter().sum::<f64>(),
            inward - self.currents().iter().sum::<f64>(),
        );
        self.potential -= net / total * (-step * total).exp_m1();
        self.potential.abs() < MAX_MV
    }
}

pub(super) fn diverged(time: f64, remedy: &str) -> crate::Error {
    crate::Error::NotApplicable(format!(
        "the solution diverges: the potential passes {MAX_MV} mV at {time:.2} ms; {remedy}"
    ))
}
