//! Independent components by FastICA (Hyvärinen 1999): whitening by PCA, then symmetric
//! fixed-point steps on the hyperbolic tangent.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::dot;
use super::pca::{Components, combine, mean_product, transposed};
use super::stats::mean;

/// A direction with less than this share of the strongest one's power is a dependent lead's rounding.
const MIN_POWER_SHARE: f64 = 1e-5;
const MAX_STEPS: usize = 100;
/// The steps end when no direction turns by more than a degree or so.
const SETTLED_COSINE: f32 = 0.9999;
/// Of the powers of some rows, single precision resolves none under this share of the largest.
const RESOLVED_SHARE: f64 = 1e-6;
/// The directions are estimated from about this many samples.
const MAX_SAMPLES: usize = 16_000;

pub(crate) struct Separation {
    /// One for each independent direction of the channels, with the mean 0 and the variance 1.
    pub sources: Vec<Vec<f32>>,
    /// Directions among Gaussian sources never settle, so a separation can be of use without this.
    pub converged: bool,
}

/// The principal components of channels of one length, each with the variance 1. Dependent channels give fewer.
pub(crate) fn whiten(channels: &[Vec<f32>]) -> Vec<Vec<f32>> {
    let centred = |channel: &Vec<f32>| combine(&[channel, &vec![1.0; channel.len()]], &[1.0, -mean(channel)]);
    let channels: Vec<Vec<f32>> = channels.iter().map(centred).collect();
    let Components { eigenvalues, vectors } = Components::of_series(&channels);
    let strong = eigenvalues
        .iter()
        .zip(vectors)
        .filter(|(power, _)| **power > MIN_POWER_SHARE * eigenvalues[0]);
    let component = |(power, vector): (&f64, Vec<f32>)| {
        let weights: Vec<f32> = vector.iter().map(|weight| weight / power.sqrt() as f32).collect();
        combine(&channels, &weights)
    };
    strong.map(component).collect()
}

/// `white` comes from [`whiten`].
pub(crate) fn separate(white: &[Vec<f32>], seed: u64) -> Separation {
    let Some(len) = white.first().map(Vec::len) else {
        return Separation {
            sources: Vec::new(),
            converged: true,
        };
    };
    let sample: Vec<Vec<f32>> = white
        .iter()
        .map(|channel| channel.iter().copied().step_by(len.div_ceil(MAX_SAMPLES)).collect())
        .collect();

    let mut directions = random_directions(white.len(), seed);
    let mut converged = false;
    for _ in 0..MAX_STEPS {
        let next = orthonormal(
            directions
                .iter()
                .map(|direction| fixed_point_step(&sample, direction))
                .collect(),
        );
        converged = directions
            .iter()
            .zip(&next)
            .all(|(old, new)| dot(old, new).abs() > SETTLED_COSINE);
        directions = next;
        if converged {
            break;
        }
    }

    Separation {
        sources: directions.iter().map(|direction| combine(white, direction)).collect(),
        converged,
    }
}

/// An orthonormal basis of `count` dimensions.
fn random_directions(count: usize, seed: u64) -> Vec<Vec<f32>> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let direction = |_| (0..count).map(|_| random.sample(StandardNormal)).collect();
    orthonormal((0..count).map(direction).collect())
}

/// Turns a direction towards one along which the white channels are less Gaussian.
fn fixed_point_step(white: &[Vec<f32>], direction: &[f32]) -> Vec<f32> {
    let bent: Vec<f32> = combine(white, direction).into_iter().map(tanh).collect();
    let slope = 1.0 - mean_product(&bent, &bent);
    white
        .iter()
        .zip(direction)
        .map(|(channel, &weight)| (mean_product(channel, &bent) - slope * f64::from(weight)) as f32)
        .collect()
}

/// Lambert's fraction, which vectorises and is the same on every machine. It is within 0.001.
fn tanh(x: f32) -> f32 {
    let square = (x * x).min(16.0);
    let x = x.clamp(-4.0, 4.0);
    x * (10395.0 + square * (1260.0 + square * 21.0)) / (10395.0 + square * (4725.0 + square * (210.0 + square)))
}

/// The orthonormal rows that are nearest to these. Steps among Gaussian sources can be nearly dependent: the weakest
/// direction then comes out short, and the next step lengthens it.
fn orthonormal(rows: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
    let Components { eigenvalues, vectors } = Components::of_matrix(rows.len(), |a, b| dot(&rows[a], &rows[b]).into());
    let least_power = (RESOLVED_SHARE * eigenvalues[0]).max(1e-30);
    let unit = |(power, vector): (&f64, &Vec<f32>)| {
        combine(
            &[combine(&rows, vector)],
            &[power.max(least_power).sqrt().recip() as f32],
        )
    };
    let units: Vec<Vec<f32>> = eigenvalues.iter().zip(&vectors).map(unit).collect();
    transposed(&vectors)
        .iter()
        .map(|weights| combine(&units, weights))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::stats::correlation;

    #[test]
    fn three_sources_come_back_from_five_dependent_mixtures_with_any_seed() {
        let wave = |shape: fn(f32) -> f32| (0..4000).map(|i| shape(i as f32)).collect::<Vec<f32>>();
        let sources = [
            wave(|t| (t / 7.0).sin()),
            wave(|t| (t / 61.0).fract()),
            wave(|t| if t % 97.0 < 3.0 { 1.0 } else { 0.0 }),
        ];
        let mixtures: Vec<_> = crate::simulate::white_noise(5, 15)
            .chunks(3)
            .map(|weights| combine(&sources, weights))
            .collect();
        for seed in 0..5 {
            let found = separate(&whiten(&mixtures), seed);
            assert!(found.converged && found.sources.len() == 3);
            assert!(sources.iter().all(|source| {
                found
                    .sources
                    .iter()
                    .any(|estimate| correlation(estimate, source).abs() > 0.999)
            }));
        }
    }

    #[test]
    fn gaussian_noise_is_said_not_to_converge_and_flat_channels_have_no_source() {
        let noise: Vec<_> = (0..8).map(|seed| crate::simulate::white_noise(seed, 1000)).collect();
        assert!(!separate(&whiten(&noise), 1).converged);
        assert!(separate(&whiten(&[vec![1.0; 50], vec![0.0; 50]]), 1).sources.is_empty());
    }
}
