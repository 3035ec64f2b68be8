//! The discrete wavelet transform with symlets, as PyWavelets' `wavedec` and `waverec` in the mode `symmetric`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::stats::noise_sd;

/// Daubechies' least asymmetric wavelets, by their number of vanishing moments.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Wavelet {
    Sym2,
    Sym3,
    Sym4,
    Sym5,
    Sym6,
    Sym7,
    Sym8,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Threshold {
    Hard,
    Soft,
}

/// A signal's approximation, and its details from the finest to the coarsest.
pub(crate) struct Bands {
    pub approximation: Vec<f32>,
    pub details: Vec<Vec<f32>>,
    len: usize,
}

impl Wavelet {
    fn low_pass(self) -> &'static [f64] {
        match self {
            Self::Sym2 => &[-0.129409522551, 0.224143868042, 0.836516303737, 0.482962913145],
            Self::Sym3 => &[
                0.035226291882,
                -0.085441273882,
                -0.135011020010,
                0.459877502119,
                0.806891509313,
                0.332670552951,
            ],
            Self::Sym4 => &[
                -0.075765714789,
                -0.029635527646,
                0.497618667632,
                0.803738751806,
                0.297857795605,
                -0.099219543577,
                -0.012603967262,
                0.032223100604,
            ],
            Self::Sym5 => &[
                0.027333068345,
                0.029519490926,
                -0.039134249302,
                0.199397533977,
                0.723407690402,
                0.633978963458,
                0.016602105765,
                -0.175328089908,
                -0.021101834025,
                0.019538882735,
            ],
            Self::Sym6 => &[
                0.015404109327,
                0.003490712084,
                -0.117990111148,
                -0.048311742586,
                0.491055941927,
                0.787641141030,
                0.337929421728,
                -0.072637522786,
                -0.021060292512,
                0.044724901771,
                0.001767711864,
                -0.007800708325,
            ],
            Self::Sym7 => &[
                0.002681814568,
                -0.001047384889,
                -0.012636303403,
                0.030515513166,
                0.067892693501,
                -0.049552834937,
                0.017441255087,
                0.536101917092,
                0.767764317003,
                0.288629631752,
                -0.140047240443,
                -0.107808237704,
                0.004010244872,
                0.010268176709,
            ],
            Self::Sym8 => &[
                -0.003382415951,
                -0.000542132332,
                0.031695087811,
                0.007607487325,
                -0.143294238351,
                -0.061273359068,
                0.481359651258,
                0.777185751701,
                0.364441894835,
                -0.051945838108,
                -0.027219029917,
                0.049137179674,
                0.003808752014,
                -0.014952258337,
                -0.000302920515,
                0.001889950333,
            ],
        }
    }

    /// The low-pass and the high-pass.
    fn filters(self) -> [Vec<f64>; 2] {
        let mirrored = self
            .low_pass()
            .iter()
            .rev()
            .zip([-1.0, 1.0].into_iter().cycle())
            .map(|(tap, sign)| tap * sign);
        [self.low_pass().to_vec(), mirrored.collect()]
    }

    /// How many samples on either side of one take part in `levels` levels and their inverse.
    pub fn reach(self, levels: u32) -> u64 {
        (self.low_pass().len() as u64) << levels
    }

    /// `values` must not be empty.
    pub fn decompose(self, values: &[f32], levels: u32) -> Bands {
        let mut bands = Bands {
            approximation: values.to_vec(),
            details: Vec::new(),
            len: values.len(),
        };
        let [low, high] = self.filters();
        for _ in 0..levels {
            let extended = mirrored_at_ends(&bands.approximation, low.len());
            bands.approximation = filter_and_halve(&extended, &low);
            bands.details.push(filter_and_halve(&extended, &high));
        }
        bands
    }

    pub fn reconstruct(self, bands: Bands) -> Vec<f32> {
        let [low, high] = self.filters();
        let mut values = bands.approximation;
        for detail in bands.details.iter().rev() {
            let mut finer = vec![0.0; 2 * detail.len() + low.len()];
            for (index, (&coarse, &fine)) in values.iter().zip(detail).enumerate() {
                for (sum, (low, high)) in finer[2 * index..].iter_mut().zip(low.iter().zip(&high).rev()) {
                    *sum += f64::from(coarse) * low + f64::from(fine) * high;
                }
            }
            values = finer[low.len() - 2..2 * detail.len()]
                .iter()
                .map(|&value| value as f32)
                .collect();
        }
        values.truncate(bands.len);
        values
    }

    /// Removes the approximation of the last level.
    pub fn detrend(self, values: &[f32], levels: u32) -> Vec<f32> {
        let mut bands = self.decompose(values, levels);
        bands.approximation.fill(0.0);
        self.reconstruct(bands)
    }

    /// Shrinks all details by `factor` times Donoho's universal threshold, with the noise taken from the finest.
    pub fn denoise(self, values: &[f32], levels: u32, rule: Threshold, factor: f32) -> Vec<f32> {
        let mut bands = self.decompose(values, levels);
        let noise = bands.details.first().map_or(0.0, |finest| noise_sd(finest));
        let threshold = factor * noise * (2.0 * (values.len() as f32).ln()).sqrt();
        for detail in bands.details.iter_mut().flatten() {
            *detail = match rule {
                _ if detail.abs() < threshold => 0.0,
                Threshold::Hard => *detail,
                Threshold::Soft => *detail - threshold.copysign(*detail),
            };
        }
        self.reconstruct(bands)
    }
}

/// `values` with as much of their mirror image at either end as a filter of `taps` reaches.
fn mirrored_at_ends(values: &[f32], taps: usize) -> Vec<f32> {
    let (len, taps) = (values.len() as isize, taps as isize);
    let reflected = |i: isize| i.rem_euclid(2 * len).min(2 * len - 1 - i.rem_euclid(2 * len));
    (2 - taps..len + taps - 1)
        .map(|i| values[reflected(i) as usize])
        .collect()
}

/// Every second value of the convolution.
fn filter_and_halve(values: &[f32], filter: &[f64]) -> Vec<f32> {
    let output = |window: &[f32]| {
        let terms = window.iter().zip(filter.iter().rev());
        terms.map(|(&value, tap)| f64::from(value) * tap).sum::<f64>() as f32
    };
    values.windows(filter.len()).step_by(2).map(output).collect()
}

#[cfg(test)]
mod tests {
    use super::{Wavelet::*, *};
    use crate::dsp::reference::{assert_matches, values};

    #[test]
    fn every_symlet_has_the_coefficients_of_pywavelets_and_inverts() {
        for (order, wavelet) in (2..).zip([Sym2, Sym3, Sym4, Sym5, Sym6, Sym7, Sym8]) {
            let bands = wavelet.decompose(&values("input")[..63], 2);
            assert_matches(
                &[&bands.approximation[..], &bands.details[1], &bands.details[0]].concat(),
                &format!("sym{order}"),
            );
            assert_matches(&wavelet.reconstruct(wavelet.decompose(&values("input"), 9)), "input");
        }
    }

    #[test]
    fn denoising_and_detrending_are_those_of_pywavelets() {
        assert_matches(
            &Sym4.denoise(&values("input"), 3, Threshold::Soft, 1.0),
            "denoised_soft",
        );
        assert_matches(
            &Sym4.denoise(&values("input"), 3, Threshold::Hard, 1.0),
            "denoised_hard",
        );
        assert_matches(&Sym8.detrend(&values("input"), 3), "detrended");
    }
}
