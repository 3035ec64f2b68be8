//! The atrial source among the independent components of the leads (section 4.1).
//!
//! [`plain_source`] is the book's. But fibrillation is nearly Gaussian, so ICA leaves it mixed with noise:
//! [`atrial_source`] turns the sources of low kurtosis once more, toward the power of fibrillation, after Castells et al.

use super::block::Extract;
use super::frequency::Spectrum;
use super::rate::RATE_HZ;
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

struct Source {
    values: Vec<f32>,
    skewness: f64,
    kurtosis: f64,
}

pub(super) fn plain_source(leads: &[Vec<f32>], seed: u64) -> Result<Extract> {
    let separation = separate_leads(leads, seed)?;
    Ok(clearest(
        &not_ventricular(separation.sources),
        leads,
        separation.converged,
    ))
}

pub(super) fn atrial_source(leads: &[Vec<f32>], seed: u64) -> Result<Extract> {
    let separation = separate_leads(leads, seed)?;
    let mut candidates = not_ventricular(separation.sources);
    candidates.extend(turned_toward_fibrillation(&candidates));
    Ok(clearest(&candidates, leads, separation.converged))
}

/// The candidate with the clearest peak, scaled to the lead in which it is largest.
fn clearest(candidates: &[Vec<f32>], leads: &[Vec<f32>], converged: bool) -> Extract {
    let concentrations = candidates.iter().map(|candidate| Spectrum::of(candidate).concentration);
    let source = &candidates[argmax(concentrations).unwrap_or(0)];

    let sizes: Vec<f32> = leads.iter().map(|lead| mean_product(lead, source) as f32).collect();
    let lead = argmax(sizes.iter().map(|size| size.abs())).unwrap_or(0);
    Extract {
        values: combine(&[source], &[sizes[lead]]),
        lead,
        converged: Some(converged),
    }
}

/// In order of kurtosis. That with the lowest is always kept.
fn not_ventricular(sources: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
    let measured = |values: Vec<f32>| {
        let [skewness, kurtosis] = skewness_and_kurtosis(&values);
        Source {
            values,
            skewness,
            kurtosis,
        }
    };
    let mut ranked: Vec<Source> = sources.into_iter().map(measured).collect();
    ranked.sort_by(|a, b| a.kurtosis.total_cmp(&b.kurtosis));

    let is_atrial = |source: &Source| source.kurtosis < MAX_KURTOSIS && source.skewness.abs() < MAX_SKEWNESS;
    ranked
        .into_iter()
        .enumerate()
        .filter(|(rank, source)| *rank == 0 || is_atrial(source))
        .map(|(_, source)| source.values)
        .collect()
}

/// The sources, mixed as the principal components of their atrial band are.
fn turned_toward_fibrillation(sources: &[Vec<f32>]) -> Vec<Vec<f32>> {
    let filter = Butterworth::new(2, Band::between(FIBRILLATION_HZ, RATE_HZ));
    let in_band: Vec<_> = sources.iter().map(|source| filter.filter(source)).collect();
    let turns = Components::of_series(&in_band).vectors;
    turns.iter().map(|weights| combine(sources, weights)).collect()
}
