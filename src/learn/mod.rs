//! Classifiers that answer yes or no, and the folds and calibration around them.

mod calibration;
mod cnn;
pub(crate) mod folds;
mod logistic;
mod lvq;
mod model;
mod scaling;
mod svm;
mod trees;
mod walls;

pub(crate) use self::model::{Decision, Method, Model, Recipe};
use crate::dsp::stats::sigmoid;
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

fn squared_distance(a: &[f32], b: &[f32]) -> f32 {
    crate::dsp::sum_of_pairs(a, b, |a, b| (a - b) * (a - b))
}

/// The cases as the matrix and the targets that linfa takes.
fn dataset(cases: &[Case]) -> linfa::Dataset<f64, bool, ndarray::Ix1> {
    let value = |(case, index): (usize, usize)| f64::from(cases[case].values[index]);
    let values = ndarray::Array2::from_shape_fn((cases.len(), cases[0].values.len()), value);
    linfa::Dataset::new(values, cases.iter().map(|case| case.positive).collect())
}

#[cfg(test)]
mod tests;
