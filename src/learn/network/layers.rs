//! The network, and how it is applied.

use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use crate::dsp::{dot, dots, lanes};
use crate::learn::signs::Signs;

/// A sign counts up to this many standard deviations from its mean, so that no single one decides.
const LIMIT: f32 = 4.0;
const UNITS_AT_ONCE: usize = 4;

#[derive(Serialize, Deserialize)]
pub(crate) struct Network {
    /// The names of the signs that it takes.
    pub signs: Vec<String>,
    pub classes: Vec<String>,
    pub(super) scales: Vec<Scale>,
    pub(super) layers: Layers,
}

/// A sign's mean and standard deviation among the examples.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Scale(pub f32, pub f32);

impl Scale {
    /// A sign that is not known counts as a usual one.
    pub(super) fn standardise(self, value: f32) -> f32 {
        let Self(mean, deviation) = self;
        if value.is_nan() {
            0.0
        } else {
            ((value - mean) / deviation).clamp(-LIMIT, LIMIT)
        }
    }
}

/// Each row of weights ends with a bias, as the values that it is applied to end with a 1.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Layers {
    /// For each unit.
    pub(super) hidden: Vec<Vec<f32>>,
    /// For each class.
    pub(super) output: Vec<Vec<f32>>,
}

/// Fills `units` and `chances`. Both `inputs` and `units` end with a 1.
#[multiversion(targets = "simd")]
pub(super) fn forward(layers: &Layers, inputs: &[f32], units: &mut [f32], chances: &mut [f32]) {
    let (groups, rest) = layers.hidden.as_chunks::<UNITS_AT_ONCE>();
    for (units, [a, b, c, d]) in units.as_chunks_mut::<UNITS_AT_ONCE>().0.iter_mut().zip(groups) {
        let len = inputs.len();
        let sums = dots([
            (inputs, &a[..len]),
            (inputs, &b[..len]),
            (inputs, &c[..len]),
            (inputs, &d[..len]),
        ]);
        *units = lanes(|unit| sums[unit].max(0.0));
    }
    for (unit, weights) in units[groups.len() * UNITS_AT_ONCE..].iter_mut().zip(rest) {
        *unit = dot(weights, inputs).max(0.0);
    }
    for (chance, weights) in chances.iter_mut().zip(&layers.output) {
        *chance = dot(weights, units);
    }

    let highest = chances.iter().copied().fold(f32::MIN, f32::max);
    for chance in chances.iter_mut() {
        *chance = (*chance - highest).exp();
    }
    let total: f32 = chances.iter().sum();
    for chance in chances {
        *chance /= total;
    }
}

/// For each of some things, the probability of each class.
pub(crate) struct Chances {
    classes: usize,
    values: Vec<f32>,
}

impl Chances {
    pub fn of(&self, index: usize) -> &[f32] {
        &self.values[index * self.classes..][..self.classes]
    }

    /// Of the second of two classes against the first.
    pub fn log_odds(&self, index: usize) -> f32 {
        let [against, chance] = [0, 1].map(|class| self.of(index)[class].max(f32::MIN_POSITIVE));
        chance.ln() - against.ln()
    }
}

impl Network {
    /// `signs` must have all of [`Self::signs`].
    pub fn apply(&self, signs: &Signs) -> Chances {
        let columns: Vec<&[f32]> = self.signs.iter().map(|name| signs.column(name)).collect();
        let mut inputs = vec![1.0; self.signs.len() + 1];
        let mut units = vec![1.0; self.layers.hidden.len() + 1];
        let mut chances = vec![0.0; self.classes.len()];
        let mut values = Vec::new();
        for thing in 0..signs.len() {
            for ((input, scale), column) in inputs.iter_mut().zip(&self.scales).zip(&columns) {
                *input = scale.standardise(column[thing]);
            }
            forward(&self.layers, &inputs, &mut units, &mut chances);
            values.extend_from_slice(&chances);
        }
        Chances {
            classes: self.classes.len(),
            values,
        }
    }

    /// Whether its parts fit together.
    pub(super) fn is_sound(&self) -> bool {
        let Layers { hidden, output } = &self.layers;
        self.scales.len() == self.signs.len()
            && self.scales.iter().all(|&Scale(_, deviation)| deviation > 0.0)
            && hidden.iter().all(|weights| weights.len() == self.signs.len() + 1)
            && output.len() == self.classes.len()
            && output.iter().all(|weights| weights.len() == hidden.len() + 1)
    }
}
