//! Follows the phase of the alternans through reversals.
//!
//! The alternating shape is found from products of neighbouring beats, which a reversal does not
//! change. Viterbi's algorithm then gives each beat its side, at a price for each reversal that
//! noise alone does not pay.

use super::series::Series;
use crate::dsp::dot;
use crate::dsp::pca::{Components, combine};
use crate::dsp::states::two_states;

/// The log likelihood that a reversal must gain.
const REVERSAL_PRICE: f32 = 12.0;
/// Breathing at nearly every other beat looks like alternans that keeps reversing. So reversals stand
/// only if the alternans then has this many standard errors, and this many more for each.
const MIN_ERRORS: [f32; 2] = [5.0, 1.0];
const MIN_BEATS_EACH: usize = 32;

/// Turns the signs after each reversal, and returns how many there are.
pub(super) fn follow(series: &mut Series) -> usize {
    let signed: Vec<Vec<f32>> = series
        .points
        .iter()
        .map(|point| point.iter().zip(&series.signs).map(|(a, b)| a * b).collect())
        .collect();
    // Slow changes add to one lag what they take from the other.
    let lagged = |a: &[f32], b: &[f32]| {
        [1, 2]
            .map(|lag| dot(&a[lag..], &b[..b.len() - lag]) + dot(&b[lag..], &a[..a.len() - lag]))
            .iter()
            .sum::<f32>()
            / 4.0
    };
    let shape = Components::of_matrix(signed.len(), |a, b| lagged(&signed[a], &signed[b]).into())
        .vectors
        .swap_remove(0);
    let scores = combine(&signed, &shape);
    let (signal, all) = (
        lagged(&scores, &scores) / series.used() as f32,
        dot(&scores, &scores) / series.used() as f32,
    );
    if signal <= 0.0 {
        return 0;
    }
    let gain = signal.sqrt() / (all - signal).max(all / 100.0);

    let (plain, kept) = (
        series.signs.clone(),
        two_states(scores.iter().map(|score| 2.0 * gain * score), REVERSAL_PRICE),
    );
    series
        .signs
        .iter_mut()
        .zip(&kept)
        .for_each(|(sign, &kept)| *sign *= if kept { 1.0 } else { -1.0 });
    let reversals = kept.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let values = combine(&series.points, &shape);
    let errors = series.difference(&values).abs() / series.error(&values);
    if errors >= MIN_ERRORS[0] + MIN_ERRORS[1] * reversals as f32 && reversals * MIN_BEATS_EACH <= plain.len() {
        return reversals;
    }
    series.signs = plain;
    0
}
