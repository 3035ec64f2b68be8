//! Learning vector quantisation by CCLVQ3 (Ozhikenov et al. 2025, eq. 8-14).
//!
//! Where the paper is silent:
//! - Beta rises in equal steps over the first half of the epochs, and then stays at 1.
//! - The first winner always learns. The second learns only when the vector lies in the window of eq. 12.
//! - Of neurons at one distance, as all are at the start, one of the vector's own class wins.

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::case::{Case, squared_distance};

/// The middle of the paper's range for epsilon in eq. 12.
const WINDOW: f32 = 0.25;
/// Where eq. 13 takes the learning rate.
const LAST_RATE: f32 = 0.2;
/// The paper's delta for a right second winner after a right first, and for a wrong winner.
const SECOND_ATTRACTION: f32 = 0.1;
const REPULSION: f32 = 0.2;
/// Training ends when the mean squared distance to the winner (eq. 8) is below this.
const ERROR_GOAL: f32 = 0.01;

/// The competitive layer. Even neurons answer no, and odd ones yes.
#[derive(Serialize, Deserialize)]
pub(super) struct Lvq(Vec<Vec<f32>>);

fn answer(neuron: usize) -> bool {
    neuron % 2 == 1
}

/// A neuron in the competition for a vector. The lesser wins, by the fields in their order.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Contender {
    squared_distance: f32,
    is_wrong: bool,
    neuron: usize,
}

impl Lvq {
    /// There are at least two neurons.
    pub fn fit(cases: &[Case], neurons: usize, epochs: u32, random: &mut ChaCha8Rng) -> Self {
        let inputs = cases[0].values.len();
        let start = (inputs as f32).sqrt().recip();
        let mut layer = Self(vec![vec![start; inputs]; neurons]);
        let mut cases = cases.to_vec();
        let mut mixed = vec![0.0; inputs];
        for epoch in 0..epochs {
            let beta = ((epoch + 1) as f32 / epochs.div_ceil(2) as f32).min(1.0);
            let rate = 1.0 - (1.0 - LAST_RATE) * epoch as f32 / epochs as f32;
            let mut error = 0.0;
            cases.shuffle(random);
            for case in &cases {
                for (mixed, value) in mixed.iter_mut().zip(case.values) {
                    *mixed = beta * value + (1.0 - beta) * start;
                }
                error += layer.learn(&mixed, case.positive, rate, epoch > 0) / cases.len() as f32;
            }
            if beta == 1.0 && error < ERROR_GOAL {
                break;
            }
        }
        layer
    }

    /// The first and the second winner.
    fn compete(&self, vector: &[f32], truth: bool) -> [Contender; 2] {
        let nobody = Contender {
            squared_distance: f32::INFINITY,
            is_wrong: true,
            neuron: 0,
        };
        let (mut first, mut second) = (nobody, nobody);
        for (neuron, weights) in self.0.iter().enumerate() {
            let contender = Contender {
                squared_distance: squared_distance(weights, vector),
                is_wrong: answer(neuron) != truth,
                neuron,
            };
            if contender < first {
                second = first;
                first = contender;
            } else if contender < second {
                second = contender;
            }
        }
        [first, second]
    }

    /// One step. Returns the squared distance to the first winner.
    fn learn(&mut self, vector: &[f32], truth: bool, rate: f32, repels: bool) -> f32 {
        let [first, second] = self.compete(vector, truth);
        let repulsion = if repels { -REPULSION } else { 0.0 };
        let mut correct = |winner: Contender, attraction: f32| {
            let delta = if winner.is_wrong { repulsion } else { attraction };
            for (weight, value) in self.0[winner.neuron].iter_mut().zip(vector) {
                *weight += rate * delta * (value - *weight);
            }
        };

        correct(first, 1.0);
        let is_in_window =
            first.squared_distance.sqrt() > second.squared_distance.sqrt() * (1.0 - WINDOW) / (1.0 + WINDOW);
        if is_in_window {
            correct(second, if first.is_wrong { 1.0 } else { SECOND_ATTRACTION });
        }
        first.squared_distance
    }

    /// From -1 to 1, and positive when the winner answers yes.
    pub fn margin(&self, values: &[f32]) -> f32 {
        let [no, yes] = [0, 1].map(|first| {
            let distances = self
                .0
                .iter()
                .skip(first)
                .step_by(2)
                .map(|weights| squared_distance(weights, values));
            distances.fold(f32::MAX, f32::min).sqrt()
        });
        (no - yes) / (no + yes).max(f32::MIN_POSITIVE)
    }

    pub fn takes(&self, inputs: usize) -> bool {
        self.0.iter().all(|weights| weights.len() == inputs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The neurons for no and yes after one step on the vector 0, at the rate 0.5.
    fn step(no: f32, yes: f32, truth: bool, repels: bool) -> [f32; 2] {
        let mut layer = Lvq(vec![vec![no], vec![yes]]);
        layer.learn(&[0.0], truth, 0.5, repels);
        [0, 1].map(|neuron| (layer.0[neuron][0] * 1e3).round() / 1e3)
    }

    #[test]
    fn a_step_follows_the_papers_rules() {
        assert_eq!(
            step(1.0, -1.5, false, true),
            [0.5, -1.65],
            "the right first is drawn, the wrong second repelled"
        );
        assert_eq!(
            step(1.0, -1.5, true, true),
            [1.1, -0.75],
            "after a wrong first the second is drawn in full"
        );
        assert_eq!(
            step(1.0, -1.5, true, false),
            [1.0, -0.75],
            "the first epoch repels nothing"
        );
        assert_eq!(
            step(1.0, -2.0, false, true),
            [0.5, -2.0],
            "outside the window the second stays"
        );
        let mut layer = Lvq(vec![vec![1.0], vec![9.0], vec![-1.25]]);
        layer.learn(&[0.0], false, 0.5, true);
        assert_eq!(
            layer.0,
            [[0.5], [9.0], [-1.1875]],
            "a right second after a right first moves a tenth as far"
        );
    }
}
