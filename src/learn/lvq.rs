//! Learning vector quantisation by CCLVQ3 (Ozhikenov et al. 2025, eq. 8-14).
//!
//! Where the paper is silent:
//! - Beta rises in equal steps over the first half of the epochs, and then stays at 1.
//! - The first winner always learns. The second learns only when the vector lies in the window of eq. 12.
//! - Of neurons at one distance, as all are at the start, one of the vector's own class wins.

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::{Case, squared_distance};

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

impl Lvq {
    /// There are at least two neurons.
    pub fn fit(cases: &[Case], neurons: usize, epochs: u32, random: &mut ChaCha8Rng) -> Self {
        let inputs = cases[0].values.len();
        let start = (inputs as f32).sqrt().recip();
        let (mut layer, mut cases) = (Self(vec![vec![start; inputs]; neurons]), cases.to_vec());
        let mut mixed = vec![0.0; inputs];
        for epoch in 0..epochs {
            let beta = ((epoch + 1) as f32 / epochs.div_ceil(2) as f32).min(1.0);
            let rate = 1.0 - (1.0 - LAST_RATE) * epoch as f32 / epochs as f32;
            let mut error = 0.0;
            cases.shuffle(random);
            for case in &cases {
                mixed
                    .iter_mut()
                    .zip(case.values)
                    .for_each(|(mixed, value)| *mixed = beta * value + (1.0 - beta) * start);
                error += layer.learn(&mixed, case.positive, rate, epoch > 0) / cases.len() as f32;
            }
            if beta == 1.0 && error < ERROR_GOAL {
                break;
            }
        }
        layer
    }

    /// One step. Returns the squared distance to the first winner.
    fn learn(&mut self, vector: &[f32], truth: bool, rate: f32, repels: bool) -> f32 {
        let mut winners = [(f32::INFINITY, true, 0); 2];
        for (neuron, weights) in self.0.iter().enumerate() {
            let entry = (squared_distance(weights, vector), answer(neuron) != truth, neuron);
            if entry < winners[1] {
                winners = if entry < winners[0] {
                    [entry, winners[0]]
                } else {
                    [winners[0], entry]
                };
            }
        }
        let [(nearest, first_is_wrong, first), (next, second_is_wrong, second)] = winners;
        let repulsion = if repels { -REPULSION } else { 0.0 };
        let mut correct = |neuron: usize, delta: f32| {
            self.0[neuron]
                .iter_mut()
                .zip(vector)
                .for_each(|(weight, value)| *weight += rate * delta * (value - *weight));
        };
        correct(first, if first_is_wrong { repulsion } else { 1.0 });
        if nearest.sqrt() > next.sqrt() * (1.0 - WINDOW) / (1.0 + WINDOW) {
            let attraction = if first_is_wrong { 1.0 } else { SECOND_ATTRACTION };
            correct(second, if second_is_wrong { repulsion } else { attraction });
        }
        nearest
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
