//! The muscle noise of Sheptunov et al. (2025), equations 5 to 12.
//!
//! Departure from the paper: it takes two leads; this takes any number.

use nalgebra::DMatrix;

use super::anchor::Anchor;
use crate::Result;
use crate::dsp::dot;
use crate::signal::{Beat, LeadSet, Species};

/// The estimate errs this far beyond the QRS complex, so that is left out with it.
const QRS_MARGIN_S: f64 = 0.03;
/// A cycle's noise is measured up to the next complex, but for no longer than this.
const LONGEST_CYCLE_S: f64 = 1.5;
const MIN_SAMPLES: usize = 16;

/// The covariance K of simultaneous samples; 0 for a lead with a NaN or with too few (eq. 5 and 8).
pub(super) fn covariance(residuals: &[Vec<f32>]) -> DMatrix<f64> {
    let is_complete = |lead: &Vec<f32>| lead.len() >= MIN_SAMPLES && !lead.iter().any(|value| value.is_nan());
    let usable: Vec<bool> = residuals.iter().map(is_complete).collect();
    DMatrix::from_fn(residuals.len(), residuals.len(), |row, column| {
        if usable[row] && usable[column] {
            f64::from(dot(&residuals[row], &residuals[column])) / residuals[row].len() as f64
        } else {
            0.0
        }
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
    let sample_at = |beat: &Beat, seconds: f64| {
        let offset = (seconds * residual.fs / species.tempo()) as i64;
        beat.sample.saturating_add_signed(offset).min(residual.len)
    };
    let qrs = anchor.qrs_s();
    for (index, beat) in beats.iter().enumerate() {
        let start = sample_at(beat, qrs.end + QRS_MARGIN_S);
        let next_complex = beats
            .get(index + 1)
            .map_or(u64::MAX, |next| sample_at(next, qrs.start - QRS_MARGIN_S));
        let end = next_complex.min(sample_at(beat, LONGEST_CYCLE_S)).max(start);

        let residuals = (0..residual.count())
            .map(|lead| residual.read(lead, start..end))
            .collect::<Result<Vec<_>>>()?;
        sink(index, covariance(&residuals))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::ischemia::pseudo_inverse::pseudo_inverse;

    #[test]
    fn a_derived_lead_lowers_the_rank_and_the_inverse_still_inverts() {
        let sine = |step: f32| (0..99).map(|i| (step * i as f32).sin()).collect::<Vec<f32>>();
        let [first, second] = [0.3, 1.1].map(sine);
        let derived = first
            .iter()
            .zip(&second)
            .map(|(first, second)| second - first)
            .collect();

        let k = covariance(&[derived, first, second]);
        let inverse = pseudo_inverse(k.clone());
        assert!(inverse.rank(1e-6) == 2 && (&k * inverse * &k - k).norm() < 1e-6);
    }
}
