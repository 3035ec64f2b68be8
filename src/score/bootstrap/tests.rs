use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Beta, Binomial, Distribution, StandardNormal};

use super::*;

const TRIALS: u64 = 400;

/// Each record is a subject.
fn bootstrap(subjects: usize, resamples: u32, seed: u64) -> Bootstrap {
    let names: Vec<String> = (0..subjects).map(|subject| subject.to_string()).collect();
    Bootstrap::new(names.iter().map(String::as_str), resamples, seed)
}

fn interval_of(bootstrap: &Bootstrap, records: &[Ratio]) -> Interval {
    let shares: Vec<Share> = records.iter().copied().map(Share::pooled).collect();
    bootstrap.proportion(&shares).unwrap()
}

/// The share of simulated studies whose interval holds the truth.
fn coverage(truth: f64, study: impl Fn(&mut ChaCha8Rng, u64) -> Interval) -> f64 {
    let covers = |&trial: &u64| {
        let (low, high) = study(&mut ChaCha8Rng::seed_from_u64(trial), trial);
        (low..=high).contains(&truth)
    };
    (0..TRIALS).filter(covers).count() as f64 / TRIALS as f64
}

#[test]
fn decisions_get_the_exact_binomial_interval_of_the_subjects_however_many_records_each_has() {
    // From SciPy's binomtest(right, subjects).proportion_ci().
    for (right, subjects, expected) in [
        (5, 5, (0.47818, 1.0)),
        (0, 20, (0.0, 0.16843)),
        (31, 34, (0.76322, 0.98142)),
    ] {
        for copies in [1, 5] {
            let names: Vec<String> = (0..subjects * copies)
                .map(|record| (record / copies).to_string())
                .collect();
            let records: Vec<Ratio> = (0..names.len())
                .map(|record| Ratio::of_case(record / copies < right))
                .collect();
            let (low, high) = interval_of(&Bootstrap::new(names.iter().map(String::as_str), 40_000, 1), &records);
            assert!(
                (low - expected.0).abs() < 0.008 && (high - expected.1).abs() < 0.008,
                "{low} {high}"
            );
        }
    }
}

#[test]
fn mending_an_error_never_lowers_either_end() {
    for seed in 0..12 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let largest = [1, 4, 2000][seed as usize % 3];
        let mut records = vec![Ratio::default(); random.random_range(2..23)];
        for record in &mut records {
            let size = f64::from(random.random_range(1..=largest));
            *record = Ratio::new((size - f64::from(random.random_range(0..6))).max(0.0), size);
        }
        let bootstrap = bootstrap(records.len(), 300, seed);
        let ends = |records: &[Ratio]| {
            let averaged: Vec<Share> = records.iter().copied().map(Share::averaged).collect();
            [
                interval_of(&bootstrap, records),
                bootstrap.proportion(&averaged).unwrap(),
            ]
        };

        let mut before = ends(&records);
        while records.iter().any(|record| record.numerator < record.denominator) {
            let index = random.random_range(0..records.len());
            records[index].numerator = (records[index].numerator + 1.0).min(records[index].denominator);
            let after = ends(&records);
            for (before, after) in before.iter().zip(after) {
                assert!(
                    after.0 >= before.0 - 1e-12 && after.1 >= before.1 - 1e-12,
                    "{before:?} to {after:?}"
                );
            }
            before = after;
        }
        assert!(before[0].0 < 1.0 && before[0].1 == 1.0, "{before:?}");
    }
}

#[test]
fn proportions_are_covered_for_decisions_episodes_and_beats() {
    // The subjects, the cases of each, and the beta distribution of their error rates.
    for (subjects, cases, (alpha, beta), least) in [
        (30, 1, (1.0, 19.0), 0.94),
        (10, 3, (1.0, 4.0), 0.94),
        (20, 1000, (1.0, 20_000.0), 0.94),
        (20, 2000, (2.0, 200.0), 0.94),
        // As in real detectors, a few records have most of the errors.
        (20, 2000, (0.3, 300.0), 0.91),
        (48, 2000, (0.2, 200.0), 0.92),
    ] {
        let covered = coverage(beta / (alpha + beta), |random, seed| {
            let record = |_| {
                let rate = Beta::new(alpha, beta).unwrap().sample(random);
                let errors = Binomial::new(cases, rate).unwrap().sample(random);
                Ratio::new((cases - errors) as f64, cases as f64)
            };
            interval_of(
                &bootstrap(subjects, 500, seed),
                &(0..subjects).map(record).collect::<Vec<_>>(),
            )
        });
        println!("{subjects} subjects of {cases} cases: {covered}");
        assert!(covered >= least, "{subjects} subjects of {cases} cases: {covered}");
    }
}

#[test]
fn a_paired_difference_is_covered_and_is_blind_to_what_both_methods_share() {
    for subjects in [6, 20] {
        let covered = coverage(1.0, |random, seed| {
            let mut normal = || -> f64 { StandardNormal.sample(random) };
            let first: Vec<[f64; 2]> = (0..subjects).map(|_| [100.0 * normal(), 1.0]).collect();
            let second: Vec<[f64; 2]> = first.iter().map(|[value, _]| [value + 1.0 + normal(), 1.0]).collect();
            let mean = |records| {
                bootstrap(subjects, 1000, seed).of_sums(records, |[sum, count]| (count > 0.0).then(|| sum / count))
            };
            let (low, high) = mean(&second).less(&mean(&first)).interval(subjects).unwrap();
            assert!(high - low < 6.0);
            (low, high)
        });
        println!("{subjects} subjects: {covered}");
        assert!((0.90..0.985).contains(&covered), "{subjects} subjects: {covered}");
    }
}

#[test]
fn one_subject_gives_no_interval() {
    let half = Share::pooled(Ratio::new(1.0, 2.0));
    assert_eq!(Bootstrap::new(["a", "a"], 100, 1).proportion(&[half; 2]), None);
    assert_eq!(
        bootstrap(2, 100, 1).proportion(&[half, Share::pooled(Ratio::default())]),
        None
    );
}

#[test]
fn a_few_subjects_that_differ_are_no_proof_of_a_difference() {
    let lower_end = |better: usize| {
        let gains: Vec<[f64; 2]> = (0..20).map(|subject| [f64::from(subject < better), 1.0]).collect();
        let draws = bootstrap(20, 2000, 1).of_sums(&gains, |[gain, count]| (count > 0.0).then(|| gain / count));
        draws.interval(20).unwrap().0
    };
    assert!(lower_end(3) == 0.0 && lower_end(6) > 0.0);
}

#[test]
fn the_numbers_are_the_same_on_any_number_of_threads() {
    let on_threads = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let bootstrap = bootstrap(700, 500, 1);
            let ratio = |index: u32| Ratio::new(f64::from(index % 7 * (index % 2)), f64::from(index % 7));
            let records: Vec<Ratio> = (0..700).map(ratio).collect();
            let totals = bootstrap.weighted(|weights| Some(weights.iter().sum()));
            (interval_of(&bootstrap, &records), totals.0)
        })
    };
    assert_eq!(on_threads(1), on_threads(3));
}
