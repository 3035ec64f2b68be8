//! Logistic regression with a ridge penalty, fitted by linfa.

use linfa::traits::Fit;
use serde::{Deserialize, Serialize};

use super::case::{Case, dataset};
use crate::dsp::dot;
use crate::{Error, Result};

const MAX_ITERATIONS: u64 = 200;

#[derive(Serialize, Deserialize)]
pub(super) struct Logistic {
    weights: Vec<f32>,
    bias: f32,
}

impl Logistic {
    /// `cost` is the inverse of the penalty, as scikit-learn's `C`.
    pub fn fit(cases: &[Case], cost: f64) -> Result<Self> {
        let solver = linfa_logistic::LogisticRegression::new()
            .alpha(cost.recip())
            .max_iterations(MAX_ITERATIONS);
        let fitted = solver
            .fit(&dataset(cases))
            .map_err(|cause| Error::NotApplicable(format!("the logistic regression failed: {cause}")))?;
        // linfa takes the larger class for the positive one.
        let sign = if fitted.labels().pos.class { 1.0 } else { -1.0 };
        let weights = fitted.params().iter().map(|weight| (sign * weight) as f32).collect();
        Ok(Self {
            weights,
            bias: (sign * fitted.intercept()) as f32,
        })
    }

    pub fn margin(&self, values: &[f32]) -> f32 {
        dot(&self.weights, values) + self.bias
    }

    pub fn takes(&self, inputs: usize) -> bool {
        self.weights.len() == inputs
    }
}
