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
const MIN_ERRORS: f32 = 5.0;
const MIN_ERRORS_EACH: f32 = 1.0;
const MIN_BEATS_EACH: usize = 32;
/// The whole power counts as at most this many times the noise's.
const MAX_POWER_OVER_NOISE: f32 = 100.0;

/// Turns the signs after each reversal, and returns how many there are.
pub(super) fn follow(series: &mut Series) -> usize {
    let signed: Vec<Vec<f32>> = series
        .points
        .iter()
        .map(|point| {
            point
                .iter()
                .zip(&series.signs)
                .map(|(value, sign)| value * sign)
                .collect()
        })
        .collect();
    let products = |row: usize, column: usize| lagged_product(&signed[row], &signed[column]).into();
    let shape = Components::of_matrix(signed.len(), products).vectors.swap_remove(0);

    let scores = combine(&signed, &shape);
    let alternans_power = lagged_product(&scores, &scores) / series.used() as f32;
    let power = dot(&scores, &scores) / series.used() as f32;
    if alternans_power <= 0.0 {
        return 0;
    }
    let noise_power = (power - alternans_power).max(power / MAX_POWER_OVER_NOISE);
    let gain = alternans_power.sqrt() / noise_power;
    let in_phase = two_states(scores.iter().map(|score| 2.0 * gain * score), REVERSAL_PRICE);
    let reversals = in_phase.windows(2).filter(|pair| pair[0] != pair[1]).count();

    let plain_signs = series.signs.clone();
    for (sign, &is_in_phase) in series.signs.iter_mut().zip(&in_phase) {
        if !is_in_phase {
            *sign = -*sign;
        }
    }

    let values = combine(&series.points, &shape);
    let errors = series.difference(&values).abs() / series.error(&values);
    let is_clear = errors >= MIN_ERRORS + MIN_ERRORS_EACH * reversals as f32;
    if is_clear && reversals * MIN_BEATS_EACH <= plain_signs.len() {
        return reversals;
    }
    series.signs = plain_signs;
    0
}

/// The scalar product of two series, as a mean over the lags of one and two beats either way. Slow changes add to one
/// lag what they take from the other.
fn lagged_product(a: &[f32], b: &[f32]) -> f32 {
    let both_ways = |lag: usize| dot(&a[lag..], &b[..b.len() - lag]) + dot(&b[lag..], &a[..a.len() - lag]);
    (both_ways(1) + both_ways(2)) / 4.0
}
