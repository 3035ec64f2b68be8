//! A trained classifier of any method, with its scaling, its calibration and its threshold.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cnn::Cnn;
use super::logistic::Logistic;
use super::lvq::Lvq;
use super::scaling::Scaling;
use super::svm::Svm;
use super::trees::Forest;
use super::walls::Walls;
use super::{Case, calibration, folds, sigmoid};
use crate::signal::Territory;
use crate::{Error, Result};

/// With fewer subjects of a class, a part that is held out for calibration could take them all.
const MIN_SUBJECTS_TO_CALIBRATE: usize = 2;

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

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Classifier {
    Constant(bool),
    Walls(Walls),
    Trees(Forest),
    Cclvq3(Lvq),
    Logistic(Scaling, Logistic),
    Svm(Scaling, Svm),
    Cnn(Scaling, Cnn),
}

impl Classifier {
    fn fit(cases: &[Case], recipe: &Recipe, random: &mut ChaCha8Rng) -> Result<Self> {
        fn scaled<T>(
            cases: &[Case],
            fit: impl FnOnce(&[Case]) -> Result<T>,
            wrap: fn(Scaling, T) -> Classifier,
        ) -> Result<Classifier> {
            let scaling = Scaling::fit(cases);
            let values: Vec<Vec<f32>> = cases.iter().map(|case| scaling.apply(case.values)).collect();
            let cases: Vec<Case> = cases
                .iter()
                .zip(&values)
                .map(|(case, values)| Case { values, ..*case })
                .collect();
            Ok(wrap(scaling, fit(&cases)?))
        }
        if let Some(only) = [false, true]
            .into_iter()
            .find(|&truth| cases.iter().all(|case| case.positive == truth))
        {
            let refusal = || Error::NotApplicable("the training set lacks one of the two classes".into());
            return recipe
                .allow_one_class
                .then_some(Self::Constant(only))
                .ok_or_else(refusal);
        }
        match recipe.method {
            Method::Walls => Ok(Self::Walls(Walls::fit(cases, recipe.trees, random))),
            Method::Trees => Ok(Self::Trees(Forest::fit(cases, recipe.trees, random))),
            Method::Cclvq3 => Ok(Self::Cclvq3(Lvq::fit(
                cases,
                recipe.neurons as usize,
                recipe.epochs,
                random,
            ))),
            Method::Logistic => scaled(cases, |cases| Logistic::fit(cases, recipe.cost), Self::Logistic),
            Method::Svm => scaled(cases, |cases| Svm::fit(cases, recipe.cost), Self::Svm),
            Method::Cnn => scaled(cases, |cases| Ok(Cnn::fit(cases, recipe.epochs, random)), Self::Cnn),
        }
    }

    /// Positive for yes.
    fn margin(&self, values: &[f32]) -> f64 {
        f64::from(match self {
            Self::Constant(answer) => {
                if *answer {
                    1.0
                } else {
                    -1.0
                }
            }
            Self::Walls(own) => own.margin(values),
            Self::Trees(own) => own.margin(values),
            Self::Cclvq3(own) => own.margin(values),
            Self::Logistic(scaling, own) => own.margin(&scaling.apply(values)),
            Self::Svm(scaling, own) => own.margin(&scaling.apply(values)),
            Self::Cnn(scaling, own) => own.margin(&scaling.apply(values)),
        })
    }

    fn takes(&self, inputs: usize) -> bool {
        match self {
            Self::Constant(_) => true,
            Self::Walls(own) => own.takes(inputs),
            Self::Trees(own) => own.takes(inputs),
            Self::Cclvq3(own) => own.takes(inputs),
            Self::Logistic(scaling, own) => scaling.takes(inputs) && own.takes(inputs),
            Self::Svm(scaling, own) => scaling.takes(inputs) && own.takes(inputs),
            Self::Cnn(scaling, own) => scaling.takes(inputs) && own.takes(inputs),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Model {
    inputs: usize,
    /// The slope and the intercept that turn the mean margin into log odds.
    link: [f64; 2],
    pub threshold: f64,
    members: Vec<Classifier>,
}

#[derive(Clone, Copy)]
pub(crate) struct Decision {
    /// From 0 to 1.
    pub score: f64,
    pub positive: bool,
    /// Where the infarction is, if there is one.
    pub territory: Option<Territory>,
}

impl Model {
    /// Everything in the model comes from `cases`, whose vectors are of one length.
    pub fn fit(cases: &[Case], recipe: &Recipe, seed: u64) -> Result<Self> {
        let inputs = cases.first().map_or(0, |case| case.values.len());
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        if recipe.calibration_folds == 1 {
            let members = vec![Classifier::fit(cases, recipe, &mut random)?];
            return Ok(Self {
                inputs,
                link: [1.0, 0.0],
                threshold: 0.5,
                members,
            });
        }
        let groups: Vec<_> = cases.iter().map(|case| (case.subject, case.positive)).collect();
        let subjects = |truth| {
            groups
                .iter()
                .filter(|own| own.1 == truth)
                .collect::<std::collections::BTreeSet<_>>()
                .len()
        };
        if subjects(true).min(subjects(false)) < MIN_SUBJECTS_TO_CALIBRATE {
            return Err(Error::NotApplicable(format!(
                "calibration needs {MIN_SUBJECTS_TO_CALIBRATE} subjects of each class"
            )));
        }
        let parts = folds::stratified(&groups, recipe.calibration_folds as usize, &mut random);
        let without = |part: usize| {
            let kept: Vec<Case> = cases
                .iter()
                .zip(&parts)
                .filter(|own| *own.1 != part)
                .map(|own| *own.0)
                .collect();
            let mut random = random.clone();
            random.set_stream(part as u64 + 1);
            Classifier::fit(&kept, recipe, &mut random)
        };
        let members: Vec<Result<_>> = (0..recipe.calibration_folds as usize)
            .into_par_iter()
            .map(without)
            .collect();
        let members = members.into_iter().collect::<Result<Vec<_>>>()?;
        let mut held_out: Vec<(f64, bool)> = cases
            .iter()
            .zip(parts)
            .map(|(case, part)| (members[part].margin(case.values), case.positive))
            .collect();
        let link = calibration::platt(&held_out);
        held_out
            .iter_mut()
            .for_each(|case| case.0 = sigmoid(link[0] * case.0 + link[1]));
        Ok(Self {
            inputs,
            link,
            threshold: calibration::threshold(&held_out, recipe.sensitivity),
            members,
        })
    }

    /// Whether the parts of a model that was read from a file fit together.
    pub fn is_sound(&self) -> bool {
        self.inputs > 0 && !self.members.is_empty() && self.members.iter().all(|member| member.takes(self.inputs))
    }

    pub fn decide(&self, values: &[f32]) -> Result<Decision> {
        if values.len() != self.inputs {
            let (wanted, found) = (self.inputs, values.len());
            return Err(Error::NotApplicable(format!(
                "the model takes vectors of {wanted} values, not {found}"
            )));
        }
        let margin = self.members.iter().map(|member| member.margin(values)).sum::<f64>() / self.members.len() as f64;
        let score = sigmoid(self.link[0] * margin + self.link[1]);
        if score.is_nan() {
            return Err(Error::NotApplicable(
                "the vector is beyond what the model can score".into(),
            ));
        }
        let walls = self.members.iter().filter_map(|member| match member {
            Classifier::Walls(own) => own.wall_margins(values),
            _ => None,
        });
        // At least one wall is taken to be affected: the likelier, and any that is more likely than not.
        let territory = (walls.reduce(|a, b| [a[0] + b[0], a[1] + b[1]])).map(|[anterior, inferior]| {
            Territory::of_walls(anterior >= inferior.min(0.0), inferior > anterior.min(0.0))
        });
        Ok(Decision {
            score,
            positive: score >= self.threshold,
            territory,
        })
    }
}
