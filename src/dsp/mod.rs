//! Signal processing and statistics on slices. Nothing here knows of ECG.

pub(crate) mod butterworth;
pub(crate) mod chebyshev;
pub(crate) mod clusters;
pub(crate) mod cwt;
pub(crate) mod distribution;
pub(crate) mod fir;
pub(crate) mod gaps;
pub(crate) mod hypothesis;
pub(crate) mod ica;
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

/// Sums are kept in this many lanes so that they vectorise, with one result on every machine.
const LANES: usize = 8;

/// The scalar product of two slices of one length.
#[inline]
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum_of_pairs(a, b, |a, b| a * b)
}

/// The sum of a term for each pair of values from two slices of one length.
#[inline]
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

/// Where the parabola through three equally spaced values peaks, relative to the middle one.
pub(crate) fn parabolic_peak(left: f32, middle: f32, right: f32) -> f32 {
    let curvature = left - 2.0 * middle + right;
    if curvature < 0.0 { (0.5 * (left - right) / curvature).clamp(-0.5, 0.5) } else { 0.0 }
}

/// The value at a position between samples; NaN outside.
pub(crate) fn interpolate(values: &[f32], position: f32) -> f32 {
    let (index, fraction) = (position as usize, position.fract());
    match values.get(index..).filter(|_| position >= 0.0) {
        Some([left, right, ..]) => left + (right - left) * fraction,
        Some([last]) if fraction == 0.0 => *last,
        _ => f32::NAN,
    }
}

/// Where `values` are highest, with a fraction.
pub(crate) fn peak_position(values: &[f32]) -> Option<f32> {
    let best = argmax(values.iter().copied())?;
    let between =
        values.get(best.wrapping_sub(1)..best + 2).map_or(0.0, |three| parabolic_peak(three[0], three[1], three[2]));
    Some(best as f32 + between)
}

/// The index of the largest value; the first of equal ones.
pub(crate) fn argmax(values: impl IntoIterator<Item = f32>) -> Option<usize> {
    values.into_iter().enumerate().reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|best| best.0)
}

/// The indices of the values above `floor` that are the largest within `reach` on either side.
pub(crate) fn local_maxima(values: &[f32], reach: usize, floor: f32) -> impl Iterator<Item = usize> {
    (0..values.len()).filter(move |&i| {
        let value = values[i];
        value > floor
            && values[i + 1..].iter().take(reach).all(|&later| later <= value)
            && values[i.saturating_sub(reach)..i].iter().all(|&earlier| earlier < value)
    })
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
        let found: Vec<_> = local_maxima(&[5.0, 1.0, 0.0, 3.0, 3.0, 0.0, 2.0, 0.0, 0.0, 4.0], 2, 0.5).collect();
        assert_eq!(found, [0, 3, 9]);
    }
}
