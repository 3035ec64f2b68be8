//! Many medians at once. Each is found in one lane of a vector, by minima and maxima alone, so that
//! nothing branches on the values. A missing value is sorted as infinity, and not counted.

use std::borrow::Cow;
use std::hint::black_box;
use std::sync::OnceLock;

use multiversion::multiversion;

use super::lanes;

const LANES: usize = 16;
type Lanes = [f32; LANES];
/// The sorting networks for fewer values are made once.
const KEPT_NETWORKS: usize = 100;

/// The lower and the higher of each pair. Unlike `f32::min`, each is one instruction, as long as the two do not share
/// their comparison.
#[inline(always)]
fn ordered(a: Lanes, b: Lanes) -> (Lanes, Lanes) {
    (
        lanes(|i| if a[i] < b[i] { a[i] } else { b[i] }),
        lanes(|i| if b[i] < a[i] { a[i] } else { b[i] }),
    )
}

/// Adds `sign` to the count of each lane that has a value.
#[inline(always)]
fn counted(values: Lanes, counts: &mut Lanes, sign: f32) -> Lanes {
    *counts = lanes(|i| counts[i] + if values[i].is_nan() { 0.0 } else { sign });
    lanes(|i| if values[i].is_nan() { f32::INFINITY } else { values[i] })
}

/// The median of each lane, whose values are its first `counts` in `sorted`.
#[inline(always)]
fn middles(sorted: &[Lanes], counts: Lanes) -> Lanes {
    // Unlike `all`, this compares the lanes without a branch.
    let counts_are_equal = counts.iter().fold(true, |equal, &count| equal & (count == counts[0]));
    let (mut lower, mut upper) = ([f32::NAN; LANES], [f32::NAN; LANES]);
    if !counts_are_equal {
        for (rank, row) in sorted.iter().take(sorted.len() / 2 + 1).enumerate() {
            let twice = 2.0 * rank as f32;
            lower = lanes(|i| if twice < counts[i] { row[i] } else { lower[i] });
            upper = lanes(|i| if twice <= counts[i] { row[i] } else { upper[i] });
        }
    } else if let count @ 1.. = counts[0] as usize {
        (lower, upper) = (sorted[(count - 1) / 2], sorted[count / 2]);
    }
    lanes(|i| (lower[i] + upper[i]) / 2.0)
}

/// The pairs of ranks that are put in order to sort `len` values: Batcher's merge exchange (Knuth, Algorithm 5.2.2M).
fn sorting_network(len: usize) -> Cow<'static, [(usize, usize)]> {
    static SHORT: [OnceLock<Vec<(usize, usize)>>; KEPT_NETWORKS] = [const { OnceLock::new() }; KEPT_NETWORKS];
    match SHORT.get(len) {
        Some(kept) => Cow::Borrowed(kept.get_or_init(|| merge_exchange(len))),
        None => Cow::Owned(merge_exchange(len)),
    }
}

fn merge_exchange(len: usize) -> Vec<(usize, usize)> {
    let mut pairs = Vec::new();
    let top = len.next_power_of_two() / 2;
    let mut p = top;
    while p > 0 {
        let mut q = top;
        let mut offset = 0;
        let mut distance = p;
        while distance > 0 {
            let firsts = (0..len.saturating_sub(distance)).filter(|i| i & p == offset);
            pairs.extend(firsts.map(|i| (i, i + distance)));
            distance = q.saturating_sub(p);
            q /= 2;
            offset = p;
        }
        p /= 2;
    }
    pairs
}

#[inline(always)]
fn sort(rows: &mut [Lanes], network: &[(usize, usize)]) {
    for &(low, high) in network {
        // Written so, neither row is seen to keep its own value, which would become a slow masked store.
        let (lower, higher) = ordered(rows[low], rows[black_box(high)]);
        (rows[black_box(low)], rows[high]) = (lower, higher);
    }
}

/// The values of a row, which begins at the column `first`, from the column `start` on. NaN where it has none.
#[inline(always)]
fn lanes_of(row: &[f32], first: usize, start: usize) -> Lanes {
    if let Some(&whole) = row.get(start.wrapping_sub(first)..).and_then(<[f32]>::first_chunk) {
        return whole;
    }
    let mut values = [f32::NAN; LANES];
    let (from, to) = (start.max(first), (start + LANES).min(first.saturating_add(row.len())));
    if from < to {
        values[from - start..to - start].copy_from_slice(&row[from - first..to - first]);
    }
    values
}

/// Replaces one of the first `width` values of each lane, and keeps them sorted. A row of infinity follows them.
#[inline(always)]
fn exchange(sorted: &mut [Lanes], width: usize, leaving: Lanes, entering: Lanes) {
    let mut below = [f32::NEG_INFINITY; LANES];
    for rank in 0..width {
        let (here, next) = (sorted[rank], sorted[rank + 1]);
        let staying = lanes(|i| if here[i] < leaving[i] { here[i] } else { next[i] });
        let (lower, _) = ordered(staying, entering);
        (_, sorted[rank]) = ordered(below, lower);
        below = staying;
    }
}

/// The median of each of the first `len` columns. A row is its first column and its values from
/// there; NaN is left out, and given where a column has no value.
#[multiversion(targets = "simd")]
pub(crate) fn column_medians(rows: &[(usize, &[f32])], len: usize) -> Vec<f32> {
    let mut medians = Vec::with_capacity(len + LANES);
    let mut sorted = vec![[0.0; LANES]; rows.len()];
    let network = sorting_network(rows.len());
    for start in (0..len).step_by(LANES) {
        let mut counts = [0.0; LANES];
        for (slot, &(first, row)) in sorted.iter_mut().zip(rows) {
            *slot = counted(lanes_of(row, first, start), &mut counts, 1.0);
        }
        sort(&mut sorted, &network);
        medians.extend_from_slice(&middles(&sorted, counts));
    }
    medians.truncate(len);
    medians
}

/// The median of the `2 * half + 1` values around each one, NaN left out. Near an edge the window
/// stays whole and stops moving. NaN where the window has no value.
#[multiversion(targets = "simd")]
pub(crate) fn running_median(values: &[f32], half: usize) -> Vec<f32> {
    let width = (2 * half + 1).min(values.len());
    if width == 0 {
        return Vec::new();
    }
    // Each lane slides its window over a share of the values.
    let windows = values.len() + 1 - width;
    let steps = windows.div_ceil(LANES);
    let gather = |step: usize| lanes(|lane| values[(lane * steps + step).min(values.len() - 1)]);

    let mut counts = [0.0; LANES];
    let mut sorted = Vec::with_capacity(width + 1);
    for step in 0..width {
        sorted.push(counted(gather(step), &mut counts, 1.0));
    }
    sort(&mut sorted, &sorting_network(width));
    sorted.push([f32::INFINITY; LANES]);

    let before = half.min(values.len() - windows);
    let mut medians = vec![0.0; before + steps * LANES];
    for step in 0..steps {
        for (lane, median) in middles(&sorted, counts).into_iter().enumerate() {
            medians[before + lane * steps + step] = median;
        }
        let entering = counted(gather(step + width), &mut counts, 1.0);
        let leaving = counted(gather(step), &mut counts, -1.0);
        exchange(&mut sorted, width, leaving, entering);
    }

    let (first, last) = (medians[before], medians[before + windows - 1]);
    medians[..before].fill(first);
    medians.truncate(before + windows);
    medians.resize(values.len(), last);
    medians
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::dsp::stats::median;

    fn known(value: f32) -> Option<f32> {
        (!value.is_nan()).then_some(value)
    }

    /// With ties and NaN.
    fn draw(random: &mut ChaCha8Rng, len: usize) -> Vec<f32> {
        (0..len)
            .map(|_| random.random_range(0..30))
            .map(|v| if v < 3 { f32::NAN } else { v as f32 })
            .collect()
    }

    #[test]
    fn a_running_median_equals_the_median_of_each_window() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for (len, half) in [0, 1, 2, 4, 7, 22, 23, 60, 500]
            .into_iter()
            .flat_map(|len| [0, 3, 12].map(|half| (len, half)))
        {
            let values = draw(&mut random, len);
            let window = |centre: usize| {
                let start = centre.saturating_sub(half).min(len.saturating_sub(2 * half + 1));
                median(values[start..].iter().take(2 * half + 1).copied())
            };
            let found = running_median(&values, half).into_iter().map(known);
            assert!(found.eq((0..len).map(window)), "{len} {half}");
        }
    }

    #[test]
    fn column_medians_are_those_of_the_rows_that_reach_each_column() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for count in (0..40).chain([257]) {
            let rows: Vec<_> = (0..count)
                .map(|_| (random.random_range(0..20), draw(&mut random, 40)))
                .collect();
            let column = |i: usize| {
                median(
                    rows.iter()
                        .filter_map(|(first, row)| row.get(i.wrapping_sub(*first)).copied()),
                )
            };
            let found = column_medians(
                &rows.iter().map(|(first, row)| (*first, &row[..])).collect::<Vec<_>>(),
                70,
            );
            assert!(found.into_iter().map(known).eq((0..70).map(column)), "{count}");
        }
    }
}
