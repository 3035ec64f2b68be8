use std::f64::consts::{PI, TAU};

use super::morphology::Moments;
use super::statistics::*;
use super::variability::{Interval, Powers, Variability};
use super::*;
use crate::dsp::reference::{assert_matches, values};
use crate::signal::{LeadSet, Samples};
use crate::simulate::white_noise;

/// x(k) = 0.6 x(k-1) + e(k) and y(k) = 0.8 x(k-1) + f(k), with unit noises.
fn autoregression(seed: u64, len: usize) -> [Vec<f64>; 2] {
    let noise = white_noise(seed, 2 * len + 100);
    let mut x = 0.0;
    let step = |[e, f]: &[f32; 2]| {
        let y = 0.8 * x + f64::from(*f);
        x = 0.6 * x + f64::from(*e);
        (y, x)
    };
    let (pairs, _) = noise.as_chunks();
    let (y, x): (Vec<f64>, Vec<f64>) = pairs.iter().map(step).skip(50).unzip();
    [x, y]
}

#[test]
fn a_vector_autoregression_with_holes_gives_its_analytic_correlations_and_spectra() {
    let runs: Vec<u32> = (0..60_000).map(|k| k / 500).collect();
    let holed = |values: Vec<f64>| Series {
        values: values
            .into_iter()
            .enumerate()
            .map(|(k, value)| (k % 13 != 0).then_some(value + 800.0))
            .collect(),
        runs: &runs,
    };
    let [x, y] = autoregression(1, 60_000).map(holed);
    let of = |now: &Series, later: &Series| {
        now.covariances(later, 32)
            .into_iter()
            .map(Option::unwrap)
            .collect::<Vec<_>>()
    };
    let truth = |lag: i32| 0.6_f64.powi(lag.abs()) / 0.64;
    let xx = of(&x, &x);
    let xy = of(&x, &y);
    let yx = of(&y, &x);
    for lag in 0..8 {
        let expected = [truth(lag), 0.8 * truth(lag - 1), 0.8 * truth(lag + 1)];
        assert!(
            [&xx, &xy, &yx]
                .iter()
                .zip(expected)
                .all(|(found, expected)| (found[lag as usize] - expected).abs() < 0.035),
            "lag {lag}"
        );
    }

    let auto = power_spectrum(&xx, &xx);
    let cross = power_spectrum(&xy, &yx);
    for bin in 0..=32 {
        let angle = PI * bin as f64 / 32.0;
        let density = (1.36 - 1.2 * angle.cos()).recip();
        assert!(
            (auto[bin] / density - 1.0).abs() < 0.1
                && (cross[bin] - 0.8 * density * angle.cos()).abs() < 0.1 * density + 0.04,
            "bin {bin}"
        );
    }

    // The geometric series of 0.6 exp(-i angle).
    let angle = TAU * 3.0 / 32.0;
    let [real, imaginary] =
        [1.0 - 0.6 * angle.cos(), -0.6 * angle.sin()].map(|part| part / (1.36 - 1.2 * angle.cos()) / 0.64);
    let found = &one_sided_transform(&xx)[3];
    assert!(
        (found.real - real).abs() < 0.08 && (found.imaginary - imaginary).abs() < 0.08,
        "{found:?}"
    );
}

#[test]
fn no_product_spans_a_gap_or_takes_in_a_hole() {
    let series = Series {
        values: vec![Some(1.0), Some(3.0), None, Some(-1.0), Some(-3.0), Some(0.0)],
        runs: &[0, 0, 0, 0, 1, 1],
    };
    assert_eq!(
        series.covariances(&series, 5),
        [Some(4.0), Some(1.5), Some(-3.0), Some(-1.0), None]
    );
}

#[test]
fn the_first_coefficients_that_hold_the_energy_reach_a_cosines_own() {
    let cosine: Vec<f64> = (0..32).map(|lag| (TAU * 5.0 * f64::from(lag) / 32.0).cos()).collect();
    assert_eq!(
        [&cosine[..], &[2.0; 32]].map(|covariances| leading_coefficients(&one_sided_transform(covariances))),
        [6, 1]
    );
    assert_eq!(
        histogram(&[800.0, 804.0, 804.0, 820.0], 4.0),
        Histogram {
            lower_edge: 798.0,
            width: 8.0,
            counts: vec![3.0, 0.0, 1.0]
        }
    );
}

#[test]
fn the_tests_reject_at_their_nominal_rate_once_correlation_is_allowed_for() {
    let runs = [0; 600];
    let rates = |values: &dyn Fn(u64) -> Vec<f64>| {
        // Rounded to 4 ms, as at 250 Hz.
        let series = |seed| Series {
            values: values(seed)
                .iter()
                .map(|value| Some((200.0 + 6.0 * value).round() * 4.0))
                .collect(),
            runs: &runs,
        };
        let trials: Vec<Tests> = (0..1000).map(|seed| series(seed).tests(Some(4.0), 32)).collect();
        let rejections = |p: fn(&Test) -> Option<f64>| {
            let rate = |test: fn(&Tests) -> &Test| {
                trials.iter().filter(|tests| p(test(tests)).unwrap() < 0.05).count() as f64 / 1e3
            };
            [
                rate(|tests| &tests.student),
                rate(|tests| &tests.fisher),
                rate(|tests| &tests.pearson),
            ]
        };
        [rejections(|test| test.p), rejections(|test| test.p_adjusted)]
    };
    let [plain, allowed] = rates(&|seed| white_noise(seed, 600).into_iter().map(f64::from).collect());
    let [fooled @ [fooled_student, ..], correlated] = rates(&|seed| autoregression(seed, 600)[0].clone());
    println!("independent: {plain:?} and {allowed:?}; autoregression: {fooled:?} and {correlated:?}");
    assert!(
        [plain, allowed, correlated]
            .as_flattened()
            .iter()
            .all(|rate| (0.025..0.08).contains(rate))
            && fooled_student > 0.25
    );
    let changing = |seed| {
        (0..)
            .zip(white_noise(seed, 600))
            .map(|(k, noise)| {
                if k < 300 {
                    noise.into()
                } else {
                    2.0 + 3.0 * f64::from(noise)
                }
            })
            .collect()
    };
    let [changed, _] = rates(&changing);
    assert!(changed.iter().all(|&rate| rate > 0.95));
}

fn intervals(lengths: impl Iterator<Item = f64>) -> Vec<Interval> {
    let next = |end_s: &mut f64, ms: f64| {
        *end_s += ms / 1e3;
        Some(Interval {
            end_s: *end_s,
            ms,
            is_adjacent: true,
        })
    };
    lengths.scan(0.0, next).collect()
}

#[test]
fn variability_in_time_is_neurokits() {
    let found = Variability::of(&intervals(
        values("input")
            .into_iter()
            .map(|value| (700.0 + 150.0 * f64::from(value)).round()),
    ));
    // NeuroKit2 counts pNN50 among the intervals, and we among their differences.
    let pnn50 = found.pnn50.map(|share| 100.0 * share * 150.0 / 151.0);
    assert_matches(
        &[
            found.mean,
            found.sdnn,
            found.rmssd,
            found.sdsd,
            pnn50,
            found.sd1,
            found.sd2,
        ]
        .map(|measure| measure.unwrap() as f32),
        "neurokit_hrv",
    );
}

#[test]
fn each_band_has_the_power_of_its_sine_and_a_hole_is_not_differenced() {
    let length = |time: f64| {
        600.0
            + [(0.02, 40.0), (0.1, 30.0), (0.25, 20.0)]
                .iter()
                .map(|(hz, ms)| ms * (TAU * hz * time).sin())
                .sum::<f64>()
    };
    let times = std::iter::successors(Some(0.0), |&time| Some(time + length(time) / 1e3)).take(2000);
    let modulated: Vec<_> = times
        .map(|end_s| Interval {
            end_s,
            ms: length(end_s),
            is_adjacent: true,
        })
        .collect();
    let Powers { vlf, lf, hf } = Variability::of(&modulated).powers;
    let powers = [vlf, lf, hf].map(Option::unwrap);
    assert!(
        powers
            .iter()
            .zip([800.0, 450.0, 200.0])
            .all(|(found, expected)| (found / expected - 1.0).abs() < 0.03),
        "{powers:?}"
    );
    let Powers { vlf, lf, hf } = Variability::of(&modulated[..150]).powers;
    assert_eq!([vlf, lf, hf].map(|power| power.is_some()), [false, false, true]);

    let mut stepped = intervals([600.0, 600.0, 600.0, 900.0, 900.0, 900.0].into_iter());
    stepped[3].is_adjacent = false;
    assert_eq!(Variability::of(&stepped).rmssd, Some(0.0));
}

#[test]
fn a_step_in_noise_is_found_at_its_sample() {
    let values: Vec<f32> = (0..)
        .zip(white_noise(1, 100))
        .map(|(i, noise)| 0.2 * noise + if i >= 23 { 1.0 } else { 0.0 })
        .collect();
    assert_eq!([&values[..], &[1.0]].map(phases::change_point), [Some(23), None]);
}

#[test]
fn cycles_of_one_shape_and_any_timing_have_that_mean_and_no_variance() {
    // A triangle that peaks at the one phase, and is 0 over each end's eighth.
    let cycles: Vec<Vec<f64>> = (0..9)
        .map(|k| {
            [0.0, 200.0 + 20.0 * f64::from(k), 600.0]
                .map(|sample| sample + 700.0 * f64::from(k))
                .into()
        })
        .collect();
    let triangle = |i: f64, cycle: &[f64]| {
        let [start, peak, end]: [f64; 3] = cycle.try_into().unwrap();
        let from_peak = if i < peak {
            (peak - i) / (peak - start)
        } else {
            (i - peak) / (end - peak)
        };
        (1.0 - 1.5 * from_peak).max(0.0)
    };
    let lead = [(0..6400)
        .map(|i| cycles.iter().map(|cycle| triangle(i.into(), cycle)).sum::<f64>() as f32)
        .collect::<Vec<_>>()];
    let Moments { mean, variance } =
        morphology::moments(&LeadSet::select(&Samples::new(&lead, 500.0), &[]).unwrap(), 0, &cycles)
            .unwrap()
            .unwrap();
    assert!(
        (mean[119] - 1.0).abs() < 0.01 && (mean[187] - 0.25).abs() < 0.01 && variance.iter().all(|&value| value < 1e-5)
    );
}
