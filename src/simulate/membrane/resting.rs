//! The resting potential by Nernst, by Goldman and by parallel conductances (section 1.2).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Boltzmann's constant over the elementary charge.
const MV_PER_KELVIN: f64 = 0.086_173_33;
const ZERO_CELSIUS_KELVIN: f64 = 273.15;
pub(super) const BODY_CELSIUS: f64 = 37.0;

/// The concentrations are those of a mammal's heart, and the permeabilities the book's at rest.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Ions {
    /// The temperature.
    #[schemars(range(min = -50, max = 100))]
    pub celsius: f64,
    /// Potassium outside the cell.
    #[schemars(range(min = 0.001))]
    pub k_out_mm: f64,
    /// Potassium inside.
    #[schemars(range(min = 0.001))]
    pub k_in_mm: f64,
    /// Sodium outside.
    #[schemars(range(min = 0.001))]
    pub na_out_mm: f64,
    /// Sodium inside.
    #[schemars(range(min = 0.001))]
    pub na_in_mm: f64,
    /// Chloride outside.
    #[schemars(range(min = 0.001))]
    pub cl_out_mm: f64,
    /// Chloride inside.
    #[schemars(range(min = 0.001))]
    pub cl_in_mm: f64,
    /// Sodium's permeability, and its conductance, over potassium's. It is 10 at the peak of an action potential.
    #[schemars(range(min = 0))]
    pub na_share: f64,
    /// The same of chloride.
    #[schemars(range(min = 0))]
    pub cl_share: f64,
}

impl Default for Ions {
    fn default() -> Self {
        Self {
            celsius: BODY_CELSIUS,
            k_out_mm: 4.0,
            k_in_mm: 150.0,
            na_out_mm: 145.0,
            na_in_mm: 15.0,
            cl_out_mm: 120.0,
            cl_in_mm: 5.0,
            na_share: 0.01,
            cl_share: 0.45,
        }
    }
}

/// For a cation with one charge, from its concentration outside over that inside.
pub(super) fn nernst(ratio: f64, celsius: f64) -> f64 {
    MV_PER_KELVIN * (celsius + ZERO_CELSIUS_KELVIN) * ratio.ln()
}

impl Ions {
    /// Of potassium, sodium and chloride.
    pub fn nernst(&self) -> [f64; 3] {
        [
            self.k_out_mm / self.k_in_mm,
            self.na_out_mm / self.na_in_mm,
            self.cl_in_mm / self.cl_out_mm,
        ]
        .map(|ratio| nernst(ratio, self.celsius))
    }

    pub fn goldman(&self) -> f64 {
        let outside = self.k_out_mm + self.na_share * self.na_out_mm + self.cl_share * self.cl_in_mm;
        let inside = self.k_in_mm + self.na_share * self.na_in_mm + self.cl_share * self.cl_out_mm;
        nernst(outside / inside, self.celsius)
    }

    pub fn parallel_conductance(&self) -> f64 {
        let [k, na, cl] = self.nernst();
        (k + self.na_share * na + self.cl_share * cl) / (1.0 + self.na_share + self.cl_share)
    }
}
