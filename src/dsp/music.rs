//! Multiple signal classification (Schmidt 1986).

use std::f64::consts::TAU;

use super::pca::Components;

/// Keeps the pseudo-spectrum finite at the frequency of a pure sine.
const MIN_PROJECTION: f64 = 1e-12;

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
        let noise_subspace = vectors.iter().skip(2 * sines);
        let projection: f64 = noise_subspace.map(|vector| squared_projection(vector, &turns)).sum();
        projection.max(MIN_PROJECTION).recip() as f32
    };
    frequencies.map(power).collect()
}

/// Onto a complex sine, which `turns` gives as its sine and cosine at each lag.
fn squared_projection(vector: &[f32], turns: &[(f64, f64)]) -> f64 {
    let (mut on_sine, mut on_cosine) = (0.0, 0.0);
    for (&element, (sin, cos)) in vector.iter().zip(turns) {
        on_sine += f64::from(element) * sin;
        on_cosine += f64::from(element) * cos;
    }
    on_sine * on_sine + on_cosine * on_cosine
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_sines_closer_than_the_lags_resolve_each_have_a_peak() {
        let covariance = |lag: i32| {
            let sines = [0.2, 0.21].map(|frequency| (TAU * frequency * f64::from(lag)).cos());
            let noise = if lag == 0 { 1.0 } else { 0.0 };
            sines.iter().sum::<f64>() + noise
        };
        let spectrum = pseudo_spectrum(
            &(0..20).map(covariance).collect::<Vec<_>>(),
            2,
            (0..500).map(|i| f64::from(i) / 1e3),
        );
        assert_eq!(crate::dsp::local_maxima(&spectrum, 3, 1e3), [200, 210]);
    }
}
