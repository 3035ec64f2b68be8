//! The noise-weighted test for a drifting ST segment of Sheptunov et al. (2025), equations 13 and 14.
//!
//! Over the last M beats the ST segment's quadratic drifts from its reference by k steps in the kth
//! beat. Z sums each beat's difference from the reference, weighted by the inverse of its K times
//! the expected shift.
//!
//! Where the paper is silent:
//! - It does not define the weights. These are those of the Gaussian likelihood ratio.
//! - The expected shift is not known beforehand, neither its sign nor its leads, so its
//!   maximum-likelihood estimate stands in. Z squared is then chi-squared without a drift, which
//!   gives the threshold for a false-alarm probability.
//! - Its model has no baseline. The level is measured against a PR segment that is noisy too, which
//!   raises the variance of the first coefficient.

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ChiSquared, ContinuousCDF, Discrete, Poisson};

use super::levels::{LEVEL_SAMPLES, st_basis};
use super::muscle::pseudo_inverse;
use crate::dsp::dot;

/// The verdict on the window that ends with a beat.
#[derive(Clone, Debug)]
pub(crate) struct Verdict {
    pub z: f64,
    pub threshold: f64,
    /// The chance of passing the threshold, by the model, for a drift that ends at the expected shift in every lead.
    pub power: f64,
    /// The noise-weighted mean shift of each lead's ST level in the window.
    pub shifts: Vec<f64>,
}

pub(crate) struct Test {
    beats: usize,
    false_alarm: f64,
    expected_shift: f64,
    /// The variance of each coefficient, as a multiple of the noise's.
    variances: [f64; 3],
    /// For each beat: the inverse of K, and that times the difference from the reference (leads by coefficients).
    window: VecDeque<(DMatrix<f64>, DMatrix<f64>)>,
    /// By rank.
    thresholds: Vec<Option<f64>>,
}

impl Test {
    /// `samples_ratio` is the recording's rate over the one at which the ST segment was fitted.
    pub fn new(beats: usize, false_alarm: f64, expected_shift: f64, samples_ratio: f64) -> Self {
        let mut variances = st_basis().map(|polynomial| 1.0 / f64::from(dot(&polynomial, &polynomial)));
        variances[0] += 1.0 / LEVEL_SAMPLES as f64;
        let variances = variances.map(|variance| variance / samples_ratio);
        Self {
            beats,
            false_alarm,
            expected_shift,
            variances,
            window: VecDeque::new(),
            thresholds: Vec::new(),
        }
    }

    pub fn restart(&mut self) {
        self.window.clear();
    }

    /// Takes a beat's K and its difference from the reference. A lead without a difference has zeros
    /// in both. There is a verdict once the window is full and has any noise.
    pub fn add(&mut self, covariance: DMatrix<f64>, difference: &DMatrix<f64>) -> Option<Verdict> {
        let (leads, (inverse, _)) = (covariance.nrows(), pseudo_inverse(covariance));
        self.window.truncate(self.beats - 1);
        self.window.push_front((inverse.clone(), inverse * difference));
        if self.window.len() < self.beats {
            return None;
        }
        let (mut information, mut sums) = (DMatrix::zeros(leads, leads), DMatrix::zeros(leads, 3));
        let (mut plain_information, mut plain_sum) = (DMatrix::zeros(leads, leads), DVector::zeros(leads));
        for (k, (inverse, weighted)) in (1..).zip(self.window.iter().rev()) {
            let share = f64::from(k) / self.beats as f64;
            information.zip_apply(inverse, |sum, own| *sum += share * share * own);
            sums.zip_apply(weighted, |sum, own| *sum += share * own);
            plain_information += inverse;
            plain_sum += weighted.column(0);
        }
        let centre = self.expected_shift.powi(2) * information.sum() / self.variances[0];
        let (spread, rank) = pseudo_inverse(information);
        let squared: f64 = sums
            .column_iter()
            .zip(self.variances)
            .map(|(sum, variance)| sum.dot(&(&spread * sum)) / variance)
            .sum();
        let threshold = self.squared_threshold(rank)?;
        Some(Verdict {
            z: squared.max(0.0).sqrt(),
            threshold: threshold.sqrt(),
            power: exceedance(3.0 * rank as f64, centre, threshold)?,
            shifts: (pseudo_inverse(plain_information).0 * plain_sum)
                .iter()
                .copied()
                .collect(),
        })
    }

    fn squared_threshold(&mut self, rank: usize) -> Option<f64> {
        while self.thresholds.len() <= rank {
            let chi_squared = ChiSquared::new(3.0 * self.thresholds.len() as f64).ok();
            self.thresholds
                .push(chi_squared.map(|law| law.inverse_cdf(1.0 - self.false_alarm)));
        }
        self.thresholds[rank]
    }
}

/// The chance that a non-central chi-squared variable exceeds `threshold`: a Poisson mixture of central ones.
fn exceedance(freedom: f64, centre: f64, threshold: f64) -> Option<f64> {
    // Six standard deviations beyond the threshold nothing is left to sum.
    if centre.max(0.0).sqrt() > threshold.sqrt() + 6.0 {
        return Some(1.0);
    }
    let poisson = Poisson::new((centre / 2.0).max(1e-12)).ok()?;
    let terms = (0..(centre + 30.0) as u64)
        .map(|extra| (extra, poisson.pmf(extra)))
        .filter(|term| term.1 > 1e-6);
    terms
        .map(|(extra, chance)| Some(chance * ChiSquared::new(freedom + 2.0 * extra as f64).ok()?.sf(threshold)))
        .sum()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use rand_distr::StandardNormal;

    use super::*;
    use crate::dsp::fir;
    use crate::dsp::stats::mean;
    use crate::methods::ischemia::muscle::{covariance, residual_filter};

    #[test]
    fn the_non_central_tail_is_that_of_scipy() {
        // scipy.stats.ncx2.sf(20, 6, 9)
        assert!((exceedance(6.0, 9.0, 20.0).unwrap() - 0.215163).abs() < 1e-5);
    }

    /// The paper's noise model: white, correlated between leads, and of a new size in each cycle. K is
    /// estimated from the residual of a smooth wave plus that noise, as in a real run.
    #[test]
    fn the_predicted_detection_probability_is_the_simulated_one() {
        const TRIALS: usize = 3000;
        let (basis, taps, mut random) = (st_basis(), residual_filter(11), ChaCha8Rng::seed_from_u64(1));
        for (leads, shift) in [(2, 0.0), (2, 0.05), (2, 0.08), (3, 0.08), (2, 0.11)] {
            let (mut predicted, mut detected) = (0.0, 0.0);
            for _ in 0..TRIALS {
                let mut test = Test::new(8, 0.02, shift, 1.0);
                let mut verdict = None;
                for k in 1..=8 {
                    let size = random.random_range(0.04..0.12);
                    let [a, b] = [0; 2].map(|_| {
                        (0..400)
                            .map(|_| size * random.sample::<f32, _>(StandardNormal))
                            .collect::<Vec<f32>>()
                    });
                    let mixed = |x: f32, y: f32| (0..400).map(|i| x * a[i] + y * b[i]).collect::<Vec<f32>>();
                    // The third lead is the mean of the others, as a derived one would be.
                    let noise = &[mixed(1.0, 0.0), mixed(0.9, 1.2), mixed(0.95, 0.6)][..leads];
                    let wave = |lead: &Vec<f32>| {
                        (0..)
                            .zip(lead)
                            .map(|(i, value)| value + 0.3 * (i as f32 / 25.0).sin())
                            .collect::<Vec<_>>()
                    };
                    let residuals: Vec<_> = noise
                        .iter()
                        .map(|lead| fir::filter(&wave(lead), &taps)[10..390].to_vec())
                        .collect();
                    let difference = DMatrix::from_fn(leads, 3, |lead, j| {
                        let own = dot(&basis[j], &noise[lead][50..][..basis[j].len()]) / dot(&basis[j], &basis[j]);
                        f64::from(own)
                            + if j == 0 {
                                shift * f64::from(k) / 8.0 - f64::from(mean(&noise[lead][..LEVEL_SAMPLES]))
                            } else {
                                0.0
                            }
                    });
                    verdict = test.add(covariance(&residuals), &difference);
                }
                let verdict = verdict.unwrap();
                (predicted, detected) = (
                    predicted + verdict.power / TRIALS as f64,
                    detected + f64::from(verdict.z > verdict.threshold) / TRIALS as f64,
                );
            }
            println!(
                "{leads} leads, {} uV: predicted {predicted:.3}, simulated {detected:.3}",
                shift * 1e3
            );
            assert!(
                (predicted - detected).abs() < if shift == 0.0 { 0.01 } else { 0.03 },
                "{predicted} against {detected}"
            );
        }
    }
}
