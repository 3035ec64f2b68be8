//! The signal estimate of Sheptunov et al. (2025), equations 2 to 4, and the residual that it leaves.
//!
//! Departure from the paper: the residual is scaled up by what the estimate takes from white noise, so
//! its variance is the noise's.

use nalgebra::{DMatrix, DVector};

use super::pseudo_inverse::pseudo_inverse;
use crate::dsp::dot;

/// The filter that gives the minimum-variance weighted mean of all quadratic fits of `window`
/// samples that cover a sample. It has `2 * window - 1` taps; `window` is at least 4.
pub(crate) fn estimator(window: usize) -> Vec<f32> {
    let powers = DMatrix::from_fn(window, 3, |row, power| {
        (row as f64 / window as f64 - 0.5).powi(power as i32)
    });
    let basis = powers.qr().q();
    let fit = &basis * basis.transpose();

    // Each row is the estimate from the window in which the sample has that place.
    let filters = DMatrix::from_fn(window, 2 * window - 1, |place, tap| {
        let in_window = (tap + place).checked_sub(window - 1);
        in_window.and_then(|i| fit.get((place, i))).copied().unwrap_or(0.0)
    });

    let weights = pseudo_inverse(&filters * filters.transpose()) * DVector::repeat(window, 1.0);
    let taps = filters.transpose() * &weights / weights.sum();
    taps.iter().map(|&tap| tap as f32).collect()
}

/// The filter that leaves the residual, scaled so that white noise keeps its variance.
pub(crate) fn residual_filter(window: usize) -> Vec<f32> {
    let impulse = |i: usize| if i == window - 1 { 1.0 } else { 0.0 };
    let estimate = estimator(window);
    let taps: Vec<f32> = estimate.iter().enumerate().map(|(i, tap)| impulse(i) - tap).collect();

    let noise_gain = dot(&taps, &taps).sqrt();
    taps.iter().map(|tap| tap / noise_gain).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::fir;

    #[test]
    fn the_estimate_keeps_a_quadratic_and_has_less_variance_than_one_fit() {
        for window in [5, 11, 40] {
            let taps = estimator(window);
            let quadratic: Vec<f32> = (0..200).map(|i| 1.0 + (i as f32 / 100.0 - 0.7).powi(2)).collect();
            let estimate = fir::filter(&quadratic, &taps);
            assert!((window..window + 100).all(|i| (estimate[i] - quadratic[i]).abs() < 1e-4));

            // The centre of one quadratic fit has this share of the noise's variance (Savitzky and Golay).
            let n = window as f32;
            let variance_of_one_fit = 0.75 * (3.0 * n * n - 7.0) / (n * (n * n - 4.0));
            assert!(dot(&taps, &taps) < variance_of_one_fit, "{window}");
        }
    }
}
