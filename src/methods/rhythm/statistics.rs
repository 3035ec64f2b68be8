//! The moments, correlations, spectra and tests of a rhythm vector (eq. 20-24).
//!
//! Departures: each lag is averaged over the pairs that exist, since ectopic beats and gaps leave
//! holes. The matrix is given whole, because r12(u) is r21(-u) and not r21(u) as the paper has it.
//! The paper's tests take the values for independent, so each is also given with an allowance.

use std::f64::consts::{PI, TAU};

use crate::dsp::hypothesis::{fisher, pearson, student};
use crate::dsp::stats::mean_and_variance;

const ENERGY_SHARE: f64 = 0.95;
/// For Pearson's test, values are taken so far apart that they correlate less than this.
const INDEPENDENT: f64 = 0.25;

/// One component over the cycles.
pub(crate) struct Series<'a> {
    pub values: Vec<Option<f64>>,
    /// For each cycle, a number that changes at each gap. Across one, the lag is not known.
    pub runs: &'a [u32],
}

/// A statistic, its p-value, and the p-value that allows for the correlation of the values.
pub(crate) type Test = [Option<f64>; 3];

impl Series<'_> {
    pub fn known(&self) -> Vec<f64> {
        self.values.iter().flatten().copied().collect()
    }

    /// Eq. 22 at lags from 0: this one now, the other so many cycles later. `None` where no pair exists.
    pub fn covariances(&self, other: &Self, lags: usize) -> Vec<Option<f64>> {
        let [own_mean, other_mean] = [self, other].map(|own| mean_and_variance(&own.known()).map_or(0.0, |own| own[0]));
        let at_lag = |lag: usize| {
            let product = |k: usize| {
                Some((self.values[k]? - own_mean) * (other.values[k + lag]? - other_mean))
                    .filter(|_| self.runs[k] == self.runs[k + lag])
            };
            let (count, sum) = (0..self.values.len().saturating_sub(lag))
                .filter_map(product)
                .fold((0.0, 0.0), |(count, sum), own| (count + 1.0, sum + own));
            (count > 0.0).then(|| sum / count)
        };
        (0..lags).map(at_lag).collect()
    }

    /// Student's and Fisher's tests of its first half against its second, and Pearson's test of normality.
    /// Its values are multiples of `step`.
    pub fn tests(&self, step: Option<f64>, lags: usize) -> [Test; 3] {
        let known = self.known();
        let (first, second) = known.split_at(known.len() / 2);
        // Within the halves, so that a step between them does not pass for correlation.
        let [first_mean, second_mean] = [first, second].map(|own| mean_and_variance(own).map_or(0.0, |own| own[0]));
        let mut means = std::iter::repeat_n(first_mean, first.len()).chain(std::iter::repeat(second_mean));
        let level = Self {
            values: self.values.iter().map(|own| Some((*own)? - means.next()?)).collect(),
            runs: self.runs,
        };
        let covariances: Vec<f64> = level
            .covariances(&level, lags)
            .into_iter()
            .map(|own| own.unwrap_or(0.0))
            .collect();
        let correlations: Vec<f64> = covariances.iter().map(|own| own / covariances[0]).collect();
        // Geyer's rule: the sum stops where two lags together are no longer positive.
        let kept = 2 * correlations
            .as_chunks()
            .0
            .iter()
            .take_while(|[a, b]| a + b > 0.0)
            .count();
        let worth = |power: i32| {
            (2.0 * correlations[..kept].iter().map(|own| own.powi(power)).sum::<f64>() - 1.0)
                .max(1.0)
                .recip()
        };
        let apart = correlations
            .iter()
            .position(|own| own.abs() < INDEPENDENT)
            .unwrap_or(lags)
            .max(1);
        let thinned: Vec<f64> = known.iter().copied().step_by(apart).collect();
        let pairs = [
            [1.0, worth(1)].map(|worth| student(first, second, worth)),
            [1.0, worth(2)].map(|worth| fisher(first, second, worth)),
            [&known, &thinned].map(|values| pearson(values, step)),
        ];
        pairs.map(|[plain, allowed]| {
            [
                plain.map(|own| own[0]),
                plain.map(|own| own[1]),
                allowed.map(|own| own[1]),
            ]
        })
    }
}

/// Eq. 24: the real and the imaginary part of the transform of the lags from 0 on.
pub(crate) fn one_sided_transform(covariances: &[f64]) -> Vec<[f64; 2]> {
    let coefficient = |v: usize| {
        let terms = covariances
            .iter()
            .enumerate()
            .map(|(lag, own)| (own, (TAU * (lag * v) as f64 / covariances.len() as f64).sin_cos()));
        terms.fold([0.0; 2], |sum, (own, (sin, cos))| {
            [sum[0] + own * cos, sum[1] - own * sin]
        })
    };
    (0..covariances.len()).map(coefficient).collect()
}

/// How many of the first coefficients hold 95% of the energy, each with its mirror image.
pub(crate) fn leading_coefficients(transform: &[[f64; 2]]) -> usize {
    let energy = |v: usize| {
        (transform[v][0].powi(2) + transform[v][1].powi(2)) * if v == 0 || 2 * v == transform.len() { 1.0 } else { 2.0 }
    };
    leading(&(0..=transform.len() / 2).map(energy).collect::<Vec<_>>())
}

/// How many of the first energies are 95% of all.
pub(crate) fn leading(energies: &[f64]) -> usize {
    let total: f64 = energies.iter().sum();
    (0..energies.len())
        .take_while(|&count| energies[..count].iter().sum::<f64>() < ENERGY_SHARE * total)
        .count()
}

/// The real two-sided density from 0 to half a cycle a beat, from the covariances both ways under
/// Tukey's lag window. Of two different components it is the co-spectrum.
pub(crate) fn power_spectrum(forward: &[f64], backward: &[f64]) -> Vec<f64> {
    let lags = forward.len() as f64;
    let density = |bin: usize| {
        let term = |lag: usize| {
            (forward[lag] + backward[lag])
                * (0.5 + 0.5 * (PI * lag as f64 / lags).cos())
                * (PI * (lag * bin) as f64 / lags).cos()
        };
        forward[0] + (1..forward.len()).map(term).sum::<f64>()
    };
    (0..=forward.len()).map(density).collect()
}

/// The first class's lower edge, the width, and the counts, by Sturges's rule on multiples of `step`.
pub(crate) fn histogram(values: &[f64], step: f64) -> (f64, f64, Vec<f32>) {
    let [low, high] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0));
    let width = ((high - low + step) / (1.0 + (values.len().max(1) as f64).log2()) / step).ceil() * step;
    let class = |value: f64| ((value - low + step / 2.0) / width) as usize;
    let mut counts = vec![0.0; class(high) + 1];
    values.iter().for_each(|&value| counts[class(value)] += 1.0);
    (low - step / 2.0, width, counts)
}
