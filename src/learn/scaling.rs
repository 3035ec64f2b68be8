//! Brings each component to the mean 0 and the SD 1 that it has in the training set.

use serde::{Deserialize, Serialize};

use super::case::Case;

/// A component with no more than this SD is constant, and is scaled to 0.
const CONSTANT_SD: f64 = 1e-9;

/// For each component, its mean and the inverse of its SD.
#[derive(Serialize, Deserialize)]
pub(super) struct Scaling(Vec<(f32, f32)>);

impl Scaling {
    pub fn fit(cases: &[Case]) -> Self {
        let component = |index: usize| {
            let values = cases.iter().map(|case| f64::from(case.values[index]));
            let mean = values.clone().sum::<f64>() / cases.len() as f64;
            let sd = (values.map(|value| (value - mean).powi(2)).sum::<f64>() / cases.len() as f64).sqrt();
            (mean as f32, if sd > CONSTANT_SD { sd.recip() as f32 } else { 0.0 })
        };
        Self((0..cases[0].values.len()).map(component).collect())
    }

    pub fn apply(&self, values: &[f32]) -> Vec<f32> {
        values
            .iter()
            .zip(&self.0)
            .map(|(value, (mean, gain))| (value - mean) * gain)
            .collect()
    }

    pub fn takes(&self, inputs: usize) -> bool {
        self.0.len() == inputs
    }
}
