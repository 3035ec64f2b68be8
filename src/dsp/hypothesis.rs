//! Tests of equal means, equal variances and normality. Each gives its statistic and its p-value.

use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor, Normal, StudentsT};

use super::stats::mean_and_variance;

/// Pearson's test has a class for each so many values, within these limits.
const VALUES_IN_A_CLASS: usize = 10;
const CLASSES: [usize; 2] = [5, 20];

/// Student's two-sided test with pooled variance. Each value counts as `worth` of an independent one.
pub(crate) fn student(a: &[f64], b: &[f64], worth: f64) -> Option<[f64; 2]> {
    let ([mean_a, variance_a], [mean_b, variance_b]) = (mean_and_variance(a)?, mean_and_variance(b)?);
    let (n_a, n_b) = (a.len() as f64, b.len() as f64);
    let pooled = ((n_a - 1.0) * variance_a + (n_b - 1.0) * variance_b) / (n_a + n_b - 2.0);
    let t =
        Some((mean_a - mean_b) / (pooled * (n_a.recip() + n_b.recip()) / worth).sqrt()).filter(|t| t.is_finite())?;
    Some([
        t,
        2.0 * StudentsT::new(0.0, 1.0, (n_a + n_b) * worth - 2.0).ok()?.sf(t.abs()),
    ])
}

/// Fisher's two-sided test of the ratio of the variances, with `worth` likewise.
pub(crate) fn fisher(a: &[f64], b: &[f64], worth: f64) -> Option<[f64; 2]> {
    let ratio = Some(mean_and_variance(a)?[1] / mean_and_variance(b)?[1]).filter(|ratio| ratio.is_finite())?;
    let below = FisherSnedecor::new(a.len() as f64 * worth - 1.0, b.len() as f64 * worth - 1.0)
        .ok()?
        .cdf(ratio);
    Some([ratio, 2.0 * below.min(1.0 - below)])
}

/// Pearson's chi-squared test against the normal distribution of the values' mean and variance, in
/// classes that are equally likely. Values that are multiples of `step` have the classes' edges between them.
pub(crate) fn pearson(values: &[f64], step: Option<f64>) -> Option<[f64; 2]> {
    let ([mean, variance], count) = (mean_and_variance(values)?, values.len());
    let classes = Some((count / VALUES_IN_A_CLASS).min(CLASSES[1])).filter(|&classes| classes >= CLASSES[0])?;
    // Sheppard's correction: rounding adds to the variance.
    let normal = Normal::new(mean, (variance - step.map_or(0.0, |step| step * step / 12.0)).sqrt()).ok()?;
    let snapped = |edge: f64| step.map_or(edge, |step| ((edge / step).floor() + 0.5) * step);
    let inner = (1..classes).map(|class| snapped(normal.inverse_cdf(class as f64 / classes as f64)));
    let mut edges: Vec<f64> = [f64::NEG_INFINITY]
        .into_iter()
        .chain(inner)
        .chain([f64::INFINITY])
        .collect();
    edges.dedup();
    let term = |edges: &[f64]| {
        let expected = count as f64 * (normal.cdf(edges[1]) - normal.cdf(edges[0]));
        (values
            .iter()
            .filter(|&&value| edges[0] <= value && value < edges[1])
            .count() as f64
            - expected)
            .powi(2)
            / expected
    };
    let statistic = Some(edges.windows(2).map(term).sum::<f64>()).filter(|own| own.is_finite())?;
    Some([statistic, ChiSquared::new(edges.len() as f64 - 4.0).ok()?.sf(statistic)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::reference::{assert_matches, values};

    #[test]
    fn the_statistics_and_their_p_values_are_scipys() {
        let all: Vec<f64> = values("input").into_iter().map(f64::from).collect();
        let (a, b) = all.split_at(60);
        let found = [student(a, b, 1.0), fisher(a, b, 1.0), pearson(&all, None)]
            .map(Option::unwrap)
            .concat();
        assert_matches(
            &found.into_iter().map(|own| own as f32).collect::<Vec<_>>(),
            "student_fisher_pearson",
        );
    }

    #[test]
    fn constant_or_too_few_values_give_no_test() {
        let flat = [3.0; 100];
        assert_eq!(
            [
                student(&flat, &flat, 1.0),
                fisher(&flat, &flat, 1.0),
                pearson(&flat, Some(1.0))
            ],
            [None; 3]
        );
        assert_eq!(
            [student(&[1.0], &[2.0, 3.0], 1.0), pearson(&[1.0, 2.0, 4.0], None)],
            [None; 2]
        );
    }
}
