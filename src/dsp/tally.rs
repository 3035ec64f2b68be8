//! The distinct values of a sample in order, and how often each occurs.

use super::stats::extremes;

/// A converter's values are counted in this many bins, which is far quicker than sorting them.
const BINS: usize = 1 << 12;

pub(super) struct Tally {
    values: Vec<f32>,
    /// For each value and one past the last: how many lie below it.
    below: Vec<usize>,
}

impl Tally {
    /// NaN is left out.
    pub fn of(values: &[f32]) -> Self {
        let counts = by_bins(values).unwrap_or_else(|| by_sorting(values));
        let mut below = Vec::with_capacity(counts.len() + 1);
        let mut total = 0;
        for &(_, count) in &counts {
            below.push(total);
            total += count as usize;
        }
        below.push(total);
        Self {
            values: counts.into_iter().map(|(value, _)| value).collect(),
            below,
        }
    }

    pub fn count(&self) -> usize {
        self.below[self.distinct()]
    }

    pub fn distinct(&self) -> usize {
        self.values.len()
    }

    pub fn value(&self, index: usize) -> f64 {
        self.values[index].into()
    }

    pub fn below(&self, index: usize) -> usize {
        self.below[index]
    }

    /// Each value with its count.
    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> {
        (0..self.distinct()).map(|index| (self.value(index), (self.below[index + 1] - self.below[index]) as f64))
    }

    /// Of at least one value, interpolated as NumPy does by default.
    pub fn quantile(&self, share: f64) -> f64 {
        let position = share * (self.count() - 1) as f64;
        let at = |rank: f64| self.value(self.below.partition_point(|&below| below <= rank as usize) - 1);
        let (lower, upper) = (at(position.floor()), at(position.ceil()));
        lower + (upper - lower) * position.fract()
    }
}

/// `None` when two values share a bin, or one is not finite.
fn by_bins(values: &[f32]) -> Option<Vec<(f32, u32)>> {
    let (low, high) = extremes(values);
    let scale = (BINS - 1) as f32 / (high - low);
    // Unlike `any`, the fold has no branch, and vectorises.
    if !scale.is_normal() || values.iter().fold(false, |found, value| found | value.is_nan()) {
        return None;
    }
    // Adding 2 to the 23rd rounds a number into the low bits.
    let bin_of = |value: f32| ((value - low) * scale + 8_388_608.0).to_bits() as usize % BINS;

    let mut bins = vec![(0.0, 0); BINS];
    for &value in values {
        let bin = &mut bins[bin_of(value)];
        *bin = (value, bin.1 + 1);
    }
    if values
        .iter()
        .any(|&value| bins[bin_of(value)].0.to_bits() != value.to_bits())
    {
        return None;
    }

    // Without a branch, which could not be predicted.
    let mut filled = 0;
    for index in 0..BINS {
        bins[filled] = bins[index];
        filled += usize::from(bins[index].1 > 0);
    }
    bins.truncate(filled);
    Some(bins)
}

fn by_sorting(values: &[f32]) -> Vec<(f32, u32)> {
    let mut sorted: Vec<f32> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    sorted.sort_unstable_by(f32::total_cmp);
    let runs = sorted.chunk_by(|a, b| a == b);
    runs.map(|run| (run[0], run.len() as u32)).collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn bins_count_a_converters_values_as_sorting_does_and_refuse_finer_ones() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for steps in [2, 37, 900, 4000] {
            let mut values: Vec<f32> = (0..3000)
                .map(|_| random.random_range(0..steps) as f32 * 0.00488 - 1.0)
                .collect();
            assert_eq!(by_bins(&values), Some(by_sorting(&values)), "{steps} steps");
            values.push(values[0].next_up());
            assert_eq!(by_bins(&values), None);
        }
    }

    #[test]
    fn quantiles_count_repeats_and_leave_nan_out() {
        let tally = Tally::of(&[4.0, 1.0, f32::NAN, 1.0, 2.0]);
        assert_eq!(
            [0.0, 0.25, 0.5, 1.0].map(|share| tally.quantile(share)),
            [1.0, 1.0, 1.5, 4.0]
        );
    }
}
