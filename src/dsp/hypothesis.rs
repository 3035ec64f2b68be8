//! Tests of equal means, equal variances and normality. Each gives its statistic and its p-value.

use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor, Normal, StudentsT};

use super::stats::mean_and_variance;

/// Pearson's test has a class for each so many values, within these limits.
const VALUES_IN_A_CLASS: usize = 10;
const MIN_CLASSES: usize = 5;
const MAX_CLASSES: usize = 20;

/// Student's two-sided test with pooled variance. Each value counts as `worth` of an independent one.
pub(crate) fn student(a: &[f64], b: &[f64], worth: f64) -> Option<[f64; 2]> {
    let [mean_a, variance_a] = mean_and_variance(a)?;
    let [mean_b, variance_b] = mean_and_variance(b)?;
    let (n_a, n_b) = (a.len() as f64, b.len() as f64);
    let pooled = ((n_a - 1.0) * variance_a + (n_b - 1.0) * variance_b) / (n_a + n_b - 2.0);
    let t = finite((mean_a - mean_b) / (pooled * (n_a.recip() + n_b.recip()) / worth).sqrt())?;

    let distribution = StudentsT::new(0.0, 1.0, (n_a + n_b) * worth - 2.0).ok()?;
    Some([t, 2.0 * distribution.sf(t.abs())])
}

/// Fisher's two-sided test of the ratio of the variances, with `worth` likewise.
pub(crate) fn fisher(a: &[f64], b: &[f64], worth: f64) -> Option<[f64; 2]> {
    let [_, variance_a] = mean_and_variance(a)?;
    let [_, variance_b] = mean_and_variance(b)?;
    let ratio = finite(variance_a / variance_b)?;

    let distribution = FisherSnedecor::new(a.len() as f64 * worth - 1.0, b.len() as f64 * worth - 1.0).ok()?;
    let below = distribution.cdf(ratio);
    Some([ratio, 2.0 * below.min(1.0 - below)])
}

/// Pearson's chi-squared test against the normal distribution of the values' mean and variance, in
/// classes that are equally likely. Values that are multiples of `step` have the classes' edges between them.
pub(crate) fn pearson(values: &[f64], step: Option<f64>) -> Option<[f64; 2]> {
    let [mean, variance] = mean_and_variance(values)?;
    let classes = (values.len() / VALUES_IN_A_CLASS).min(MAX_CLASSES);
    if classes < MIN_CLASSES {
        return None;
    }
    // Sheppard's correction: rounding adds to the variance.
    let normal = Normal::new(mean, (variance - step.map_or(0.0, |step| step * step / 12.0)).sqrt()).ok()?;
    let edges = class_edges(&normal, classes, step);

    let term = |&[low, high]: &[f64; 2]| {
        let expected = values.len() as f64 * (normal.cdf(high) - normal.cdf(low));
        let observed = values.iter().filter(|&&value| low <= value && value < high).count() as f64;
        (observed - expected).powi(2) / expected
    };
    let statistic = finite(edges.array_windows().map(term).sum())?;
    Some([statistic, ChiSquared::new(edges.len() as f64 - 4.0).ok()?.sf(statistic)])
}

/// From minus to plus infinity. Edges that fall between the same two multiples of `step` become one.
fn class_edges(normal: &Normal, classes: usize, step: Option<f64>) -> Vec<f64> {
    let snapped = |edge: f64| step.map_or(edge, |step| ((edge / step).floor() + 0.5) * step);
    let mut edges = vec![f64::NEG_INFINITY];
    edges.extend((1..classes).map(|class| snapped(normal.inverse_cdf(class as f64 / classes as f64))));
    edges.push(f64::INFINITY);
    edges.dedup();
    edges
}

fn finite(statistic: f64) -> Option<f64> {
    statistic.is_finite().then_some(statistic)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::reference::{assert_matches, values};

    #[test]
    fn the_statistics_and_their_p_values_are_scipys() {
        let sample: Vec<f64> = values("input").into_iter().map(f64::from).collect();
        let (a, b) = sample.split_at(60);
        let found = [student(a, b, 1.0), fisher(a, b, 1.0), pearson(&sample, None)]
            .map(Option::unwrap)
            .concat();
        assert_matches(
            &found.into_iter().map(|figure| figure as f32).collect::<Vec<_>>(),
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
