//! Means and order statistics.

use multiversion::multiversion;

use super::lanes;
use super::products::LANES;

/// The median absolute deviation of a normal distribution of SD 1.
pub(crate) const MAD_OF_UNIT_NORMAL: f32 = 0.6745;

/// NaN for no values.
#[inline(always)]
pub(crate) fn mean(values: &[f32]) -> f32 {
    let (fours, rest) = values.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for four in fours {
        for lane in 0..4 {
            sums[lane] += f64::from(four[lane]);
        }
    }
    let rest: f64 = rest.iter().map(|&value| f64::from(value)).sum();
    (((sums[0] + sums[2]) + (sums[1] + sums[3]) + rest) / values.len() as f64) as f32
}

/// With n - 1 below the variance's line; `None` for fewer than two values.
pub(crate) fn mean_and_variance(values: &[f64]) -> Option<[f64; 2]> {
    if values.len() < 2 {
        return None;
    }
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    Some([mean, variance])
}

/// The root of the mean square; NaN for no values.
pub(crate) fn rms(values: &[f32]) -> f32 {
    (super::dot(values, values) / values.len() as f32).sqrt()
}

/// The SD of Gaussian noise around 0 that has the same median magnitude, which sparse peaks hardly change.
pub(crate) fn noise_sd(values: &[f32]) -> f32 {
    median(values.iter().map(|value| value.abs())).unwrap_or(0.0) / MAD_OF_UNIT_NORMAL
}

/// The biased skewness and excess kurtosis, NaN left out; 0 for a constant.
pub(crate) fn skewness_and_kurtosis(values: &[f32]) -> [f64; 2] {
    let known = || {
        values
            .iter()
            .filter(|value| !value.is_nan())
            .map(|&value| f64::from(value))
    };
    let count = known().count() as f64;
    let mean = known().sum::<f64>() / count;
    let [m2, m3, m4] = [2, 3, 4].map(|power| known().map(|value| (value - mean).powi(power)).sum::<f64>() / count);
    if m2 > 0.0 {
        [m3 / m2.powf(1.5), m4 / (m2 * m2) - 3.0]
    } else {
        [0.0; 2]
    }
}

/// The probability that has these log odds.
pub(crate) fn sigmoid(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

/// Less the straight line that fits them best.
pub(crate) fn detrended(values: &[f32]) -> Vec<f32> {
    let mut values = values.to_vec();
    let len = values.len();
    detrend_rows(&mut values, len);
    values
}

/// The same in place, of each row of `len` values.
#[multiversion(targets = "simd")]
pub(crate) fn detrend_rows(values: &mut [f32], len: usize) {
    /// So many rows' moments are summed side by side, since each sum waits for its last term.
    const ROWS: usize = 8;
    if len == 0 {
        return;
    }
    let count = len as f32;
    let spread = (count * (count * count - 1.0) / 12.0).max(f32::MIN_POSITIVE);
    let places: Vec<f32> = (0..len).map(|index| index as f32 - (count - 1.0) / 2.0).collect();

    let mut terms = vec![0.0; ROWS * len];
    for rows in values.chunks_mut(ROWS * len) {
        for (row, terms) in rows.chunks_exact_mut(len).zip(terms.chunks_exact_mut(len)) {
            let level = mean(row);
            for ((value, term), place) in row.iter_mut().zip(terms).zip(&places) {
                *value -= level;
                *term = place * *value;
            }
        }
        let terms: [&[f32]; ROWS] = std::array::from_fn(|row| &terms[row * len..][..len]);
        let add_terms = |moments: [f32; ROWS], index: usize| lanes(|row| moments[row] + terms[row][index]);
        let moments = (0..len).fold([0.0; ROWS], add_terms);
        for (row, moment) in rows.chunks_exact_mut(len).zip(moments) {
            let slope = moment / spread;
            for (value, place) in row.iter_mut().zip(&places) {
                *value -= slope * place;
            }
        }
    }
}

/// `b` if it is lower. Unlike `f32::min`, this is one instruction.
#[inline(always)]
fn lower(a: f32, b: f32) -> f32 {
    if b < a { b } else { a }
}

#[inline(always)]
fn higher(a: f32, b: f32) -> f32 {
    if b > a { b } else { a }
}

/// The lowest and the highest value, NaN left out.
#[inline]
pub(crate) fn extremes(values: &[f32]) -> (f32, f32) {
    let (mut low, mut high) = (f32::INFINITY, f32::NEG_INFINITY);
    let (chunks, mut rest) = values.as_chunks::<LANES>();
    // Joining the lanes costs as much as a few chunks.
    if chunks.len() < 4 {
        rest = values;
    } else {
        let (mut lows, mut highs) = ([low; LANES], [high; LANES]);
        for chunk in chunks {
            lows = lanes(|lane| lower(lows[lane], chunk[lane]));
            highs = lanes(|lane| higher(highs[lane], chunk[lane]));
        }
        let [lows, highs] = std::hint::black_box([lows, highs]);
        (low, high) = (lows.into_iter().fold(low, lower), highs.into_iter().fold(high, higher));
    }
    for &value in rest {
        (low, high) = (lower(low, value), higher(high, value));
    }
    (low, high)
}

/// The largest magnitude; 0 for none.
pub(crate) fn largest(values: &[f32]) -> f32 {
    let (low, high) = extremes(values);
    higher(higher(0.0, high), -low)
}

/// The highest value less the lowest; 0 for none.
#[inline]
pub(crate) fn span(values: &[f32]) -> f32 {
    let (low, high) = extremes(values);
    (high - low).max(0.0)
}

/// Pearson's correlation; NaN when either is constant.
pub(crate) fn correlation(a: &[f32], b: &[f32]) -> f32 {
    let (mean_a, mean_b) = (mean(a), mean(b));
    let deviations = a.iter().zip(b).map(|(a, b)| (a - mean_a, b - mean_b));
    let [ab, aa, bb] = deviations.fold([0.0; 3], |[ab, aa, bb], (a, b)| [ab + a * b, aa + a * a, bb + b * b]);
    ab / (aa.sqrt() * bb.sqrt())
}

/// The median, NaN left out; the mean of the two middle values for an even count.
pub(crate) fn median(values: impl IntoIterator<Item = f32>) -> Option<f32> {
    /// Most medians are of fewer values, and allocate nothing.
    const FEW: usize = 32;
    let mut known = values.into_iter().filter(|value| !value.is_nan());
    let mut few = [0.0; FEW];
    let mut count = 0;
    for (slot, value) in few.iter_mut().zip(&mut known) {
        *slot = value;
        count += 1;
    }
    if count < FEW {
        return median_in_place(&mut few[..count]);
    }
    let mut many = Vec::with_capacity(FEW + known.size_hint().1.unwrap_or(0));
    many.extend(few.into_iter().chain(known));
    median_in_place(&mut many)
}

fn median_in_place(values: &mut [f32]) -> Option<f32> {
    if values.is_empty() {
        return None;
    }
    let count = values.len();
    let (below, &mut middle, _) = values.select_nth_unstable_by(count / 2, f32::total_cmp);
    Some(if count % 2 == 1 {
        middle
    } else {
        (below.iter().copied().fold(f32::MIN, f32::max) + middle) / 2.0
    })
}

/// The quantile of sorted values, interpolated as NumPy does by default.
pub(crate) fn quantile(sorted: &[f64], share: f64) -> Option<f64> {
    let position = share * sorted.len().checked_sub(1)? as f64;
    let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    Some(below + (above - below) * position.fract())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn medians_and_quantiles_are_numpys() {
        assert_eq!(
            (median([7.0, 1.0, 4.0, 2.0]), median([3.0, 9.0, 1.0]), median([])),
            (Some(3.0), Some(3.0), None)
        );
        assert_eq!(quantile(&[1.0, 2.0, 4.0, 8.0], 0.75), Some(5.0));
    }
}
