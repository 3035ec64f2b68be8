//! What the classifiers learn from.

use crate::signal::Territory;

/// One vector of a training set, with its truth.
#[derive(Clone, Copy)]
pub(crate) struct Case<'a> {
    pub values: &'a [f32],
    pub positive: bool,
    /// Copies of a record and records of a person have the same number.
    pub subject: usize,
    /// These two matter to the method `walls` alone.
    pub healthy: bool,
    pub territory: Option<Territory>,
}

impl Case<'_> {
    /// The probability that a perfect classifier gives it.
    pub(super) fn target(&self) -> f32 {
        if self.positive { 1.0 } else { 0.0 }
    }
}

pub(super) fn squared_distance(a: &[f32], b: &[f32]) -> f32 {
    crate::dsp::sum_of_pairs(a, b, |a, b| (a - b) * (a - b))
}

/// The cases as the matrix and the targets that linfa takes.
pub(super) fn dataset(cases: &[Case]) -> linfa::Dataset<f64, bool, ndarray::Ix1> {
    let value = |(case, index): (usize, usize)| f64::from(cases[case].values[index]);
    let values = ndarray::Array2::from_shape_fn((cases.len(), cases[0].values.len()), value);
    linfa::Dataset::new(values, cases.iter().map(|case| case.positive).collect())
}
