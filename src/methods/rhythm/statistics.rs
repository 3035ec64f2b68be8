//! The moments, correlations, spectra and tests of a rhythm vector (eq. 20-24).
//!
//! Departures: each lag is averaged over the pairs that exist, since ectopic beats and gaps leave
//! holes. The matrix is given whole, because r12(u) is r21(-u) and not r21(u) as the paper has it.
//! The paper's tests take the values for independent, so each is also given with an allowance.

use std::f64::consts::{PI, TAU};
use std::iter::{repeat, repeat_n};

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

pub(crate) struct Test {
    pub statistic: Option<f64>,
    pub p: Option<f64>,
    /// The p-value that allows for the correlation of the values.
    pub p_adjusted: Option<f64>,
}

impl Test {
    /// Each is a statistic and its p-value.
    fn new(plain: Option<[f64; 2]>, adjusted: Option<[f64; 2]>) -> Self {
        Self {
            statistic: plain.map(|[statistic, _]| statistic),
            p: plain.map(|[_, p]| p),
            p_adjusted: adjusted.map(|[_, p]| p),
        }
    }
}

pub(crate) struct Tests {
    /// Of the first half's mean against the second's.
    pub student: Test,
    /// The same of their variances.
    pub fisher: Test,
    /// Of normality.
    pub pearson: Test,
}

/// A coefficient of a transform.
#[derive(Debug)]
pub(crate) struct Coefficient {
    pub real: f64,
    pub imaginary: f64,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Histogram {
    /// Of the first class.
    pub lower_edge: f64,
    pub width: f64,
    pub counts: Vec<f32>,
}

impl Series<'_> {
    pub fn known(&self) -> Vec<f64> {
        self.values.iter().flatten().copied().collect()
    }

    /// Eq. 22 at lags from 0: this one now, and `later` so many cycles later. `None` where no pair exists.
    pub fn covariances(&self, later: &Self, lags: usize) -> Vec<Option<f64>> {
        let mean = mean_or_zero(&self.known());
        let later_mean = mean_or_zero(&later.known());
        let at_lag = |lag: usize| {
            let mut count = 0.0;
            let mut sum = 0.0;
            for cycle in 0..self.values.len().saturating_sub(lag) {
                if let (Some(value), Some(later_value)) = (self.values[cycle], later.values[cycle + lag])
                    && self.runs[cycle] == self.runs[cycle + lag]
                {
                    count += 1.0;
                    sum += (value - mean) * (later_value - later_mean);
                }
            }
            (count > 0.0).then(|| sum / count)
        };
        (0..lags).map(at_lag).collect()
    }

    /// Its values are multiples of `step`.
    pub fn tests(&self, step: Option<f64>, lags: usize) -> Tests {
        let known = self.known();
        let (first, second) = known.split_at(known.len() / 2);
        let correlations = self.correlations_within_halves(first, second, lags);

        let independent_lag = correlations
            .iter()
            .position(|correlation| correlation.abs() < INDEPENDENT);
        let thinned: Vec<f64> = known
            .iter()
            .copied()
            .step_by(independent_lag.unwrap_or(lags).max(1))
            .collect();
        Tests {
            student: Test::new(
                student(first, second, 1.0),
                student(first, second, worth(&correlations, 1)),
            ),
            fisher: Test::new(
                fisher(first, second, 1.0),
                fisher(first, second, worth(&correlations, 2)),
            ),
            pearson: Test::new(pearson(&known, step), pearson(&thinned, step)),
        }
    }

    /// The autocorrelation with each half of the known values less its mean, so that a step between them does not pass
    /// for correlation.
    fn correlations_within_halves(&self, first: &[f64], second: &[f64], lags: usize) -> Vec<f64> {
        let mut means = repeat_n(mean_or_zero(first), first.len()).chain(repeat(mean_or_zero(second)));
        let levelled = Self {
            values: self.values.iter().map(|&value| Some(value? - means.next()?)).collect(),
            runs: self.runs,
        };
        let covariances = zero_where_unknown(&levelled.covariances(&levelled, lags));
        covariances
            .iter()
            .map(|covariance| covariance / covariances[0])
            .collect()
    }
}

fn mean_or_zero(values: &[f64]) -> f64 {
    mean_and_variance(values).map_or(0.0, |[mean, _]| mean)
}

/// The covariances, with 0 for a lag without a pair.
pub(crate) fn zero_where_unknown(covariances: &[Option<f64>]) -> Vec<f64> {
    covariances.iter().map(|covariance| covariance.unwrap_or(0.0)).collect()
}

/// The share of an independent value that each of the values is worth: with `power` 1 for their mean, and 2 for their
/// variance.
fn worth(correlations: &[f64], power: i32) -> f64 {
    // Geyer's rule: the sum stops where two lags together are no longer positive.
    let (pairs, _) = correlations.as_chunks();
    let kept = 2 * pairs.iter().take_while(|[even, odd]| even + odd > 0.0).count();
    let sum: f64 = correlations[..kept]
        .iter()
        .map(|correlation| correlation.powi(power))
        .sum();
    (2.0 * sum - 1.0).max(1.0).recip()
}

/// Eq. 24: the transform of the lags from 0 on.
pub(crate) fn one_sided_transform(covariances: &[f64]) -> Vec<Coefficient> {
    let coefficient = |bin: usize| {
        let mut sum = Coefficient {
            real: 0.0,
            imaginary: 0.0,
        };
        for (lag, covariance) in covariances.iter().enumerate() {
            let (sin, cos) = (TAU * (lag * bin) as f64 / covariances.len() as f64).sin_cos();
            sum.real += covariance * cos;
            sum.imaginary -= covariance * sin;
        }
        sum
    };
    (0..covariances.len()).map(coefficient).collect()
}

/// How many of the first coefficients hold 95% of the energy, each with its mirror image.
pub(crate) fn leading_coefficients(transform: &[Coefficient]) -> usize {
    let energy = |bin: usize| {
        let single = transform[bin].real.powi(2) + transform[bin].imaginary.powi(2);
        let has_mirror_image = bin != 0 && 2 * bin != transform.len();
        if has_mirror_image { 2.0 * single } else { single }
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
            let window = 0.5 + 0.5 * (PI * lag as f64 / lags).cos();
            (forward[lag] + backward[lag]) * window * (PI * (lag * bin) as f64 / lags).cos()
        };
        forward[0] + (1..forward.len()).map(term).sum::<f64>()
    };
    (0..=forward.len()).map(density).collect()
}

/// By Sturges's rule on multiples of `step`.
pub(crate) fn histogram(values: &[f64], step: f64) -> Histogram {
    let [low, high] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0));
    let classes = 1.0 + (values.len().max(1) as f64).log2();
    let width = ((high - low + step) / classes / step).ceil() * step;

    let class = |value: f64| ((value - low + step / 2.0) / width) as usize;
    let mut counts = vec![0.0; class(high) + 1];
    for &value in values {
        counts[class(value)] += 1.0;
    }
    Histogram {
        lower_edge: low - step / 2.0,
        width,
        counts,
    }
}
