//! A small one-dimensional convolutional network: two strided layers with ReLU, and a dense output.
//!
//! The paper names a 1-D CNN as a baseline and gives no layout. This one is trained by Adam on the
//! log loss. It is written out here because a deep-learning crate would double the build.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::{Case, sigmoid};
use crate::dsp::dot;

/// The filters, the width and the stride of each convolution.
const CONVOLUTIONS: [(usize, usize, usize); 2] = [(8, 16, 8), (8, 4, 2)];
const BATCH: usize = 16;
/// Adam's step, and the decay of its two moments (Kingma and Ba 2015).
const RATE: f32 = 0.005;
const DECAY: [f32; 2] = [0.9, 0.999];

/// The weights of all layers in a row. Each filter is followed by its bias.
#[derive(Serialize, Deserialize)]
pub(super) struct Cnn(Vec<f32>);

/// Activations lie position by position, so what a filter sees is one slice of the layer below.
#[derive(Clone, Copy)]
struct Layer {
    first_weight: usize,
    filters: usize,
    span: usize,
    step: usize,
    positions: usize,
}

impl Layer {
    /// The dense output is a convolution as wide as its input.
    fn all(inputs: usize) -> Vec<Self> {
        let (mut len, mut channels, mut first_weight) = (inputs, 1, 0);
        let layer = |(filters, width, stride): (usize, usize, usize)| {
            let width = width.min(len);
            let positions = (len - width) / stride + 1;
            let layer = Self {
                first_weight,
                filters,
                span: width * channels,
                step: stride * channels,
                positions,
            };
            (len, channels, first_weight) = (positions, filters, layer.weights(filters).start);
            layer
        };
        CONVOLUTIONS
            .into_iter()
            .chain([(1, usize::MAX, 1)])
            .map(layer)
            .collect()
    }

    /// The bias is at the end of the range.
    fn weights(&self, filter: usize) -> std::ops::Range<usize> {
        let start = self.first_weight + filter * (self.span + 1);
        start..start + self.span
    }

    /// For each output: what it sees of the input, and its weights.
    fn outputs(self) -> impl Iterator<Item = (std::ops::Range<usize>, std::ops::Range<usize>)> {
        let filters =
            move |start: usize| (0..self.filters).map(move |own| (start..start + self.span, self.weights(own)));
        (0..self.positions)
            .map(move |position| position * self.step)
            .flat_map(filters)
    }
}

impl Cnn {
    pub fn fit(cases: &[Case], epochs: u32, random: &mut ChaCha8Rng) -> Self {
        let layers = Layer::all(cases[0].values.len());
        let mut network = Self::random(&layers, random);
        let (mut cases, mut moments, mut steps) = (cases.to_vec(), vec![[0.0_f32; 2]; network.0.len()], 0);
        for _ in 0..epochs {
            cases.shuffle(random);
            for batch in cases.chunks(BATCH) {
                let mut gradient = vec![0.0; network.0.len()];
                batch
                    .iter()
                    .for_each(|case| network.add_gradient(&layers, case, &mut gradient));
                steps += 1;
                let rate = RATE * (1.0 - DECAY[1].powi(steps)).sqrt() / (1.0 - DECAY[0].powi(steps));
                for ((weight, [mean, power]), slope) in network.0.iter_mut().zip(&mut moments).zip(gradient) {
                    *mean += (1.0 - DECAY[0]) * (slope - *mean);
                    *power += (1.0 - DECAY[1]) * (slope * slope - *power);
                    *weight -= rate * *mean / (power.sqrt() + 1e-8);
                }
            }
        }
        network
    }

    fn random(layers: &[Layer], random: &mut ChaCha8Rng) -> Self {
        let limits = layers
            .iter()
            .flat_map(|own| vec![(3.0 / own.span as f32).sqrt(); own.filters * (own.span + 1)]);
        Self(limits.map(|limit| random.random_range(-limit..limit)).collect())
    }

    /// The input, and the output of each layer.
    fn activations(&self, layers: &[Layer], values: &[f32]) -> Vec<Vec<f32>> {
        let mut all = vec![values.to_vec()];
        for (depth, layer) in layers.iter().enumerate() {
            let floor = if depth < CONVOLUTIONS.len() { 0.0 } else { f32::MIN };
            let mut outputs = Vec::with_capacity(layer.positions * layer.filters);
            layer.outputs().for_each(|(seen, own)| {
                outputs.push((self.0[own.end] + dot(&all[depth][seen], &self.0[own])).max(floor));
            });
            all.push(outputs);
        }
        all
    }

    fn add_gradient(&self, layers: &[Layer], case: &Case, gradient: &mut [f32]) {
        let activations = self.activations(layers, case.values);
        let add = |sums: &mut [f32], values: &[f32], factor: f32| {
            sums.iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += factor * value);
        };
        let mut errors = vec![sigmoid(activations[layers.len()][0].into()) as f32 - f32::from(case.positive)];
        for (depth, (layer, input)) in layers.iter().zip(&activations).enumerate().rev() {
            let mut below = vec![0.0; input.len()];
            for ((seen, own), &error) in layer.outputs().zip(&errors).filter(|(_, error)| **error != 0.0) {
                gradient[own.end] += error;
                add(&mut gradient[own.clone()], &input[seen.clone()], error);
                if depth > 0 {
                    add(&mut below[seen], &self.0[own], error);
                }
            }
            errors = below
                .iter()
                .zip(input)
                .map(|(&error, &value)| if value > 0.0 { error } else { 0.0 })
                .collect();
        }
    }

    pub fn margin(&self, values: &[f32]) -> f32 {
        let layers = Layer::all(values.len());
        self.activations(&layers, values)[layers.len()][0]
    }

    pub fn takes(&self, inputs: usize) -> bool {
        Layer::all(inputs)
            .last()
            .is_some_and(|last| last.weights(last.filters).start == self.0.len())
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_gradient_is_the_slope_of_the_loss() {
        let (values, layers) = (crate::simulate::white_noise(1, 80), Layer::all(80));
        let mut network = Cnn::random(&layers, &mut ChaCha8Rng::seed_from_u64(2));
        let mut gradient = vec![0.0; network.0.len()];
        let case = Case {
            values: &values,
            positive: true,
            subject: 0,
            healthy: false,
            territory: None,
        };
        network.add_gradient(&layers, &case, &mut gradient);
        assert!(gradient.iter().filter(|slope| slope.abs() > 0.02).count() > 100);
        for (index, expected) in gradient.into_iter().enumerate() {
            let weight = network.0[index];
            let [below, above] = [-1e-3, 1e-3].map(|step| {
                network.0[index] = weight + step;
                -sigmoid(network.margin(&values).into()).ln()
            });
            network.0[index] = weight;
            assert!(
                ((above - below) / 2e-3 - f64::from(expected)).abs() < 2e-3,
                "weight {index}"
            );
        }
    }
}
