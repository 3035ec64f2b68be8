//! Turns a classifier's margin into a probability, and chooses the threshold on it.

use super::sigmoid;
use crate::score::roc::Ranking;

const NEWTON_STEPS: usize = 50;

/// The slope and the intercept of the log odds on the margin (Platt 1999), from margins and their
/// truths. The slope is never negative, so the order of the margins is kept.
pub(super) fn platt(cases: &[(f64, bool)]) -> [f64; 2] {
    // Targets just short of 0 and 1 keep the slope finite when the classes are apart.
    let count = |truth: bool| cases.iter().filter(|case| case.1 == truth).count() as f64;
    let targets = [1.0 / (count(false) + 2.0), (count(true) + 1.0) / (count(true) + 2.0)];
    let prior = ((count(true) + 1.0) / (count(false) + 1.0)).ln();
    let loss = |[slope, intercept]: [f64; 2]| -> f64 {
        let own = |odds: f64, target: f64| odds.max(0.0) + (-odds.abs()).exp().ln_1p() - target * odds;
        cases
            .iter()
            .map(|&(margin, truth)| own(slope * margin + intercept, targets[usize::from(truth)]))
            .sum()
    };
    let mut link = [0.0, prior];
    for _ in 0..NEWTON_STEPS {
        let (mut gradient, mut curvature) = (nalgebra::Vector2::zeros(), nalgebra::Matrix2::identity() * 1e-9);
        for &(margin, truth) in cases {
            let (chance, input) = (sigmoid(link[0] * margin + link[1]), nalgebra::Vector2::new(margin, 1.0));
            gradient += input * (chance - targets[usize::from(truth)]);
            curvature += input * input.transpose() * chance * (1.0 - chance);
        }
        let Some(step) = curvature.try_inverse().map(|inverse| inverse * gradient) else {
            break;
        };
        let mut tries = (0..20).map(|halvings| [0, 1].map(|i| link[i] - step[i] / 2_f64.powi(halvings)));
        let Some(better) = tries.find(|&next| loss(next) < loss(link) - 1e-10) else {
            break;
        };
        link = better;
    }
    if link[0] > 0.0 { link } else { [1e-6, prior] }
}

/// The highest score that reaches `sensitivity`; without one, that of the best balanced accuracy.
pub(super) fn threshold(cases: &[(f64, bool)], sensitivity: Option<f64>) -> f64 {
    let curve = Ranking::new(cases.iter().map(|&(score, truth)| (score, truth, 0)).collect()).points();
    let point = match sensitivity {
        Some(wanted) => curve.iter().find(|point| point.1 >= wanted),
        None => curve.iter().max_by(|a, b| (a.1 + a.2).total_cmp(&(b.1 + b.2))),
    };
    point.map_or(0.5, |point| point.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_unit_normals_give_their_analytic_log_odds_and_thresholds() {
        // Means of -1 and 1, and three negatives for each positive: log odds of 2 m - ln 3.
        let case = |(i, noise): (usize, f32)| (f64::from(noise) + if i % 4 == 0 { 1.0 } else { -1.0 }, i % 4 == 0);
        let cases: Vec<_> = crate::simulate::white_noise(1, 40_000)
            .into_iter()
            .enumerate()
            .map(case)
            .collect();
        let [slope, intercept] = platt(&cases);
        assert!(
            (slope - 2.0).abs() < 0.06 && (intercept + 3_f64.ln()).abs() < 0.05,
            "{slope} {intercept}"
        );
        assert!((threshold(&cases, Some(0.95)) - (1.0 - 1.645)).abs() < 0.05);
        assert!(threshold(&cases, None).abs() < 0.15);
    }
}
