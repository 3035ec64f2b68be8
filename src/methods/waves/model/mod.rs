//! The learned part of the delineator: a small network that says where each boundary lies in each lead of a median cycle.

mod boundary;
mod example;
pub(crate) mod file;
mod training;
mod variation;
mod view;

use std::sync::LazyLock;

use rand_chacha::ChaCha8Rng;
use serde::de::IgnoredAny;

pub(super) use self::boundary::Boundary;
pub(crate) use self::boundary::{BOUNDARIES, Positions};
pub(crate) use self::example::{Example, ExampleLead};
pub(crate) use self::view::Intervals;
use crate::learn::sequences::Network;

/// Weights are kept to this fraction of 1, which moves no mark and makes the file a third as long.
const WEIGHT_STEPS: f32 = 10_000.0;

pub(crate) struct Model {
    network: Network,
}

/// For each lead, the probability of one boundary at each sample of its range.
pub(super) type Odds = Vec<Vec<f32>>;

impl Model {
    pub fn built_in() -> &'static Self {
        static MODEL: LazyLock<Model> = LazyLock::new(|| {
            let (weights, IgnoredAny) = file::decode(file::BUILT_IN).expect("a test reads this file");
            Model::from_weights(weights).expect("a test reads this file")
        });
        &MODEL
    }

    /// `None` without an example.
    pub fn fit(examples: &[Example], steps: u32, random: &mut ChaCha8Rng) -> Option<Self> {
        let mut network = training::fit(examples, steps, random)?;
        for weight in network.weights_mut() {
            *weight = (*weight * WEIGHT_STEPS).round() / WEIGHT_STEPS;
        }
        Some(Self { network })
    }

    /// `None` if they are not those of such a model.
    pub fn from_weights(weights: Vec<f32>) -> Option<Self> {
        Network::from_weights(weights).map(|network| Self { network })
    }

    pub fn weights(&self) -> &[f32] {
        self.network.weights()
    }

    /// For each [`Boundary`]. `leads` are cycles without gaps, and count by `shares`, which sum to 1.
    pub(super) fn odds(&self, leads: &[&[f32]], shares: &[f32], intervals: Intervals) -> [Odds; BOUNDARIES] {
        let levels: Vec<Vec<f32>> = leads.iter().map(|lead| view::upright(lead)).collect();
        let outputs = self.network.answer(view::input(&levels, shares, intervals), shares);
        Boundary::ALL.map(|boundary| {
            (0..leads.len())
                .map(|lead| view::probabilities(outputs.get(lead), boundary))
                .collect()
        })
    }
}
