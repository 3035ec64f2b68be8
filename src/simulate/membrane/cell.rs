//! One excitable cell: Hodgkin and Huxley's nerve, or the book's cardiomyocyte of six equations.
//!
//! The book's rate constants for the nerve are misprinted, so these are Hodgkin and Huxley's (1952).
//! The atrial and the ventricular cell keep the form of eq. 1.3-1.7 with values of our own, and a third has those of
//! Table I. That table omits the minima and exponents: in all three, every minimum is 0 and every exponent 1.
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
/// The resting potential is sought upward from here, in ever finer steps.
const LOWEST_REST_MV: f64 = -200.0;
const REST_STEPS_MV: [f64; 4] = [1.0, 1e-2, 1e-4, 1e-6];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum CellKind {
    Nerve,
    Atrial,
    Ventricular,
    BookVentricular,
}

/// A figure for each kind of channel.
#[derive(Clone, Copy)]
pub(crate) struct Channels {
    pub potassium: f64,
    pub sodium: f64,
    pub calcium: f64,
    pub leak: f64,
}

impl Channels {
    /// The shares of a cell that has all its channels.
    pub const USUAL_SHARES: Self = Self {
        potassium: 1.0,
        sodium: 1.0,
        calcium: 1.0,
        leak: 1.0,
    };

    fn total(self) -> f64 {
        self.potassium + self.sodium + self.calcium + self.leak
    }

    fn times(self, factors: Self) -> Self {
        Self {
            potassium: self.potassium * factors.potassium,
            sodium: self.sodium * factors.sodium,
            calcium: self.calcium * factors.calcium,
            leak: self.leak * factors.leak,
        }
    }
}

/// A gate of a cardiomyocyte.
#[derive(Clone, Copy)]
struct Gate {
    half_open_mv: f64,
    /// A negative shape voltage makes it close as the potential rises.
    shape_mv: f64,
    /// Its longest relaxation time, and the ratio of the shortest to that.
    longest_ms: f64,
    shortest_share: f64,
    /// Where and how these two pass into each other.
    transition_mv: f64,
    transition_shape_mv: f64,
}

// The gates of the ventricle.
const N: Gate = Gate {
    half_open_mv: -25.0,
    shape_mv: 18.0,
    longest_ms: 420.0,
    shortest_share: 0.15,
    transition_mv: -65.0,
    transition_shape_mv: -8.0,
};
const M: Gate = Gate {
    half_open_mv: -45.0,
    shape_mv: 7.0,
    longest_ms: 0.15,
    shortest_share: 0.5,
    transition_mv: -40.0,
    transition_shape_mv: 10.0,
};
const H: Gate = Gate {
    half_open_mv: -70.0,
    shape_mv: -4.5,
    longest_ms: 15.0,
    shortest_share: 0.07,
    transition_mv: -60.0,
    transition_shape_mv: 7.0,
};
const D: Gate = Gate {
    half_open_mv: -15.0,
    shape_mv: 6.0,
    longest_ms: 10.0,
    shortest_share: 0.6,
    transition_mv: -20.0,
    transition_shape_mv: 20.0,
};
const F: Gate = Gate {
    half_open_mv: -30.0,
    shape_mv: -6.0,
    longest_ms: 375.0,
    shortest_share: 0.25,
    transition_mv: -50.0,
    transition_shape_mv: -10.0,
};

// The atrium's n and f are faster.
const ATRIAL_N: Gate = Gate { longest_ms: 150.0, ..N };
const ATRIAL_F: Gate = Gate { longest_ms: 110.0, ..F };

/// Table I's resting potential, and its conductances at rest in mS/cm^2.
const BOOK_REST_MV: f64 = -85.0;
const BOOK_RESTING: Channels = Channels {
    potassium: 7e-4,
    sodium: 5e-5,
    calcium: 8e-7,
    leak: 0.015,
};
/// Its n, m, h, d and f. It omits the shares: those of n and f are chosen to give the book's 250 to 300 ms.
const BOOK_GATES: [Gate; 5] = [
    Gate::of_book([200.0, 50.0], 50.0, 1.0, [40.0, 20.0]),
    Gate::of_book([40.0, 10.0], 0.5, 0.1, [40.0, 10.0]),
    Gate::of_book([7.0, -5.0], 2.0, 0.1, [50.0, -50.0]),
    Gate::of_book([34.0, 2.5], 70.0, 0.1, [20.0, 20.0]),
    Gate::of_book([5.0, -1.0], 260.0, 0.0, [75.0, 10.0]),
];

/// Eq. 1.9-1.11: the conductances that the resting gates turn down to those of Table I.
fn book_conductances() -> Channels {
    let [n, m, h, d, f] = BOOK_GATES.map(|gate| gate.kinetics(BOOK_REST_MV).steady);
    Channels {
        potassium: BOOK_RESTING.potassium / n.powi(4),
        sodium: BOOK_RESTING.sodium / (m.powi(3) * h),
        calcium: BOOK_RESTING.calcium / (d * f),
        leak: BOOK_RESTING.leak,
    }
}

/// Table I's, moved by `potassium_shift_mv` as in the other cells. The leak's follows from eq. 1.2.
fn book_reversal_potentials(potassium_shift_mv: f64) -> Channels {
    let [potassium, sodium, calcium] = [-80.0, 50.0, 120.0];
    let inward_at_rest = BOOK_RESTING.potassium * (potassium - BOOK_REST_MV)
        + BOOK_RESTING.sodium * (sodium - BOOK_REST_MV)
        + BOOK_RESTING.calcium * (calcium - BOOK_REST_MV);
    Channels {
        potassium: potassium + potassium_shift_mv,
        sodium,
        calcium,
        leak: BOOK_REST_MV - inward_at_rest / BOOK_RESTING.leak + potassium_shift_mv,
    }
}

/// Where a gate is heading, and how fast.
struct Kinetics {
    steady: f64,
    relaxation_ms: f64,
}

impl Gate {
    /// Table I counts its voltages from the rest, and its signs are those of the formula for activation throughout.
    const fn of_book(
        [half_open_mv, shape_mv]: [f64; 2],
        longest_ms: f64,
        shortest_share: f64,
        [transition_mv, transition_shape_mv]: [f64; 2],
    ) -> Self {
        Self {
            half_open_mv: BOOK_REST_MV + half_open_mv,
            shape_mv,
            longest_ms,
            shortest_share,
            transition_mv: BOOK_REST_MV + transition_mv,
            transition_shape_mv: -transition_shape_mv,
        }
    }

    fn kinetics(self, potential: f64) -> Kinetics {
        let transition = 1.0 + ((potential - self.transition_mv) / self.transition_shape_mv).exp();
        Kinetics {
            steady: 1.0 / (1.0 + ((self.half_open_mv - potential) / self.shape_mv).exp()),
            relaxation_ms: self.longest_ms * (self.shortest_share + (1.0 - self.shortest_share) / transition),
        }
    }
}

/// Of n, m, h, d and f at the potential `v`. The last two stay shut.
fn nerve_kinetics(v: f64) -> [Kinetics; 5] {
    let ramp = |x: f64| if x.abs() < 1e-7 { 1.0 } else { x / -(-x).exp_m1() };
    let n = (0.1 * ramp((v + 55.0) / 10.0), 0.125 * (-(v + 65.0) / 80.0).exp());
    let m = (ramp((v + 40.0) / 10.0), 4.0 * (-(v + 65.0) / 18.0).exp());
    let h = (
        0.07 * (-(v + 65.0) / 20.0).exp(),
        1.0 / (1.0 + (-(v + 35.0) / 10.0).exp()),
    );
    let shut = (0.0, 1.0);
    [n, m, h, shut, shut].map(|(opening, closing)| Kinetics {
        steady: opening / (opening + closing),
        relaxation_ms: (opening + closing).recip(),
    })
}

impl CellKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Nerve => "nerve",
            Self::Atrial => "atrial",
            Self::Ventricular => "ventricular",
            Self::BookVentricular => "book-ventricular",
        }
    }

    /// Of n, m, h, d and f. `None` for the nerve.
    fn gate_shapes(self) -> Option<[Gate; 5]> {
        match self {
            Self::Nerve => None,
            Self::Atrial => Some([ATRIAL_N, M, H, D, ATRIAL_F]),
            Self::Ventricular => Some([N, M, H, D, F]),
            Self::BookVentricular => Some(BOOK_GATES),
        }
    }

    /// With all channels open.
    fn conductances(self) -> Channels {
        match self {
            Self::Nerve => Channels {
                potassium: 36.0,
                sodium: 120.0,
                calcium: 0.0,
                leak: 0.3,
            },
            Self::Atrial => Channels {
                potassium: 1.0,
                sodium: 12.0,
                calcium: 0.042,
                leak: 0.03,
            },
            Self::Ventricular => Channels {
                potassium: 0.68,
                sodium: 12.0,
                calcium: 0.05,
                leak: 0.03,
            },
            Self::BookVentricular => book_conductances(),
        }
    }

    fn reversal_potentials(self, k_out_mm: f64) -> Channels {
        let shift = nernst(k_out_mm / NORMAL_K_OUT_MM, BODY_CELSIUS);
        match self {
            Self::Nerve => Channels {
                potassium: -77.0 + shift,
                sodium: 50.0,
                calcium: 0.0,
                leak: -54.4,
            },
            Self::Atrial | Self::Ventricular => Channels {
                potassium: nernst(k_out_mm / K_IN_MM, BODY_CELSIUS),
                sodium: 50.0,
                calcium: 120.0,
                // The resting membrane is mostly open to potassium, so the leak follows it too.
                leak: -85.0 + shift,
            },
            Self::BookVentricular => book_reversal_potentials(shift),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Cell {
    /// `None` for the nerve.
    gate_shapes: Option<[Gate; 5]>,
    open_conductances: Channels,
    reversal_potentials: Channels,
    pub potential: f64,
    /// n, m, h, d and f. The nerve has no d and f.
    pub gates: [f64; 5],
}

impl Cell {
    /// At rest. `shares` scale the channels.
    pub fn new(kind: CellKind, k_out_mm: f64, shares: Channels) -> Self {
        let mut cell = Self {
            gate_shapes: kind.gate_shapes(),
            open_conductances: kind.conductances().times(shares),
            reversal_potentials: kind.reversal_potentials(k_out_mm),
            potential: 0.0,
            gates: [0.0; 5],
        };
        // The rest is the lowest potential at which the steady current turns outward.
        let mut potential = LOWEST_REST_MV;
        for step in REST_STEPS_MV {
            while potential < MAX_MV && cell.held_at(potential + step).currents().total() < 0.0 {
                potential += step;
            }
        }
        cell.held_at(potential);
        cell
    }

    fn held_at(&mut self, potential: f64) -> &Self {
        self.potential = potential;
        self.gates = self.kinetics().map(|kinetics| kinetics.steady);
        self
    }

    fn kinetics(&self) -> [Kinetics; 5] {
        match &self.gate_shapes {
            Some(gates) => gates.map(|gate| gate.kinetics(self.potential)),
            None => nerve_kinetics(self.potential),
        }
    }

    fn conductances(&self) -> Channels {
        let [n, m, h, d, f] = self.gates;
        let open = self.open_conductances;
        Channels {
            potassium: open.potassium * n.powi(4),
            sodium: open.sodium * m.powi(3) * h,
            calcium: open.calcium * d * f,
            leak: open.leak,
        }
    }

    /// Outward is positive.
    pub fn currents(&self) -> Channels {
        let reversal = self.reversal_potentials;
        let driving_forces = Channels {
            potassium: self.potential - reversal.potassium,
            sodium: self.potential - reversal.sodium,
            calcium: self.potential - reversal.calcium,
            leak: self.potential - reversal.leak,
        };
        self.conductances().times(driving_forces)
    }

    /// One step with a current into the cell. False when the potential has left what a membrane can hold.
    pub fn advance(&mut self, inward: f64, step: f64) -> bool {
        let kinetics = self.kinetics();
        for (gate, Kinetics { steady, relaxation_ms }) in self.gates.iter_mut().zip(kinetics) {
            *gate = steady + (*gate - steady) * (-step / relaxation_ms).exp();
        }

        let conductance = self.conductances().total();
        let net_inward = inward - self.currents().total();
        self.potential -= net_inward / conductance * (-step * conductance).exp_m1();
        self.potential.abs() < MAX_MV
    }
}

pub(super) fn diverged(time: f64, remedy: &str) -> crate::Error {
    crate::Error::NotApplicable(format!(
        "the solution diverges: the potential passes {MAX_MV} mV at {time:.2} ms; {remedy}"
    ))
}
