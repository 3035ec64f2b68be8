//! Signal processing and statistics on slices. Nothing here knows of ECG.
//!
//! A function marked `multiversion` is compiled for each width of vector, and chosen at run time. It
//! adds in the same order at every width, so its results do not depend on the processor.

pub(crate) mod butterworth;
pub(crate) mod chebyshev;
pub(crate) mod clusters;
pub(crate) mod cwt;
pub(crate) mod distribution;
pub(crate) mod fir;
pub(crate) mod gaps;
pub(crate) mod hypothesis;
pub(crate) mod ica;
pub(crate) mod medians;
pub(crate) mod music;
pub(crate) mod pca;
#[cfg(test)]
pub(crate) mod reference;
pub(crate) mod resample;
pub(crate) mod spectrum;
pub(crate) mod spline;
pub(crate) mod states;
pub(crate) mod stats;
pub(crate) mod wavelet;

use multiversion::multiversion;

/// Sums are kept in this many lanes so that they vectorise, with one result on every machine.
const LANES: usize = 8;

/// As `std::array::from_fn`, but sure to be inlined, and so to use the vectors of its caller.
#[inline(always)]
pub(crate) fn lanes<const N: usize>(value: impl Fn(usize) -> f32) -> [f32; N] {
    let mut all = [0.0; N];
    for (lane, own) in all.iter_mut().enumerate() {
        *own = value(lane);
    }
    all
}

/// The scalar product of two slices of one length.
#[inline(always)]
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum_of_pairs(a, b, |a, b| a * b)
}

/// The sum of a term for each pair of values from two slices of one length.
#[inline(always)]
pub(crate) fn sum_of_pairs(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    let halves: [f32; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    (halves[0] + halves[2])
        + (halves[1] + halves[3])
        + a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum::<f32>()
}

/// For each of `N` lags, the scalar product of `taps` with the values from that lag on.
#[inline(always)]
pub(crate) fn lagged_dots<const N: usize>(values: &[f32], taps: &[f32]) -> [f32; N] {
    let mut sums = [0.0; N];
    for (tap, window) in taps.iter().zip(values[..taps.len() + N - 1].array_windows::<N>()) {
        for lane in 0..N {
            sums[lane] += tap * window[lane];
        }
    }
    sums
}

/// Adds `weight` times the scalar product of `taps` with the values from each lag on.
#[multiversion(targets = "simd")]
pub(crate) fn add_lagged_dots(sums: &mut [f32], values: &[f32], taps: &[f32], weight: f32) {
    const LAGS: usize = 16;
    let count = sums.len();
    if count < LAGS {
        return sums
            .iter_mut()
            .zip(values.windows(taps.len()))
            .for_each(|(sum, own)| *sum += weight * dot(own, taps));
    }
    for first in (0..count).step_by(LAGS) {
        let from = first.min(count - LAGS);
        let products: [f32; LAGS] = lagged_dots(&values[from..], taps);
        for (sum, product) in sums[first..].iter_mut().zip(&products[first - from..]) {
            *sum += weight * product;
        }
    }
}

/// Where the parabola through three equally spaced values peaks, relative to the middle one.
pub(crate) fn parabolic_peak(left: f32, middle: f32, right: f32) -> f32 {
    let curvature = left - 2.0 * middle + right;
    if curvature < 0.0 {
        (0.5 * (left - right) / curvature).clamp(-0.5, 0.5)
    } else {
        0.0
    }
}

/// The value at a position between samples; NaN outside.
pub(crate) fn interpolate(values: &[f32], position: f32) -> f32 {
    let index = position as usize;
    let fraction = position - index as f32;
    match values.get(index..).filter(|_| position >= 0.0) {
        Some([left, right, ..]) => left + (right - left) * fraction,
        Some([last]) if fraction == 0.0 => *last,
        _ => f32::NAN,
    }
}

/// Where `values` are highest, with a fraction.
pub(crate) fn peak_position(values: &[f32]) -> Option<f32> {
    let best = argmax(values.iter().copied())?;
    let between = values
        .get(best.wrapping_sub(1)..best + 2)
        .map_or(0.0, |three| parabolic_peak(three[0], three[1], three[2]));
    Some(best as f32 + between)
}

/// The index of the largest value; the first of equal ones.
pub(crate) fn argmax(values: impl IntoIterator<Item = f32>) -> Option<usize> {
    values
        .into_iter()
        .enumerate()
        .reduce(|best, next| if next.1 > best.1 { next } else { best })
        .map(|best| best.0)
}

/// The indices of the values above `floor` that are the largest within `reach` on either side.
#[multiversion(targets = "simd")]
pub(crate) fn local_maxima(values: &[f32], reach: usize, floor: f32) -> Vec<usize> {
    const STRIP: usize = 32;
    let is_maximum = |&i: &usize| {
        values[i] > floor
            && values[i + 1..].iter().take(reach).all(|&later| later <= values[i])
            && values[i.saturating_sub(reach)..i]
                .iter()
                .all(|&earlier| earlier < values[i])
    };
    let mut found = Vec::new();
    for start in (0..values.len()).step_by(STRIP) {
        let Some(around) = values.get(start.wrapping_sub(reach)..start + STRIP + reach) else {
            found.extend((start..values.len().min(start + STRIP)).filter(is_maximum));
            continue;
        };
        let (own, mut marks) = (&around[reach..][..STRIP], [0_u32; STRIP]);
        for lane in 0..STRIP {
            marks[lane] = u32::from(own[lane] > floor);
        }
        for distance in 1..=reach {
            let (earlier, later) = (
                &around[reach - distance..][..STRIP],
                &around[reach + distance..][..STRIP],
            );
            for lane in 0..STRIP {
                marks[lane] &= u32::from((earlier[lane] < own[lane]) & (later[lane] <= own[lane]));
            }
        }
        let mut bits = (0..STRIP).fold(0, |bits, lane| bits | marks[lane] << lane);
        while bits != 0 {
            found.push(start + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scalar_product_includes_the_tail() {
        let ramp: Vec<f32> = (1..=19).map(|i| i as f32).collect();
        assert_eq!(dot(&ramp, &ramp), 19.0 * 20.0 * 39.0 / 6.0);
    }

    #[test]
    fn a_parabola_is_located_exactly() {
        let [a, b, c] = [-1.0_f32, 0.0, 1.0].map(|x| 3.0 - (x - 0.25).powi(2));
        assert_eq!(parabolic_peak(a, b, c), 0.25);
    }

    #[test]
    fn a_plateau_is_one_maximum_and_the_edges_count() {
        let values = [
            5.0, 1.0, 0.0, 3.0, 3.0, 0.0, 2.0, 0.0, 0.0, 4.0, 0.0, 0.0, 0.4, 0.0, 0.0,
        ];
        assert_eq!(local_maxima(&values[..10], 2, 0.5), [0, 3, 9]);
        let repeated: Vec<_> = (0..9).flat_map(|turn| [0, 3, 9].map(|i| 15 * turn + i)).collect();
        assert_eq!(local_maxima(&values.repeat(9), 2, 0.5), repeated);
    }
}
