//! The shape of a sample's distribution, and Lilliefors' test of its normality.

use std::f64::consts::SQRT_2;

use super::stats::quantile;

const MIN_VALUES: usize = 5;
/// Dallal and Wilkinson's approximation holds up to this p-value.
const MAX_LILLIEFORS_P: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Distribution {
    pub mean: f64,
    /// With n - 1 below the line.
    pub sd: f64,
    pub quartiles: [f64; 3],
    /// The biased estimates, as SciPy's by default. NaN for a constant sample.
    pub skewness: f64,
    pub excess_kurtosis: f64,
    /// The largest distance from the normal distribution of that mean and SD.
    pub lilliefors: f64,
    /// By Dallal and Wilkinson's approximation, which holds up to 0.1; larger ones are given as 0.1.
    pub lilliefors_p: f64,
}

impl Distribution {
    /// `None` for fewer than five values.
    pub fn of(mut values: Vec<f64>) -> Option<Self> {
        if values.len() < MIN_VALUES {
            return None;
        }
        let n = values.len() as f64;
        values.sort_unstable_by(f64::total_cmp);
        let mean = values.iter().sum::<f64>() / n;
        let [m2, m3, m4] =
            [2, 3, 4].map(|power| values.iter().map(|value| (value - mean).powi(power)).sum::<f64>() / n);
        let sd = (m2 * n / (n - 1.0)).sqrt();
        let lilliefors = distance_from_normal(&values, mean, sd);
        Some(Self {
            mean,
            sd,
            quartiles: [
                quantile(&values, 0.25)?,
                quantile(&values, 0.5)?,
                quantile(&values, 0.75)?,
            ],
            skewness: m3 / m2.powf(1.5),
            excess_kurtosis: m4 / (m2 * m2) - 3.0,
            lilliefors,
            lilliefors_p: dallal_wilkinson(lilliefors, n).clamp(0.0, MAX_LILLIEFORS_P),
        })
    }
}

/// The largest difference between the cumulative distribution of sorted values and the normal one.
fn distance_from_normal(sorted: &[f64], mean: f64, sd: f64) -> f64 {
    let n = sorted.len() as f64;
    let mut distance = f64::NAN;
    let mut below = 0.0;
    for equal in sorted.chunk_by(|a, b| a == b) {
        let normal = 0.5 * statrs::function::erf::erfc((mean - equal[0]) / sd / SQRT_2);
        let up_to = below + equal.len() as f64;
        distance = distance.max(normal - below / n).max(up_to / n - normal);
        below = up_to;
    }
    distance
}

fn dallal_wilkinson(distance: f64, n: f64) -> f64 {
    let (d, n) = if n > 100.0 {
        (distance * (n / 100.0).powf(0.49), 100.0)
    } else {
        (distance, n)
    };
    let shifted = n + 2.78019;
    (-7.01256 * d * d * shifted + 2.99587 * d * shifted.sqrt() - 0.122119 + 0.974598 / n.sqrt() + 1.67997 / n).exp()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::reference::{assert_matches, values};

    #[test]
    fn moments_and_the_test_are_those_of_scipy_and_statsmodels() {
        let of = |count: usize| {
            Distribution::of(values("input")[..count].iter().map(|&value| value.into()).collect()).unwrap()
        };
        let whole = of(151);
        let [q1, q2, q3] = whole.quartiles;
        assert_matches(
            &[whole.mean, whole.sd, whole.skewness, whole.excess_kurtosis, q1, q2, q3].map(|v| v as f32),
            "moments",
        );
        for (name, sample) in [("lilliefors_all", whole), ("lilliefors_95", of(95))] {
            assert_matches(&[sample.lilliefors as f32, sample.lilliefors_p as f32], name);
        }
    }

    #[test]
    fn a_constant_has_no_shape() {
        let constant = Distribution::of(vec![2.0; 9]).unwrap();
        assert!(constant.sd == 0.0 && constant.skewness.is_nan() && constant.lilliefors_p.is_nan());
    }
}
