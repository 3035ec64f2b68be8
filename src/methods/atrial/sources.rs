//! The atrial source among the independent components of the leads (section 4.1).
//!
//! Departure: fibrillation is nearly Gaussian, so ICA leaves it mixed with noise. The sources of low
//! kurtosis are therefore turned once more, toward the power in the atrial band, after Castells et al.

use super::frequency::Spectrum;
use super::{Extract, RATE_HZ};
use crate::Result;
use crate::dsp::argmax;
use crate::dsp::butterworth::{Band, Butterworth};
use crate::dsp::pca::{Components, combine, mean_product};
use crate::dsp::stats::skewness_and_kurtosis;
use crate::methods::shared::separation::separate_leads;

/// Above these a source is ventricular.
const MAX_KURTOSIS: f64 = 1.5;
const MAX_SKEWNESS: f64 = 0.7;
const FIBRILLATION_HZ: [f64; 2] = [3.5, 9.0];

/// Scaled to the lead in which it is largest.
pub(super) fn atrial_source(leads: &[Vec<f32>], seed: u64) -> Result<Extract> {
    let separation = separate_leads(leads, seed)?;
    let mut ranked: Vec<_> = separation
        .sources
        .into_iter()
        .map(|source| (skewness_and_kurtosis(&source), source))
        .collect();
    ranked.sort_by(|a, b| a.0[1].total_cmp(&b.0[1]));
    let is_atrial = |index: usize, [skewness, kurtosis]: [f64; 2]| {
        index == 0 || (kurtosis < MAX_KURTOSIS && skewness.abs() < MAX_SKEWNESS)
    };
    let mut candidates: Vec<Vec<f32>> = ranked
        .into_iter()
        .enumerate()
        .filter(|(index, own)| is_atrial(*index, own.0))
        .map(|own| own.1.1)
        .collect();
    let filter = Butterworth::new(2, Band::between(FIBRILLATION_HZ, RATE_HZ));
    let turns = Components::of_series(&candidates.iter().map(|own| filter.filter(own)).collect::<Vec<_>>()).vectors;
    candidates.extend(
        turns
            .iter()
            .map(|weights| combine(&candidates, weights))
            .collect::<Vec<_>>(),
    );

    let source = &candidates[argmax(candidates.iter().map(|own| Spectrum::of(own).concentration)).unwrap_or(0)];
    let sizes: Vec<f32> = leads.iter().map(|lead| mean_product(lead, source) as f32).collect();
    let lead = argmax(sizes.iter().map(|size| size.abs())).unwrap_or(0);
    Ok(Extract {
        values: combine(&[source], &[sizes[lead]]),
        lead,
        converged: Some(separation.converged),
    })
}
