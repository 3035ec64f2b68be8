//! Scalar products, in lanes that the compiler turns into vectors.

use std::hint::black_box;

use multiversion::multiversion;

/// Sums are kept in this many lanes so that they vectorise, with one result on every machine.
pub(super) const LANES: usize = 8;

/// As `std::array::from_fn`, but sure to be inlined, and so to use the vectors of its caller.
#[inline(always)]
pub(crate) fn lanes<const N: usize>(value: impl Fn(usize) -> f32) -> [f32; N] {
    let mut values = [0.0; N];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

/// The scalar product of two slices of one length.
#[inline(always)]
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum_of_pairs(a, b, |a, b| a * b)
}

/// The sum of a term for each pair of values from two slices of one length.
#[inline(always)]
pub(crate) fn sum_of_pairs(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let (a, a_rest) = a.as_chunks::<LANES>();
    let (b, b_rest) = b.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    total(sums) + a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum::<f32>()
}

#[inline(always)]
fn total(sums: [f32; LANES]) -> f32 {
    // A compiler that sees the lanes added in pairs keeps them in vectors of two, in the loop before as well.
    let sums = black_box(sums);
    let halves: [f32; 4] = lanes(|lane| sums[lane] + sums[lane + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

/// The [`dot`] of each pair, side by side, so that no addition waits for the one before. All slices have one length.
#[inline(always)]
pub(crate) fn dots<const N: usize>(pairs: [(&[f32], &[f32]); N]) -> [f32; N] {
    let len = pairs[0].0.len();
    let whole = len / LANES;
    let mut sums = [[0.0; LANES]; N];
    for chunk in 0..whole {
        for (sums, (a, b)) in sums.iter_mut().zip(pairs) {
            let (a, b) = (a.as_chunks::<LANES>().0[chunk], b.as_chunks::<LANES>().0[chunk]);
            *sums = lanes(|lane| sums[lane] + a[lane] * b[lane]);
        }
    }
    let mut products = [0.0; N];
    for ((product, sums), (a, b)) in products.iter_mut().zip(sums).zip(pairs) {
        *product = total(sums) + (whole * LANES..len).map(|i| a[i] * b[i]).sum::<f32>();
    }
    products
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
        for (sum, window) in sums.iter_mut().zip(values.windows(taps.len())) {
            *sum += weight * dot(window, taps);
        }
        return;
    }
    // Many lags at a time keep more additions under way.
    const MANY_LAGS: usize = 64;
    let (many, _) = sums.as_chunks_mut::<MANY_LAGS>();
    for (index, sums) in many.iter_mut().enumerate() {
        let products: [f32; MANY_LAGS] = lagged_dots(&values[index * MANY_LAGS..], taps);
        *sums = lanes(|lag| sums[lag] + weight * products[lag]);
    }
    for first in (count / MANY_LAGS * MANY_LAGS..count).step_by(LAGS) {
        let from = first.min(count - LAGS);
        let products: [f32; LAGS] = lagged_dots(&values[from..], taps);
        for (sum, product) in sums[first..].iter_mut().zip(&products[first - from..]) {
            *sum += weight * product;
        }
    }
}
