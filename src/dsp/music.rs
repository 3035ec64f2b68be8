//! Multiple signal classification (Schmidt 1986).

use std::f64::consts::TAU;

use super::pca::Components;

/// The pseudo-spectrum of a signal at some frequencies in cycles a sample, from its autocovariance at
/// lags from 0 on. The signal's subspace is that of `sines` real sines.
pub(crate) fn pseudo_spectrum(
    autocovariance: &[f64],
    sines: usize,
    frequencies: impl Iterator<Item = f64>,
) -> Vec<f32> {
    let vectors = Components::of_matrix(autocovariance.len(), |a, b| autocovariance[a - b]).vectors;
    let power = |frequency: f64| {
        let turns: Vec<(f64, f64)> = (0..vectors.len())
            .map(|lag| (TAU * frequency * lag as f64).sin_cos())
            .collect();
        let projection = |vector: &Vec<f32>| {
            let terms = vector.iter().map(|&own| f64::from(own)).zip(&turns);
            let (a, b) = terms.fold((0.0, 0.0), |(a, b), (own, (sin, cos))| (a + own * sin, b + own * cos));
            a * a + b * b
        };
        vectors
            .iter()
            .skip(2 * sines)
            .map(projection)
            .sum::<f64>()
            .max(1e-12)
            .recip() as f32
    };
    frequencies.map(power).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_sines_closer_than_the_lags_resolve_each_have_a_peak() {
        let covariance = |lag: i32| {
            [0.2, 0.21]
                .map(|own| (TAU * own * f64::from(lag)).cos())
                .iter()
                .sum::<f64>()
                + f64::from(lag == 0)
        };
        let spectrum = pseudo_spectrum(
            &(0..20).map(covariance).collect::<Vec<_>>(),
            2,
            (0..500).map(|i| f64::from(i) / 1e3),
        );
        assert_eq!(crate::dsp::local_maxima(&spectrum, 3, 1e3), [200, 210]);
    }
}
