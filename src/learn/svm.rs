//! A support vector machine with a Gaussian kernel, fitted by linfa.

use linfa::traits::Fit;
use serde::{Deserialize, Serialize};

use super::case::{Case, dataset, squared_distance};
use crate::{Error, Result};

/// The solver holds the kernel of every pair: 800 MB for this many cases.
const MAX_CASES: usize = 10_000;
/// libsvm's default.
const TOLERANCE: f64 = 1e-3;
/// A case with no more than this weight is no support vector.
const NEGLIGIBLE_WEIGHT: f64 = 1e-9;

#[derive(Serialize, Deserialize)]
pub(super) struct Svm {
    /// The support vectors, each after its signed weight.
    supports: Vec<(f32, Vec<f32>)>,
    bias: f32,
}

impl Svm {
    /// The kernel's width is the number of components, which suits scaled ones.
    pub fn fit(cases: &[Case], cost: f64) -> Result<Self> {
        if cases.len() > MAX_CASES {
            let count = cases.len();
            return Err(Error::NotApplicable(format!(
                "`svm` takes {MAX_CASES} training vectors at most, not {count}"
            )));
        }
        let solver = linfa_svm::Svm::<f64, bool>::params()
            .eps(TOLERANCE)
            .pos_neg_weights(cost, cost)
            .gaussian_kernel(cases[0].values.len() as f64);
        let fitted = solver
            .fit(&dataset(cases))
            .map_err(|cause| Error::NotApplicable(format!("the support vector machine failed: {cause}")))?;
        let supports = fitted
            .alpha
            .iter()
            .zip(cases)
            .filter(|(weight, _)| weight.abs() > NEGLIGIBLE_WEIGHT);
        let supports = supports
            .map(|(&weight, case)| (weight as f32, case.values.to_vec()))
            .collect();
        Ok(Self {
            supports,
            bias: -fitted.rho as f32,
        })
    }

    pub fn margin(&self, values: &[f32]) -> f32 {
        let kernel = |support: &[f32]| (-squared_distance(support, values) / values.len() as f32).exp();
        self.supports
            .iter()
            .map(|(weight, support)| weight * kernel(support))
            .sum::<f32>()
            + self.bias
    }

    pub fn takes(&self, inputs: usize) -> bool {
        self.supports.iter().all(|(_, support)| support.len() == inputs)
    }
}
