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
mod linear;
pub(crate) mod medians;
pub(crate) mod music;
pub(crate) mod pca;
mod peaks;
mod products;
#[cfg(test)]
pub(crate) mod reference;
pub(crate) mod resample;
pub(crate) mod spectrum;
pub(crate) mod spline;
pub(crate) mod states;
pub(crate) mod stats;
mod tally;
mod transpose;
pub(crate) mod wavelet;

pub(crate) use self::linear::interpolate;
pub(crate) use self::peaks::{argmax, local_maxima, parabolic_peak, peak_position};
pub(crate) use self::products::{add_lagged_dots, dot, dots, lagged_dots, lanes, sum_of_pairs};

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
        let [left, middle, right] = [-1.0_f32, 0.0, 1.0].map(|x| 3.0 - (x - 0.25).powi(2));
        assert_eq!(parabolic_peak(left, middle, right), 0.25);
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
