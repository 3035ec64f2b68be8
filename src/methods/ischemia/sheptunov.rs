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

use super::levels::{LEVEL_SAMPLES, ST_COEFFICIENTS, st_basis};
use super::pseudo_inverse::PseudoInverse;
use crate::dsp::dot;

/// The place of the level among the ST segment's coefficients.
const LEVEL: usize = 0;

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
    variances: [f64; ST_COEFFICIENTS],
    /// The latest beat is first.
    window: VecDeque<WeightedBeat>,
    /// By rank.
    squared_thresholds: Vec<Option<f64>>,
}

struct WeightedBeat {
    /// The inverse of its K.
    weight: DMatrix<f64>,
    /// That times its difference from the reference: leads by coefficients.
    weighted_difference: DMatrix<f64>,
}

impl Test {
    /// `samples_ratio` is the recording's rate over the one at which the ST segment was fitted.
    pub fn new(beats: usize, false_alarm: f64, expected_shift: f64, samples_ratio: f64) -> Self {
        let mut variances = st_basis().map(|polynomial| 1.0 / f64::from(dot(&polynomial, &polynomial)));
        variances[LEVEL] += 1.0 / LEVEL_SAMPLES as f64;
        Self {
            beats,
            false_alarm,
            expected_shift,
            variances: variances.map(|variance| variance / samples_ratio),
            window: VecDeque::new(),
            squared_thresholds: Vec::new(),
        }
    }

    pub fn restart(&mut self) {
        self.window.clear();
    }

    /// Takes a beat's K and its difference from the reference. A lead without a difference has zeros
    /// in both. There is a verdict once the window is full and has any noise.
    pub fn add(&mut self, covariance: DMatrix<f64>, difference: &DMatrix<f64>) -> Option<Verdict> {
        let leads = covariance.nrows();
        let weight = PseudoInverse::of(covariance).matrix;
        self.window.truncate(self.beats - 1);
        self.window.push_front(WeightedBeat {
            weighted_difference: &weight * difference,
            weight,
        });
        if self.window.len() < self.beats {
            return None;
        }
        self.verdict(leads)
    }

    fn verdict(&mut self, leads: usize) -> Option<Verdict> {
        // For Z, each beat counts by the share of the drift that it should show. For the mean shift, all count alike.
        let mut information = DMatrix::<f64>::zeros(leads, leads);
        let mut sums = DMatrix::<f64>::zeros(leads, ST_COEFFICIENTS);
        let mut total_weight = DMatrix::<f64>::zeros(leads, leads);
        let mut level_sums = DVector::<f64>::zeros(leads);
        for (k, beat) in (1..).zip(self.window.iter().rev()) {
            let share = f64::from(k) / self.beats as f64;
            information.zip_apply(&beat.weight, |sum, weight| *sum += share * share * weight);
            sums.zip_apply(&beat.weighted_difference, |sum, difference| *sum += share * difference);
            total_weight += &beat.weight;
            level_sums += beat.weighted_difference.column(LEVEL);
        }

        let non_centrality = self.expected_shift.powi(2) * information.sum() / self.variances[LEVEL];
        let PseudoInverse { matrix: spread, rank } = PseudoInverse::of(information);
        let squared_z: f64 = sums
            .column_iter()
            .zip(self.variances)
            .map(|(sum, variance)| sum.dot(&(&spread * sum)) / variance)
            .sum();

        let squared_threshold = self.squared_threshold(rank)?;
        let power = exceedance(degrees_of_freedom(rank), non_centrality, squared_threshold)?;
        let shifts = PseudoInverse::of(total_weight).matrix * level_sums;
        Some(Verdict {
            z: squared_z.max(0.0).sqrt(),
            threshold: squared_threshold.sqrt(),
            power,
            shifts: shifts.iter().copied().collect(),
        })
    }

    fn squared_threshold(&mut self, rank: usize) -> Option<f64> {
        for next_rank in self.squared_thresholds.len()..=rank {
            let chi_squared = ChiSquared::new(degrees_of_freedom(next_rank)).ok();
            let threshold = chi_squared.map(|law| law.inverse_cdf(1.0 - self.false_alarm));
            self.squared_thresholds.push(threshold);
        }
        self.squared_thresholds[rank]
    }
}

/// Of Z squared, with so many independent leads.
fn degrees_of_freedom(rank: usize) -> f64 {
    (ST_COEFFICIENTS * rank) as f64
}

/// The chance that a non-central chi-squared variable exceeds `threshold`: a Poisson mixture of central ones.
fn exceedance(freedom: f64, non_centrality: f64, threshold: f64) -> Option<f64> {
    /// So many standard deviations beyond the threshold nothing is left to sum.
    const CERTAIN_DEVIATIONS: f64 = 6.0;
    /// A Poisson law needs a mean above zero.
    const LEAST_MEAN: f64 = 1e-12;
    /// The mixture has so many more terms than the non-centrality, of which the unlikely ones are left out.
    const SPARE_TERMS: f64 = 30.0;
    const NEGLIGIBLE_CHANCE: f64 = 1e-6;

    if non_centrality.max(0.0).sqrt() > threshold.sqrt() + CERTAIN_DEVIATIONS {
        return Some(1.0);
    }
    let poisson = Poisson::new((non_centrality / 2.0).max(LEAST_MEAN)).ok()?;
    let central_tail = |term: u64| Some(ChiSquared::new(freedom + 2.0 * term as f64).ok()?.sf(threshold));
    (0..(non_centrality + SPARE_TERMS) as u64)
        .map(|term| (term, poisson.pmf(term)))
        .filter(|&(_, chance)| chance > NEGLIGIBLE_CHANCE)
        .map(|(term, chance)| Some(chance * central_tail(term)?))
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
    use crate::methods::ischemia::estimate::residual_filter;
    use crate::methods::ischemia::muscle::covariance;

    const CYCLE_SAMPLES: usize = 400;

    #[test]
    fn the_non_central_tail_is_that_of_scipy() {
        // scipy.stats.ncx2.sf(20, 6, 9)
        assert!((exceedance(6.0, 9.0, 20.0).unwrap() - 0.215163).abs() < 1e-5);
    }

    /// The paper's noise model: white, correlated between leads, and of a new size in each cycle.
    fn noise_of_cycle(random: &mut ChaCha8Rng) -> [Vec<f32>; 3] {
        let size: f32 = random.random_range(0.04..0.12);
        let mut white = || -> Vec<f32> {
            (0..CYCLE_SAMPLES)
                .map(|_| size * random.sample::<f32, _>(StandardNormal))
                .collect()
        };
        let first = white();
        let second = white();
        let mixed = |x: f32, y: f32| (0..CYCLE_SAMPLES).map(|i| x * first[i] + y * second[i]).collect();
        // The third lead is the mean of the others, as a derived one would be.
        [mixed(1.0, 0.0), mixed(0.9, 1.2), mixed(0.95, 0.6)]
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

    /// The coefficients that are measured in the noise, of an ST segment that is shifted in every lead.
    fn measured_difference(noise: &[Vec<f32>], shift: f64) -> DMatrix<f64> {
        let basis = st_basis();
        DMatrix::from_fn(noise.len(), ST_COEFFICIENTS, |lead, coefficient| {
            let polynomial = &basis[coefficient];
            let st_segment = &noise[lead][50..][..polynomial.len()];
            let fitted = f64::from(dot(polynomial, st_segment) / dot(polynomial, polynomial));
            if coefficient == LEVEL {
                fitted + (shift - f64::from(mean(&noise[lead][..LEVEL_SAMPLES])))
            } else {
                fitted
            }
        })
    }

    #[test]
    fn the_predicted_detection_probability_is_the_simulated_one() {
        const TRIALS: usize = 3000;
        const BEATS: usize = 8;
        let taps = residual_filter(11);
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for (leads, shift) in [(2, 0.0), (2, 0.05), (2, 0.08), (3, 0.08), (2, 0.11)] {
            let mut trial = || {
                let mut test = Test::new(BEATS, 0.02, shift, 1.0);
                let mut verdict = None;
                for k in 1..=BEATS {
                    let noise = &noise_of_cycle(&mut random)[..leads];
                    let difference = measured_difference(noise, shift * k as f64 / BEATS as f64);
                    verdict = test.add(estimated_covariance(noise, &taps), &difference);
                }
                verdict.unwrap()
            };
            let verdicts: Vec<Verdict> = (0..TRIALS).map(|_| trial()).collect();

            let predicted = verdicts.iter().map(|verdict| verdict.power).sum::<f64>() / TRIALS as f64;
            let detections = verdicts.iter().filter(|verdict| verdict.z > verdict.threshold).count();
            let detected = detections as f64 / TRIALS as f64;
            println!(
                "{leads} leads, {} uV: predicted {predicted:.3}, simulated {detected:.3}",
                shift * 1e3
            );
            let tolerance = if shift == 0.0 { 0.01 } else { 0.03 };
            assert!(
                (predicted - detected).abs() < tolerance,
                "{predicted} against {detected}"
            );
        }
    }
}
