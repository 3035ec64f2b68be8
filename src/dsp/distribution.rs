//! The shape of a sample's distribution, and Lilliefors' test of its normality.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::tally::Tally;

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
    /// NaN is left out. `None` for fewer than five values.
    pub fn of(values: &[f32]) -> Option<Self> {
        let tally = Tally::of(values);
        let count = tally.count();
        if count < MIN_VALUES {
            return None;
        }
        let n = count as f64;
        let mean = tally.iter().map(|(value, times)| times * value).sum::<f64>() / n;
        let [mut m2, mut m3, mut m4] = [0.0; 3];
        for (value, times) in tally.iter() {
            let (deviation, share) = (value - mean, times / n);
            m2 += share * deviation.powi(2);
            m3 += share * deviation.powi(3);
            m4 += share * deviation.powi(4);
        }
        let sd = (m2 * n / (n - 1.0)).sqrt();
        let lilliefors = distance_from_normal(&tally, mean, sd);
        Some(Self {
            mean,
            sd,
            quartiles: [0.25, 0.5, 0.75].map(|share| tally.quantile(share)),
            skewness: m3 / m2.powf(1.5),
            excess_kurtosis: m4 / (m2 * m2) - 3.0,
            lilliefors,
            lilliefors_p: dallal_wilkinson(lilliefors, n).clamp(0.0, MAX_LILLIEFORS_P),
        })
    }
}

/// The largest difference between the cumulative distribution of some values and the normal one.
///
/// Both rise, so what they are at two values bounds the difference between those, and most need not be looked at.
fn distance_from_normal(tally: &Tally, mean: f64, sd: f64) -> f64 {
    let share_below = |index: usize| tally.below(index) as f64 / tally.count() as f64;
    let mut distance = f64::NAN;
    // Each is a stretch of the distinct values, with the normal distribution before and after it.
    let mut open = vec![(0..tally.distinct(), 0.0, 1.0)];
    while let Some((Range { start, end }, before, after)) = open.pop() {
        let bound = f64::max(after - share_below(start), share_below(end) - before);
        if start == end || bound <= distance {
            continue;
        }
        let middle = start.midpoint(end);
        let normal = 0.5 * statrs::function::erf::erfc((mean - tally.value(middle)) / sd / SQRT_2);
        distance = distance
            .max(normal - share_below(middle))
            .max(share_below(middle + 1) - normal);
        open.extend([(start..middle, before, normal), (middle + 1..end, normal, after)]);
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
        let of = |count: usize| Distribution::of(&values("input")[..count]).unwrap();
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
        let constant = Distribution::of(&[2.0; 9]).unwrap();
        assert!(constant.sd == 0.0 && constant.skewness.is_nan() && constant.lilliefors_p.is_nan());
    }
}
