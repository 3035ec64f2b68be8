//! The noise-weighted test for a shifted ST segment of Sheptunov et al. (2025), equations 13 and 14.
//!
//! Over the last M beats the ST segment drifts from its reference by k steps in the kth beat. Z is linear: it sums
//! each beat's difference from the reference, weighted by the inverse of its K times the expected shift.
//!
//! Where the paper is silent:
//! - It does not define the weights. These are those of the Gaussian likelihood ratio.
//! - The expected shift is one of the level alone, of either sign and in any one lead. Each lead has its Z.
//! - The threshold is the Z of a steady shift of half the expected size, or that of the false-alarm probability where
//!   noise makes this the higher.
//! - Its model has no baseline. The level is measured against a PR segment that is noisy too, which raises its variance.

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ContinuousCDF, Normal};

use super::levels::{LEVEL_SAMPLES, st_basis};
use super::pseudo_inverse::pseudo_inverse;

/// A smaller share is rounding, of a lead that has no beats in the window.
const LEAST_SHARE: f64 = 1e-6;

/// One lead's verdict on the window that ends with a beat.
#[derive(Clone, Debug)]
pub(crate) struct Verdict {
    /// Its row in the matrices.
    pub lead: usize,
    /// The magnitude of Z, in its standard deviations under the model.
    pub z: f64,
    pub threshold: f64,
    /// The chance of passing the threshold, by the model, for a drift in this lead that ends at the expected shift.
    pub power: f64,
    /// The noise-weighted mean shift of the lead's ST level in the window.
    pub shift: f64,
}

pub(crate) struct Test {
    beats: usize,
    expected_shift: f64,
    /// What noise alone exceeds, on either side, with the false-alarm probability.
    least_threshold: f64,
    /// That of a beat's level, as a multiple of the noise's.
    variance: f64,
    /// The latest beat is first.
    window: VecDeque<WeightedBeat>,
}

struct WeightedBeat {
    /// The inverse of its K.
    weight: DMatrix<f64>,
    /// That times its difference from the reference.
    weighted_difference: DVector<f64>,
}

impl Test {
    /// `samples_ratio` is the recording's rate over the one at which the ST segment was fitted.
    pub fn new(beats: usize, false_alarm: f64, expected_shift: f64, samples_ratio: f64) -> Self {
        let [level, ..] = st_basis();
        Self {
            beats,
            expected_shift,
            least_threshold: -Normal::standard().inverse_cdf(false_alarm / 2.0),
            variance: (1.0 / level.len() as f64 + 1.0 / LEVEL_SAMPLES as f64) / samples_ratio,
            window: VecDeque::new(),
        }
    }

    /// The place of the beat that the weights centre on, counted back from the latest.
    pub fn centre(&self) -> usize {
        self.beats / 3
    }

    pub fn restart(&mut self) {
        self.window.clear();
    }

    /// Takes a beat's K and its levels' difference from the reference. A lead without a difference has zeros in both.
    /// Once the window is full, each lead that has any noise gets a verdict.
    pub fn add(&mut self, covariance: DMatrix<f64>, difference: &DVector<f64>) -> Vec<Verdict> {
        let leads = covariance.nrows();
        let weight = pseudo_inverse(covariance);
        self.window.truncate(self.beats - 1);
        self.window.push_front(WeightedBeat {
            weighted_difference: &weight * difference,
            weight,
        });
        if self.window.len() < self.beats {
            return Vec::new();
        }
        self.verdicts(leads)
    }

    fn verdicts(&self, leads: usize) -> Vec<Verdict> {
        // Each beat counts by the share of the drift that it should show.
        let mut sums = DVector::<f64>::zeros(leads);
        let mut total_weight = DMatrix::<f64>::zeros(leads, leads);
        let mut information = DVector::<f64>::zeros(leads);
        for (k, beat) in (1..).zip(self.window.iter().rev()) {
            let share = f64::from(k) / self.beats as f64;
            sums.axpy(share, &beat.weighted_difference, 1.0);
            total_weight.zip_apply(&beat.weight, |sum, weight| *sum += share * weight);
            information.axpy(share * share, &beat.weight.diagonal(), 1.0);
        }
        let inverse = pseudo_inverse(total_weight.clone());
        let shifts = &inverse * &sums;
        // A lead cannot shift without those that are derived from it. This is its own share of that joint shift.
        let shares = (inverse * &total_weight).diagonal();

        let verdict = |lead: usize| {
            let spread = (information[lead] * self.variance).sqrt();
            let expected = self.expected_shift / shares[lead];
            let threshold = (expected / 2.0 * total_weight[(lead, lead)] / spread).max(self.least_threshold);
            let z_of_drift = expected * information[lead] / spread;
            let normal = Normal::standard();
            Verdict {
                lead,
                z: sums[lead].abs() / spread,
                threshold,
                power: normal.sf(threshold - z_of_drift) + normal.cdf(-threshold - z_of_drift),
                shift: shifts[lead],
            }
        };
        (0..leads)
            .filter(|&lead| shares[lead] > LEAST_SHARE)
            .map(verdict)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use rand_distr::StandardNormal;

    use super::*;
    use crate::dsp::fir;
    use crate::dsp::stats::mean;
    use crate::methods::ischemia::estimate::residual_filter;
    use crate::methods::ischemia::muscle::covariance;

    const CYCLE_SAMPLES: usize = 400;

    #[test]
    fn a_steady_shift_is_decided_at_half_the_expected_size_also_beside_a_derived_lead() {
        let independent = DMatrix::from_row_slice(2, 2, &[25.0, 5.0, 5.0, 16.0]);
        let with_difference = DMatrix::from_row_slice(3, 3, &[25.0, 0.0, -25.0, 0.0, 25.0, 25.0, -25.0, 25.0, 50.0]);
        for (covariance, direction) in [(independent, vec![1.0, 0.0]), (with_difference, vec![1.0, 0.5, -0.5])] {
            for (shift, expected) in [(10.0, 0.2), (-60.0, 1.2)] {
                let mut test = Test::new(5, 1e-4, 100.0, 1.0);
                let difference = shift * DVector::from_vec(direction.clone());
                let verdicts: Vec<_> = (0..5).flat_map(|_| test.add(covariance.clone(), &difference)).collect();
                assert!(
                    (verdicts[0].z / verdicts[0].threshold - expected).abs() < 1e-6,
                    "{verdicts:?}"
                );
                assert!((verdicts[0].shift - shift).abs() < 1e-6);
            }
        }
    }

    /// The paper's noise model: white, correlated between leads, and of a new size in each cycle.
    fn noise_of_cycle(random: &mut ChaCha8Rng) -> [Vec<f32>; 2] {
        let size: f32 = random.random_range(0.04..0.12);
        let mut white = || -> Vec<f32> {
            (0..CYCLE_SAMPLES)
                .map(|_| size * random.sample::<f32, _>(StandardNormal))
                .collect()
        };
        let first = white();
        let second = white();
        let mixed = |x: f32, y: f32| (0..CYCLE_SAMPLES).map(|i| x * first[i] + y * second[i]).collect();
        [mixed(1.0, 0.0), mixed(0.9, 1.2)]
    }

    /// K from the residual of a smooth wave plus the noise, as in a real run.
    fn estimated_covariance(noise: &[Vec<f32>], residual_taps: &[f32]) -> DMatrix<f64> {
        let residual = |lead: &Vec<f32>| {
            let wave = |i: usize| 0.3 * (i as f32 / 25.0).sin();
            let signal: Vec<f32> = (0..CYCLE_SAMPLES).map(|i| lead[i] + wave(i)).collect();
            fir::filter(&signal, residual_taps)[10..CYCLE_SAMPLES - 10].to_vec()
        };
        covariance(&noise.iter().map(residual).collect::<Vec<_>>())
    }

    /// The levels that are measured in the noise, of an ST segment that is shifted in the first lead.
    fn measured_difference(noise: &[Vec<f32>], shift: f64) -> DVector<f64> {
        let [level, ..] = st_basis();
        DVector::from_fn(noise.len(), |lead, _| {
            let measured = mean(&noise[lead][50..][..level.len()]) - mean(&noise[lead][..LEVEL_SAMPLES]);
            f64::from(measured) + if lead == 0 { shift } else { 0.0 }
        })
    }

    #[test]
    fn the_predicted_detection_probability_is_the_simulated_one() {
        const TRIALS: usize = 3000;
        const BEATS: usize = 8;
        let taps = residual_filter(11);
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for shift in [0.0, 0.03, 0.05, 0.08, 0.11] {
            let mut trial = || {
                let mut test = Test::new(BEATS, 0.02, shift, 1.0);
                let mut verdict = None;
                for k in 1..=BEATS {
                    let noise = &noise_of_cycle(&mut random);
                    let difference = measured_difference(noise, shift * k as f64 / BEATS as f64);
                    verdict = test
                        .add(estimated_covariance(noise, &taps), &difference)
                        .into_iter()
                        .next();
                }
                verdict.unwrap()
            };
            let verdicts: Vec<Verdict> = (0..TRIALS).map(|_| trial()).collect();

            let predicted = verdicts.iter().map(|verdict| verdict.power).sum::<f64>() / TRIALS as f64;
            let detections = verdicts.iter().filter(|verdict| verdict.z > verdict.threshold).count();
            let detected = detections as f64 / TRIALS as f64;
            println!("{} uV: predicted {predicted:.3}, simulated {detected:.3}", shift * 1e3);
            let tolerance = if shift == 0.0 { 0.01 } else { 0.03 };
            assert!(
                (predicted - detected).abs() < tolerance,
                "{predicted} against {detected}"
            );
        }
    }
}
