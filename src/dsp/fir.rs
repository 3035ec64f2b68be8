//! Filters with a finite, symmetric impulse response, applied without delay.

use std::f64::consts::PI;

/// Outputs computed side by side, which the compiler keeps in vector registers.
const STRIP: usize = 32;

pub(crate) fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// Scales weights to the sum 1.
pub(crate) fn normalised(weights: impl Iterator<Item = f64> + Clone) -> Vec<f32> {
    let sum: f64 = weights.clone().sum();
    weights.map(|weight| (weight / sum) as f32).collect()
}

/// A Hamming-windowed sinc of `2 * half + 1` taps, as SciPy's `firwin`. `cutoff` is in cycles a sample.
pub(crate) fn low_pass(half: usize, cutoff: f64) -> Vec<f32> {
    let offsets = (0..=2 * half).map(|i| i as f64 - half as f64);
    normalised(offsets.map(|offset| sinc(2.0 * cutoff * offset) * (0.54 + 0.46 * (PI * offset / half as f64).cos())))
}

/// The difference of two low-passes, so that a constant is removed entirely.
pub(crate) fn band_pass(half: usize, low: f64, high: f64) -> Vec<f32> {
    low_pass(half, high).iter().zip(low_pass(half, low)).map(|(wide, narrow)| wide - narrow).collect()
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
pub(crate) fn filter(values: &[f32], taps: &[f32]) -> Vec<f32> {
    let padded = extended(values, taps.len() / 2, taps.len() / 2 + STRIP);
    let mut output = Vec::with_capacity(values.len() + STRIP);
    for start in (0..values.len()).step_by(STRIP) {
        let mut sums = [0.0; STRIP];
        for (tap, window) in taps.iter().zip(padded[start..].array_windows::<STRIP>()) {
            for lane in 0..STRIP {
                sums[lane] += tap * window[lane];
            }
        }
        output.extend(sums);
    }
    output.truncate(values.len());
    output
}

/// The mean of the `2 * half + 1` values around each one. The edge values continue outside.
pub(crate) fn moving_mean(values: &[f32], half: usize) -> Vec<f32> {
    let (padded, width) = (extended(values, half, half), 2 * half + 1);
    let mut sum: f64 = padded[..width - 1].iter().copied().map(f64::from).sum();
    let step = |(&leaving, &entering): (&f32, &f32)| {
        let whole = sum + f64::from(entering);
        sum += f64::from(entering) - f64::from(leaving);
        (whole * (1.0 / width as f64)) as f32
    };
    padded.iter().zip(&padded[width - 1..]).map(step).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_low_pass_has_the_taps_of_scipy() {
        // scipy.signal.firwin(7, 0.1, fs=1)
        let expected = [0.01349692, 0.07845087, 0.24086247, 0.33437947];
        let taps = low_pass(3, 0.1);
        assert!(taps.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-7), "{taps:?}");
    }

    #[test]
    fn filtering_delays_nothing_and_continues_the_edges() {
        let mut impulse = vec![0.0; 70];
        (impulse[0], impulse[32]) = (4.0, 4.0);
        let found = filter(&impulse, &[0.25, 0.5, 0.25]);
        assert_eq!((&found[..3], &found[30..35]), (&[3.0, 1.0, 0.0][..], &[0.0, 1.0, 2.0, 1.0, 0.0][..]));
        assert_eq!(found.len(), 70);
    }

    #[test]
    fn a_moving_mean_is_centred() {
        assert_eq!(moving_mean(&[3.0, 0.0, 6.0, 0.0], 1), [2.0, 3.0, 2.0, 2.0]);
    }
}
