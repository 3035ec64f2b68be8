//! A residual convolutional network that answers at every step of some parallel sequences, such as the leads of an ECG.
//!
//! All sequences share its weights, and each layer also sees their mean. So it takes any number of them, in any order.

mod layer;
mod products;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

pub(crate) use self::layer::Sequences;
use self::layer::{Layer, ROWS};
pub(crate) use self::products::{BLOCK, CHANNELS, Step};

/// Of each layer, in steps. The first layer takes the input and the last gives the output; those between add to what
/// they take.
const DILATIONS: [isize; 8] = [1, 1, 2, 4, 8, 3, 1, 1];
const LAST: usize = DILATIONS.len() - 1;
/// The first weights are uniform up to this, so that a layer's output is about half as large as its input.
const FIRST_WEIGHT: f32 = 0.12;

pub(crate) struct Network {
    weights: Vec<f32>,
}

/// A network's answer, and what its layers took on the way there.
pub(crate) struct Pass<'a> {
    inputs: Vec<Sequences>,
    shares: &'a [f32],
    pub outputs: Sequences,
}

impl Network {
    pub const WEIGHTS: usize = DILATIONS.len() * ROWS * CHANNELS;

    pub fn random(random: &mut ChaCha8Rng) -> Self {
        let weights = (0..Self::WEIGHTS).map(|_| random.random_range(-FIRST_WEIGHT..FIRST_WEIGHT));
        Self {
            weights: weights.collect(),
        }
    }

    /// `None` unless they are [`Self::WEIGHTS`] finite numbers.
    pub fn from_weights(weights: Vec<f32>) -> Option<Self> {
        (weights.len() == Self::WEIGHTS && weights.iter().all(|weight| weight.is_finite())).then_some(Self { weights })
    }

    pub fn weights(&self) -> &[f32] {
        &self.weights
    }

    pub fn weights_mut(&mut self) -> &mut [f32] {
        &mut self.weights
    }

    fn layer<'a>(&'a self, depth: usize, shares: &'a [f32]) -> Layer<'a> {
        Layer {
            weights: &self.weights.as_chunks().0[depth * ROWS..][..ROWS],
            dilation: DILATIONS[depth],
            shares,
        }
    }

    /// The length of the sequences is a multiple of [`BLOCK`]. `shares` says how much each counts, and sums to 1.
    pub fn run<'a>(&self, input: Sequences, shares: &'a [f32]) -> Pass<'a> {
        let mut state = input.zeros_like();
        let mut outputs = input.zeros_like();
        let mut inputs = vec![input];
        for depth in 0..LAST {
            self.layer(depth, shares).add_outputs(&inputs[depth], &mut state);
            let mut next = state.zeros_like();
            next.set_rectified(&state);
            inputs.push(next);
        }
        self.layer(LAST, shares).add_outputs(&inputs[LAST], &mut outputs);
        Pass {
            inputs,
            shares,
            outputs,
        }
    }

    /// The outputs of [`Self::run`] alone, in the memory of one layer.
    pub fn answer(&self, mut input: Sequences, shares: &[f32]) -> Sequences {
        let mut state = input.zeros_like();
        for depth in 0..LAST {
            self.layer(depth, shares).add_outputs(&input, &mut state);
            input.set_rectified(&state);
        }
        let mut outputs = input.zeros_like();
        self.layer(LAST, shares).add_outputs(&input, &mut outputs);
        outputs
    }

    /// The slope of a loss in each weight, given its slope in each output of a pass.
    pub fn gradient(&self, pass: &Pass, output_errors: &Sequences) -> Vec<f32> {
        let mut gradient = vec![[0.0; CHANNELS]; DILATIONS.len() * ROWS];
        let mut state_errors = output_errors.zeros_like();
        for (depth, gradient) in gradient.chunks_mut(ROWS).enumerate().rev() {
            let layer = self.layer(depth, pass.shares);
            let errors = if depth == LAST { output_errors } else { &state_errors };
            layer.add_gradient(&pass.inputs[depth], errors, gradient);
            if depth > 0 {
                let input_errors = layer.input_errors(errors);
                state_errors.add_where_open(&input_errors, &pass.inputs[depth]);
            }
        }
        gradient.into_flattened()
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::dsp::dot;

    fn noise(random: &mut ChaCha8Rng) -> Sequences {
        let mut sequences = Sequences::zeros(2, 4 * BLOCK);
        for sequence in 0..2 {
            let values = sequences.get_mut(sequence).as_flattened_mut();
            values.fill_with(|| random.random_range(-1.0..1.0));
        }
        sequences
    }

    #[test]
    fn the_gradient_is_the_slope_of_the_loss() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut network = Network::random(&mut random);
        let [input, errors] = [(); 2].map(|()| noise(&mut random));
        let shares = [0.3, 0.7];
        let gradient = network.gradient(&network.run(input.clone(), &shares), &errors);

        let mut wrong = 0;
        let mut steep = 0;
        for index in (0..Network::WEIGHTS).step_by(23) {
            let weight = network.weights[index];
            let [below, above] = [-1e-3, 1e-3].map(|step| {
                network.weights[index] = weight + step;
                let outputs = network.run(input.clone(), &shares).outputs;
                let loss = |lead| dot(outputs.get(lead).as_flattened(), errors.get(lead).as_flattened());
                loss(0) + loss(1)
            });
            network.weights[index] = weight;
            wrong += usize::from(((above - below) / 2e-3 - gradient[index]).abs() > 0.03);
            steep += usize::from(gradient[index].abs() > 0.1);
        }
        // A step may cross the kink of a rectifier.
        assert!(steep > 400 && wrong < 16, "{wrong} wrong, {steep} steep");
    }
}
