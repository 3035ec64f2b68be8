//! The parameters of training.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    Walls,
    Trees,
    Cclvq3,
    Logistic,
    Svm,
    Cnn,
}

/// How a model is trained.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Recipe {
    /// The classifier. `walls` is boosted trees that also locate an infarction.
    pub method: Method,
    /// The trees of each forest, for `walls` and `trees`.
    #[schemars(range(min = 1, max = 10_000))]
    pub trees: u32,
    /// The neurons of `cclvq3`, half of them for each answer.
    #[schemars(range(min = 2, max = 10_000))]
    pub neurons: u32,
    /// The passes over the training set, for `cclvq3` and `cnn`.
    #[schemars(range(min = 1, max = 100_000))]
    pub epochs: u32,
    /// The inverse of the penalty, for `logistic` and `svm`.
    #[schemars(range(min = 0.000001, max = 1_000_000))]
    pub cost: f64,
    /// The training subjects are cut into this many parts, and one classifier is trained without each. Their
    /// answers on the parts held out calibrate the score and choose the threshold, and the model is their mean.
    /// With 1 there is one classifier, whose own decision stands.
    #[schemars(range(min = 1, max = 20))]
    pub calibration_folds: u32,
    /// The sensitivity that the threshold must reach on the parts held out. By default it is chosen for the best
    /// balanced accuracy.
    #[schemars(range(min = 0, max = 1))]
    pub sensitivity: Option<f64>,
    /// Whether a training set of one class gives a network that always answers that class. Otherwise it gives none.
    pub allow_one_class: bool,
}

impl Default for Recipe {
    fn default() -> Self {
        Self {
            method: Method::Trees,
            trees: 200,
            neurons: 20,
            epochs: 20,
            cost: 1.0,
            calibration_folds: 1,
            sensitivity: None,
            allow_one_class: false,
        }
    }
}
