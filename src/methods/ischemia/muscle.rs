//! The signal estimate and the muscle noise of Sheptunov et al. (2025), equations 2 to 12.
//!
//! Departures from the paper:
//! - It takes two leads; this takes any number.
//! - The residual is scaled up by what the estimate takes from white noise, so its variance is the noise's.

use nalgebra::{DMatrix, DVector};

use super::levels::Anchor;
use crate::Result;
use crate::dsp::dot;
use crate::signal::{Beat, LeadSet, Species};

/// The estimate errs this far beyond the QRS complex, so that is left out with it.
const QRS_MARGIN_S: f64 = 0.03;
/// A cycle's noise is measured up to the next complex, but for no longer than this.
const LONGEST_CYCLE_S: f64 = 1.5;
const MIN_SAMPLES: usize = 16;

/// The filter that gives the minimum-variance weighted mean of all quadratic fits of `window`
/// samples that cover a sample (eq. 2 to 4). It has `2 * window - 1` taps; `window` is at least 4.
pub(crate) fn estimator(window: usize) -> Vec<f32> {
    let powers = DMatrix::from_fn(window, 3, |row, power| {
        (row as f64 / window as f64 - 0.5).powi(power as i32)
    });
    let basis = powers.qr().q();
    let fit = &basis * basis.transpose();
    // Row `x` is the estimate from the window in which the sample has the place `x`.
    let filters = DMatrix::from_fn(window, 2 * window - 1, |x, tap| {
        (tap + x)
            .checked_sub(window - 1)
            .and_then(|i| fit.get((x, i)))
            .copied()
            .unwrap_or(0.0)
    });
    let weights = pseudo_inverse(&filters * filters.transpose()).0 * DVector::repeat(window, 1.0);
    (filters.transpose() * &weights / weights.sum())
        .iter()
        .map(|&tap| tap as f32)
        .collect()
}

/// The filter that leaves the residual, scaled so that white noise keeps its variance.
pub(crate) fn residual_filter(window: usize) -> Vec<f32> {
    let taps: Vec<f32> = estimator(window)
        .iter()
        .enumerate()
        .map(|(i, tap)| f32::from(i == window - 1) - tap)
        .collect();
    taps.iter().map(|tap| tap / dot(&taps, &taps).sqrt()).collect()
}

/// The inverse of a symmetric matrix within its range, and its rank. Derived leads make K singular.
pub(super) fn pseudo_inverse(matrix: DMatrix<f64>) -> (DMatrix<f64>, usize) {
    // Rounding to stored steps leaves derived leads a trace of noise of their own.
    const NEGLIGIBLE: f64 = 1e-4;
    let mut eigen = matrix.symmetric_eigen();
    let floor = NEGLIGIBLE * eigen.eigenvalues.max();
    eigen.eigenvalues.apply(|value| {
        *value = if *value > floor && *value > 0.0 {
            1.0 / *value
        } else {
            0.0
        }
    });
    (
        eigen.recompose(),
        eigen.eigenvalues.iter().filter(|&&value| value > 0.0).count(),
    )
}

/// The covariance K of simultaneous samples, NaN left out; 0 for a lead with too few (eq. 5 and 8).
pub(super) fn covariance(residuals: &[Vec<f32>]) -> DMatrix<f64> {
    let complete = |lead: &Vec<f32>| lead.len() >= MIN_SAMPLES && !lead.iter().any(|value| value.is_nan());
    let usable: Vec<bool> = residuals.iter().map(complete).collect();
    let product = |a: usize, b: usize| f64::from(dot(&residuals[a], &residuals[b])) / residuals[a].len() as f64;
    DMatrix::from_fn(residuals.len(), residuals.len(), |a, b| {
        if usable[a] && usable[b] { product(a, b) } else { 0.0 }
    })
}

/// Gives `sink` each beat's index and K in square millivolts, from the residual between its QRS complex and the next.
pub(crate) fn covariances(
    residual: &LeadSet,
    anchor: &Anchor,
    beats: &[Beat],
    species: Species,
    mut sink: impl FnMut(usize, DMatrix<f64>) -> Result<()>,
) -> Result<()> {
    let offset = |beat: &Beat, seconds: f64| {
        beat.sample
            .saturating_add_signed((seconds * residual.fs / species.tempo()) as i64)
            .min(residual.len)
    };
    let qrs = anchor.qrs_s();
    for (index, beat) in beats.iter().enumerate() {
        let start = offset(beat, qrs.end + QRS_MARGIN_S);
        let next = beats
            .get(index + 1)
            .map_or(u64::MAX, |next| offset(next, qrs.start - QRS_MARGIN_S));
        let range = start..next.min(offset(beat, LONGEST_CYCLE_S)).max(start);
        sink(
            index,
            covariance(
                &(0..residual.count())
                    .map(|lead| residual.read(lead, range.clone()))
                    .collect::<Result<Vec<_>>>()?,
            ),
        )?;
    }
    Ok(())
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
            assert!(
                fir::filter(&quadratic, &taps)
                    .iter()
                    .zip(&quadratic)
                    .skip(window)
                    .take(100)
                    .all(|(a, b)| (a - b).abs() < 1e-4)
            );
            // The centre of one quadratic fit has this share of the noise's variance (Savitzky and Golay).
            let n = window as f32;
            assert!(
                dot(&taps, &taps) < 0.75 * (3.0 * n * n - 7.0) / (n * (n * n - 4.0)),
                "{window}"
            );
        }
    }

    #[test]
    fn a_derived_lead_lowers_the_rank_and_the_inverse_still_inverts() {
        let [a, b] = [0.3_f32, 1.1].map(|step| (0..99).map(|i| (step * i as f32).sin()).collect::<Vec<f32>>());
        let k = covariance(&[a.iter().zip(&b).map(|(a, b)| b - a).collect(), a, b]);
        let (inverse, rank) = pseudo_inverse(k.clone());
        assert!(rank == 2 && (&k * inverse * &k - k).norm() < 1e-6);
    }
}
