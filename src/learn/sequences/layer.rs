//! One layer: a dilated convolution of each sequence, and a term from the mean of them all.

use multiversion::multiversion;

use super::products::{CHANNELS, Matrix, Step, add_outer_products, add_products, add_scaled, transposed};

const TAPS: usize = 3;
/// A layer's weights are rows of channels: a matrix for each tap, one for the mean, and the bias.
pub(super) const ROWS: usize = (TAPS + 1) * CHANNELS + 1;
/// What a layer sees beyond the ends of a sequence is this many steps of 0. No dilation is longer.
const MARGIN: usize = 16;
const ZERO: Step = [0.0; CHANNELS];

/// Sequences of one length, each with its margins.
#[derive(Clone)]
pub(crate) struct Sequences {
    steps: Vec<Step>,
    len: usize,
}

impl Sequences {
    pub fn zeros(count: usize, len: usize) -> Self {
        Self {
            steps: vec![ZERO; count * (len + MARGIN) + MARGIN],
            len,
        }
    }

    pub fn zeros_like(&self) -> Self {
        Self::zeros(self.count(), self.len)
    }

    pub fn count(&self) -> usize {
        self.steps.len() / (self.len + MARGIN)
    }

    pub fn get(&self, sequence: usize) -> &[Step] {
        self.shifted(sequence, 0)
    }

    pub fn get_mut(&mut self, sequence: usize) -> &mut [Step] {
        &mut self.steps[MARGIN + sequence * (self.len + MARGIN)..][..self.len]
    }

    /// A sequence as it is `by` steps later.
    fn shifted(&self, sequence: usize, by: isize) -> &[Step] {
        &self.steps[MARGIN.saturating_add_signed(by) + sequence * (self.len + MARGIN)..][..self.len]
    }

    /// Takes the values of others, with 0 for the negative ones.
    pub(super) fn set_rectified(&mut self, others: &Self) {
        for (value, &other) in self
            .steps
            .as_flattened_mut()
            .iter_mut()
            .zip(others.steps.as_flattened())
        {
            *value = if other > 0.0 { other } else { 0.0 };
        }
    }

    /// Adds `errors` where the rectifier that gave `rectified` was open.
    pub(super) fn add_where_open(&mut self, errors: &Self, rectified: &Self) {
        let passed = errors.steps.as_flattened().iter().zip(rectified.steps.as_flattened());
        for (sum, (&error, &value)) in self.steps.as_flattened_mut().iter_mut().zip(passed) {
            *sum += if value > 0.0 { error } else { 0.0 };
        }
    }

    fn weighted_sum(&self, share: impl Fn(usize) -> f32) -> Vec<Step> {
        let mut sums = vec![ZERO; self.len];
        for sequence in 0..self.count() {
            add_steps(&mut sums, self.get(sequence), share(sequence));
        }
        sums
    }
}

#[multiversion(targets = "simd")]
fn add_steps(sums: &mut [Step], steps: &[Step], factor: f32) {
    for (sum, step) in sums.iter_mut().zip(steps) {
        add_scaled(sum, step, factor);
    }
}

pub(super) struct Layer<'a> {
    /// [`ROWS`] of them.
    pub weights: &'a [Step],
    pub dilation: isize,
    /// How much each sequence counts in the mean.
    pub shares: &'a [f32],
}

impl Layer<'_> {
    fn matrices(&self) -> &[Matrix] {
        self.weights.as_chunks().0
    }

    fn lags(&self) -> [isize; TAPS] {
        [-self.dilation, 0, self.dilation]
    }

    pub fn add_outputs(&self, inputs: &Sequences, outputs: &mut Sequences) {
        let mean = inputs.weighted_sum(|sequence| self.shares[sequence]);
        let mut common = vec![self.weights[ROWS - 1]; inputs.len];
        add_products(&mut common, &mean, &self.matrices()[TAPS]);

        for sequence in 0..inputs.count() {
            let outputs = outputs.get_mut(sequence);
            add_steps(outputs, &common, 1.0);
            for (matrix, lag) in self.matrices().iter().zip(self.lags()) {
                add_products(outputs, inputs.shifted(sequence, lag), matrix);
            }
        }
    }

    /// Adds the slope of the loss in each weight, given its slope in each output.
    pub fn add_gradient(&self, inputs: &Sequences, errors: &Sequences, gradient: &mut [Step]) {
        let (matrices, bias) = gradient.as_chunks_mut::<CHANNELS>();
        for (matrix, lag) in matrices.iter_mut().zip(self.lags()) {
            for sequence in 0..inputs.count() {
                add_outer_products(matrix, inputs.shifted(sequence, lag), errors.get(sequence));
            }
        }

        let mean = inputs.weighted_sum(|sequence| self.shares[sequence]);
        let common_errors = errors.weighted_sum(|_| 1.0);
        add_outer_products(&mut matrices[TAPS], &mean, &common_errors);
        for error in &common_errors {
            add_scaled(&mut bias[0], error, 1.0);
        }
    }

    /// The slope of the loss in each input.
    pub fn input_errors(&self, errors: &Sequences) -> Sequences {
        let mut mean_errors = vec![ZERO; errors.len];
        let common_errors = errors.weighted_sum(|_| 1.0);
        add_products(&mut mean_errors, &common_errors, &transposed(&self.matrices()[TAPS]));

        let mut input_errors = errors.zeros_like();
        for (sequence, &share) in self.shares.iter().enumerate() {
            add_steps(input_errors.get_mut(sequence), &mean_errors, share);
        }
        for (matrix, lag) in self.matrices().iter().zip(self.lags()) {
            let matrix = transposed(matrix);
            for sequence in 0..errors.count() {
                add_products(input_errors.get_mut(sequence), errors.shifted(sequence, -lag), &matrix);
            }
        }
        input_errors
    }
}
