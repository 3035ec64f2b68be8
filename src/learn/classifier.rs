//! One fitted classifier of any method, with its scaling.

use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::case::Case;
use super::cnn::Cnn;
use super::logistic::Logistic;
use super::lvq::Lvq;
use super::recipe::{Method, Recipe};
use super::scaling::Scaling;
use super::svm::Svm;
use super::trees::Forest;
use super::walls::Walls;
use crate::{Error, Result};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Classifier {
    Constant(bool),
    Walls(Walls),
    Trees(Forest),
    Cclvq3(Lvq),
    Logistic(Scaling, Logistic),
    Svm(Scaling, Svm),
    Cnn(Scaling, Cnn),
}

impl Classifier {
    pub fn fit(cases: &[Case], recipe: &Recipe, random: &mut ChaCha8Rng) -> Result<Self> {
        let is_only_class = |&truth: &bool| cases.iter().all(|case| case.positive == truth);
        if let Some(only) = [false, true].into_iter().find(is_only_class) {
            if !recipe.allow_one_class {
                return Err(Error::NotApplicable(
                    "the training set lacks one of the two classes".into(),
                ));
            }
            return Ok(Self::Constant(only));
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
            Method::Logistic => fit_scaled(cases, |cases| Logistic::fit(cases, recipe.cost), Self::Logistic),
            Method::Svm => fit_scaled(cases, |cases| Svm::fit(cases, recipe.cost), Self::Svm),
            Method::Cnn => fit_scaled(cases, |cases| Ok(Cnn::fit(cases, recipe.epochs, random)), Self::Cnn),
        }
    }

    /// Positive for yes.
    pub fn margin(&self, values: &[f32]) -> f64 {
        f64::from(match self {
            Self::Constant(true) => 1.0,
            Self::Constant(false) => -1.0,
            Self::Walls(walls) => walls.margin(values),
            Self::Trees(forest) => forest.margin(values),
            Self::Cclvq3(layer) => layer.margin(values),
            Self::Logistic(scaling, regression) => regression.margin(&scaling.apply(values)),
            Self::Svm(scaling, machine) => machine.margin(&scaling.apply(values)),
            Self::Cnn(scaling, network) => network.margin(&scaling.apply(values)),
        })
    }

    /// Of the anterior and the inferior wall, if it has learnt them.
    pub fn wall_margins(&self, values: &[f32]) -> Option<[f32; 2]> {
        match self {
            Self::Walls(walls) => walls.wall_margins(values),
            _ => None,
        }
    }

    pub fn takes(&self, inputs: usize) -> bool {
        match self {
            Self::Constant(_) => true,
            Self::Walls(walls) => walls.takes(inputs),
            Self::Trees(forest) => forest.takes(inputs),
            Self::Cclvq3(layer) => layer.takes(inputs),
            Self::Logistic(scaling, regression) => scaling.takes(inputs) && regression.takes(inputs),
            Self::Svm(scaling, machine) => scaling.takes(inputs) && machine.takes(inputs),
            Self::Cnn(scaling, network) => scaling.takes(inputs) && network.takes(inputs),
        }
    }
}

/// Fits a scaling, and then a classifier to the scaled cases.
fn fit_scaled<T>(
    cases: &[Case],
    fit: impl FnOnce(&[Case]) -> Result<T>,
    variant: fn(Scaling, T) -> Classifier,
) -> Result<Classifier> {
    let scaling = Scaling::fit(cases);
    let values: Vec<Vec<f32>> = cases.iter().map(|case| scaling.apply(case.values)).collect();
    let scaled: Vec<Case> = cases
        .iter()
        .zip(&values)
        .map(|(case, values)| Case { values, ..*case })
        .collect();
    Ok(variant(scaling, fit(&scaled)?))
}
