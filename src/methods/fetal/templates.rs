//! The usual shape around some beats, of the mother or of the fetus, and the filter that is matched to it.

use crate::dsp::pca::{Components, combine, transposed};
use crate::dsp::stats::mean;
use crate::dsp::{fir, interpolate};

/// This share is added to the diagonal of the noise's covariance.
const RIDGE: f64 = 0.02;

/// The samples around a position; NaN outside.
pub(super) fn cut(values: &[f32], position: f32, before: usize, after: usize) -> Vec<f32> {
    let first = position.floor() as isize - before as isize;
    let fraction = position - position.floor();
    let at = |i: isize| {
        let rest = usize::try_from(i).ok().and_then(|i| values.get(i..));
        rest.map_or(f32::NAN, |rest| interpolate(rest, fraction))
    };
    (first..).take(before + after + 1).map(at).collect()
}

/// Sample by sample, the mean of the middle three fifths, NaN left out.
pub(super) fn trimmed_mean(cycles: &[Vec<f32>]) -> Vec<f32> {
    let middle = |mut column: Vec<f32>| {
        column.retain(|value| !value.is_nan());
        column.sort_unstable_by(f32::total_cmp);
        if column.is_empty() {
            0.0
        } else {
            mean(&column[column.len() / 5..column.len() - column.len() / 5])
        }
    };
    transposed(cycles).into_iter().map(middle).collect()
}

/// The trimmed mean over `half` samples to either side of the beats.
pub(super) fn usual_complex(values: &[f32], beats: &[f32], half: usize) -> Vec<f32> {
    let complexes: Vec<_> = beats.iter().map(|&beat| cut(values, beat, half, half)).collect();
    trimmed_mean(&complexes)
}

/// The sum of the leads' correlations with their usual complex at `beats`. With the covariance of the
/// noise, the leads are weighted so that what they share of it cancels.
pub(super) fn matched_filter(leads: &[Vec<f32>], beats: &[f32], half: usize, noise: Option<&Components>) -> Vec<f32> {
    if beats.is_empty() {
        return vec![0.0; leads[0].len()];
    }
    let window = fir::hann(half);
    let tapered_complex = |lead: &Vec<f32>| {
        let complex = usual_complex(lead, beats, half);
        complex
            .iter()
            .zip(&window)
            .map(|(value, weight)| value * weight.sqrt())
            .collect()
    };
    let mut taps: Vec<Vec<f32>> = leads.iter().map(tapered_complex).collect();
    if let Some(noise) = noise {
        taps = over_covariance(&taps, noise);
    }

    let correlations: Vec<_> = leads
        .iter()
        .zip(&taps)
        .map(|(lead, taps)| fir::filter(lead, taps))
        .collect();
    combine(&correlations, &vec![1.0; leads.len()])
}

/// The leads' taps times the inverse of a covariance.
fn over_covariance(taps: &[Vec<f32>], Components { eigenvalues, vectors }: &Components) -> Vec<Vec<f32>> {
    let scaled: Vec<_> = vectors
        .iter()
        .zip(eigenvalues)
        .map(|(vector, &power)| combine(&[combine(taps, vector)], &[(power + RIDGE).recip() as f32]))
        .collect();
    let taps_of_lead = |lead: usize| {
        let weights: Vec<f32> = vectors.iter().map(|vector| vector[lead]).collect();
        combine(&scaled, &weights)
    };
    (0..taps.len()).map(taps_of_lead).collect()
}
