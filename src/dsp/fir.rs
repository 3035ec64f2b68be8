//! Filters with a finite, symmetric impulse response, applied without delay.

use std::f64::consts::PI;

use multiversion::multiversion;

use super::butterworth::Band;
use super::lagged_dots;

/// Outputs computed side by side, which the compiler keeps in vector registers.
const STRIP: usize = 64;
/// A Gaussian is cut off this many SDs from its centre.
const GAUSSIAN_REACH_SDS: f32 = 3.5;

pub(crate) fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// Scales weights to the sum 1.
pub(crate) fn normalised(weights: impl Iterator<Item = f64>) -> Vec<f32> {
    let weights: Vec<f64> = weights.collect();
    let sum: f64 = weights.iter().sum();
    weights.iter().map(|weight| (weight / sum) as f32).collect()
}

/// A Hamming-windowed sinc of `2 * half + 1` taps, as SciPy's `firwin`. `cutoff` is in cycles a sample.
pub(crate) fn low_pass(half: usize, cutoff: f64) -> Vec<f32> {
    let offsets = (0..=2 * half).map(|i| i as f64 - half as f64);
    normalised(offsets.map(|offset| sinc(2.0 * cutoff * offset) * (0.54 + 0.46 * (PI * offset / half as f64).cos())))
}

/// The difference of two low-passes, so that a constant is removed entirely.
pub(crate) fn band_pass(half: usize, low: f64, high: f64) -> Vec<f32> {
    low_pass(half, high)
        .iter()
        .zip(low_pass(half, low))
        .map(|(wide, narrow)| wide - narrow)
        .collect()
}

/// A low-pass, high-pass or band-pass whose gain is exactly 0 for a constant unless it is a low-pass.
pub(crate) fn design(half: usize, band: Band) -> Vec<f32> {
    // With the cut-off at half the rate, a low-pass is a single tap.
    let high = band.high.unwrap_or(0.5);
    band.low
        .map_or_else(|| low_pass(half, high), |low| band_pass(half, low, high))
}

/// Reads a signal `fraction` of a sample later, without loss up to 0.35 cycles a sample.
pub(crate) fn advance(fraction: f64) -> Vec<f32> {
    const HALF: i32 = 12;
    let tap = move |distance: f64| sinc(distance) * (1.0 + (PI * distance / f64::from(HALF + 1)).cos());
    normalised((-HALF..=HALF).map(move |i| tap(f64::from(i) - fraction)))
}

/// A Gaussian average whose SD is `width` samples, and the same for the slope.
pub(crate) fn gaussian(width: f32) -> [Vec<f32>; 2] {
    let reach = GAUSSIAN_REACH_SDS * width;
    let offsets = -reach as i32..=reach as i32;
    let average = normalised(
        offsets
            .clone()
            .map(|offset| (-0.5 * f64::from(offset as f32 / width).powi(2)).exp()),
    );
    let slope = offsets
        .zip(&average)
        .map(|(offset, tap)| tap * offset as f32 / (width * width))
        .collect();
    [average, slope]
}

/// A raised-cosine average over `2 * half + 1` samples.
pub(crate) fn hann(half: usize) -> Vec<f32> {
    normalised((1..=2 * half + 1).map(|i| 1.0 - (PI * i as f64 / (half + 1) as f64).cos()))
}

/// `values` with its first value repeated `before` times and its last `after` times.
pub(crate) fn extended(values: &[f32], before: usize, after: usize) -> Vec<f32> {
    let mut longer = Vec::with_capacity(before + values.len() + after);
    longer.resize(before, values.first().copied().unwrap_or(0.0));
    longer.extend_from_slice(values);
    longer.resize(before + values.len() + after, values.last().copied().unwrap_or(0.0));
    longer
}

/// Each output is the sum of `taps` times the values centred on it. The edge values continue outside.
#[multiversion(targets = "simd")]
pub(crate) fn filter(values: &[f32], taps: &[f32]) -> Vec<f32> {
    let half = taps.len() / 2;
    let reach = taps.len() + STRIP - 1;
    let mut output = Vec::with_capacity(values.len() + STRIP);
    let mut edge = Vec::with_capacity(reach);
    for start in (0..values.len()).step_by(STRIP) {
        let around = match values
            .get(start.wrapping_sub(half)..)
            .and_then(|rest| rest.get(..reach))
        {
            Some(inside) => inside,
            None => {
                edge.clear();
                edge.resize(half.saturating_sub(start), values[0]);
                edge.extend_from_slice(&values[start.saturating_sub(half)..values.len().min(start + reach - half)]);
                edge.resize(reach, values[values.len() - 1]);
                &edge
            }
        };
        output.extend_from_slice(&lagged_dots::<STRIP>(around, taps));
    }
    output.truncate(values.len());
    output
}

/// The mean of the `2 * half + 1` values around each one. The edge values continue outside.
pub(crate) fn moving_mean(values: &[f32], half: usize) -> Vec<f32> {
    let width = 2 * half + 1;
    let mut padded = Vec::with_capacity(values.len() + 2 * half);
    padded.resize(half, values.first().copied().map_or(0.0, f64::from));
    padded.extend(values.iter().map(|&value| f64::from(value)));
    padded.resize(values.len() + 2 * half, values.last().copied().map_or(0.0, f64::from));

    // Only the running sum waits for its last step. It takes the place of the value that has left.
    let mut sum: f64 = padded[..width - 1].iter().sum();
    for first in 0..values.len() {
        let (leaving, entering) = (padded[first], padded[first + width - 1]);
        padded[first] = sum + entering;
        sum += entering - leaving;
    }
    let sums = padded[..values.len()].iter();
    sums.map(|whole| (whole * (1.0 / width as f64)) as f32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_low_pass_has_the_taps_of_scipy() {
        crate::dsp::reference::assert_matches(
            &design(
                15,
                Band {
                    low: None,
                    high: Some(40.0 / 500.0),
                },
            ),
            "firwin_31_low_40",
        );
    }

    #[test]
    fn a_high_pass_is_what_the_low_pass_leaves() {
        let [low, high] = [(None, Some(0.1)), (Some(0.1), None)].map(|(low, high)| design(9, Band { low, high }));
        let impulse = |i: usize| if i == 9 { 1.0 } else { 0.0 };
        assert!((0..19).all(|i| (low[i] + high[i] - impulse(i)).abs() < 1e-7));
    }

    #[test]
    fn filtering_delays_nothing_and_continues_the_edges() {
        let mut impulse = vec![0.0; 70];
        (impulse[0], impulse[32]) = (4.0, 4.0);
        let found = filter(&impulse, &[0.25, 0.5, 0.25]);
        assert_eq!(
            (&found[..3], &found[30..35]),
            (&[3.0, 1.0, 0.0][..], &[0.0, 1.0, 2.0, 1.0, 0.0][..])
        );
        assert_eq!(found.len(), 70);
    }

    #[test]
    fn a_moving_mean_is_centred() {
        assert_eq!(moving_mean(&[3.0, 0.0, 6.0, 0.0], 1), [2.0, 3.0, 2.0, 2.0]);
    }
}
