use super::*;
use crate::simulate::white_noise;

const METHODS: [Method; 6] = [
    Method::Walls,
    Method::Trees,
    Method::Cclvq3,
    Method::Logistic,
    Method::Svm,
    Method::Cnn,
];
const INPUTS: usize = 32;

/// Noise, in which every third vector has a bump.
fn vectors(seed: u64, count: usize) -> Vec<Vec<f32>> {
    let vector = |(index, noise): (usize, &[f32])| {
        let bump = |i: usize| {
            if index % 3 == 0 && (8..14).contains(&i) {
                0.6
            } else {
                0.0
            }
        };
        noise
            .iter()
            .enumerate()
            .map(|(i, noise)| 0.25 * noise + bump(i))
            .collect()
    };
    white_noise(seed, count * INPUTS)
        .chunks(INPUTS)
        .enumerate()
        .map(vector)
        .collect()
}

fn cases(vectors: &[Vec<f32>], truth: impl Fn(usize) -> bool) -> Vec<Case<'_>> {
    let case = |subject: usize| {
        let positive = truth(subject);
        Case {
            values: &vectors[subject],
            positive,
            subject,
            healthy: !positive,
            territory: None,
        }
    };
    (0..vectors.len()).map(case).collect()
}

fn accuracy(model: &Model, cases: &[Case]) -> f64 {
    let right = cases
        .iter()
        .filter(|case| model.decide(case.values).unwrap().positive == case.positive);
    right.count() as f64 / cases.len() as f64
}

#[test]
fn every_method_learns_a_bump_and_survives_its_file() {
    let (training, test) = (vectors(1, 300), vectors(2, 300));
    for (method, calibration_folds) in METHODS.into_iter().flat_map(|method| [(method, 1), (method, 3)]) {
        let recipe = Recipe {
            method,
            calibration_folds,
            trees: 60,
            ..Recipe::default()
        };
        let model = Model::fit(&cases(&training, |i| i % 3 == 0), &recipe, 1).unwrap();
        let reread: Model = serde_json::from_str(&serde_json::to_string(&model).unwrap()).unwrap();
        assert!(reread.is_sound());
        assert_eq!(
            reread.decide(&test[0]).unwrap().score,
            model.decide(&test[0]).unwrap().score
        );
        let accuracy = accuracy(&reread, &cases(&test, |i| i % 3 == 0));
        assert!(accuracy > 0.93, "{method:?} with {calibration_folds} folds: {accuracy}");
        assert!(model.decide(&[0.0]).is_err());
    }
}

#[test]
fn one_class_alone_is_refused() {
    let training = vectors(1, 20);
    for method in METHODS {
        let refusal = Model::fit(
            &cases(&training, |_| true),
            &Recipe {
                method,
                ..Recipe::default()
            },
            1,
        );
        assert!(matches!(refusal, Err(crate::Error::NotApplicable(_))));
    }
}

#[test]
fn the_support_vector_machine_has_the_analytic_margin_of_two_points() {
    // Each lies on its margin, and a point beyond them has the weight 1 / (1 - k) on both kernels.
    let points = [vec![1.0], vec![-1.0]];
    let svm = svm::Svm::fit(&cases(&points, |i| i == 0), 100.0).unwrap();
    let beyond = ((-1_f32).exp() - (-9_f32).exp()) / (1.0 - (-4_f32).exp());
    for (point, expected) in [(1.0, 1.0), (-1.0, -1.0), (0.0, 0.0), (2.0, beyond)] {
        assert!((svm.margin(&[point]) - expected).abs() < 1e-3);
    }
}

#[test]
fn logistic_regression_gives_the_log_odds_of_each_group_whichever_class_is_larger() {
    let points: Vec<Vec<f32>> = (0..40).map(|i| vec![if i >= 20 { 1.0 } else { 0.0 }]).collect();
    for flipped in [false, true] {
        let fitted = logistic::Logistic::fit(&cases(&points, |i| (i % 20 < 4 + i / 20 * 6) != flipped), 1e6).unwrap();
        let expected = if flipped { 4_f32.ln() } else { -(4_f32.ln()) };
        assert!((fitted.margin(&[0.0]) - expected).abs() < 1e-2 && fitted.margin(&[1.0]).abs() < 1e-2);
    }
}
