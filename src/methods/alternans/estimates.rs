//! The four methods, each on one window of one lead.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::series::Series;
use crate::dsp::pca::{Components, combine};
use crate::dsp::stats::{largest, mean, rms, span};
use crate::dsp::{argmax, dot};

/// The book's noise band in cycles a beat, and its limit for K.
pub(crate) const SPECTRAL_NOISE_BAND: [f32; 2] = [0.44, 0.48];
const MIN_K: f32 = 3.0;
/// A difference is clear at this many standard errors. It is the largest of several, and the error is itself an estimate.
const MIN_ERRORS: f32 = 4.0;
/// Breathing at every third beat also makes three clusters, so these must be further apart.
const MIN_ERRORS_OF_THREE: f32 = 8.0;
/// Without alternans, the median score of n windows stays under the first of these plus the second over the root of n.
const MEDIAN_ERRORS: [f32; 2] = [1.6, 4.2];
const MEDIAN_K: [f32; 2] = [0.5, 7.0];
const COMPONENTS: usize = 4;
/// Nearing and Verrier's update: an eighth of the difference, and at most 32 uV.
const MMA_RATE: f32 = 0.125;
const MMA_MAX_STEP_UV: f32 = 32.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Method {
    Spectral,
    Scattergram,
    Pca,
    Mma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    Abab,
    Abcabc,
}

pub(crate) struct Estimate {
    /// Even less odd at each point of the segment; of three kinds of beat, the highest less the lowest.
    pub difference: Vec<f32>,
    pub pattern: Pattern,
    /// K for the spectral method, and else the difference in standard errors.
    pub score: f32,
    pub is_clear: bool,
    /// The book's H of the even and of the odd beats, for `pca`.
    pub energies: Option<[f32; 2]>,
    /// What the method is read from: the spectrum, each beat's amplitude, or the even and the odd shape.
    pub curves: Vec<Vec<f32>>,
}

impl Estimate {
    fn new(difference: Vec<f32>, score: f32, curves: Vec<Vec<f32>>) -> Self {
        Self {
            difference,
            pattern: Pattern::Abab,
            score,
            is_clear: score >= MIN_ERRORS,
            energies: None,
            curves,
        }
    }

    pub fn amplitude(&self) -> f32 {
        largest(&self.difference)
    }
}

impl Method {
    pub const ALL: [Self; 4] = [Self::Spectral, Self::Scattergram, Self::Pca, Self::Mma];

    pub fn name(self) -> &'static str {
        ["spectral", "scattergram", "pca", "mma"][self as usize]
    }

    /// The median score from which so many windows together show alternans.
    pub(super) fn median_limit(self, windows: usize) -> f32 {
        let [level, spread] = if self == Self::Spectral {
            MEDIAN_K
        } else {
            MEDIAN_ERRORS
        };
        level + spread / (windows as f32).sqrt()
    }

    pub(super) fn estimate(self, series: &Series) -> Estimate {
        [spectral, scattergram, pca, mma][self as usize](series)
    }
}

fn differences(series: &Series) -> Vec<f32> {
    series.points.iter().map(|point| series.difference(point)).collect()
}

fn peak(difference: &[f32]) -> usize {
    argmax(difference.iter().map(|value| value.abs())).unwrap_or(0)
}

/// The largest difference in standard errors.
fn significance(series: &Series, difference: &[f32]) -> f32 {
    largest(difference) / series.error(&series.points[peak(difference)]).max(f32::EPSILON)
}

/// The even and the odd beats' segments.
fn shapes(series: &Series, difference: &[f32]) -> Vec<Vec<f32>> {
    [0.5, -0.5]
        .map(|half| combine(&[&series.shape[..], difference], &[1.0, half]))
        .into()
}

fn spectral(series: &Series) -> Estimate {
    let spectra: Vec<Vec<f32>> = series.points.iter().map(|point| series.spectrum(point, 0)).collect();
    let [first, last] = SPECTRAL_NOISE_BAND.map(|edge| (edge * series.signs.len() as f32).round() as usize);
    // Of 49 beats, the edge would round to the alternans itself.
    let last = last.min(series.signs.len() / 2 - 1);
    let less_noise = |(own, spectrum): (f32, &Vec<f32>)| {
        (own * own - 4.0 * mean(&spectrum[first..=last])).max(0.0).sqrt() * own.signum()
    };
    let plain = differences(series);
    let difference = plain.iter().copied().zip(&spectra).map(less_noise).collect();
    let spectrum = combine(&spectra, &vec![(spectra.len() as f32).recip(); spectra.len()]);
    let (band, level) = (&spectrum[first..=last], mean(&spectrum[first..=last]));
    let k = (spectrum[spectrum.len() - 1] - level)
        / rms(&band.iter().map(|power| power - level).collect::<Vec<_>>()).max(f32::EPSILON);
    // The SD of six bins is so uncertain that K alone passes one noisy window in ten.
    Estimate {
        is_clear: k > MIN_K && significance(series, &plain) >= MIN_ERRORS,
        ..Estimate::new(difference, k, vec![spectrum])
    }
}

/// Each beat's amplitude against the next one's makes a cluster for each kind of beat. It is read
/// where the kinds differ most, and not at the T wave's peak.
fn scattergram(series: &Series) -> Estimate {
    let amplitudes = |point: usize| {
        let own = series.points[point].iter().zip(&series.signs);
        vec![
            own.map(|(value, &sign)| {
                if sign == 0.0 {
                    f32::NAN
                } else {
                    series.shape[point] + value
                }
            })
            .collect(),
        ]
    };
    let centres = |point: &Vec<f32>| {
        [0, 1, 2].map(|kind| {
            point.iter().skip(kind).step_by(3).sum::<f32>()
                / series
                    .signs
                    .iter()
                    .skip(kind)
                    .step_by(3)
                    .map(|sign| sign.abs())
                    .sum::<f32>()
                    .max(1.0)
        })
    };
    let (two, three): (_, Vec<f32>) = (
        differences(series),
        series.points.iter().map(|point| span(&centres(point))).collect(),
    );
    let (of_two, of_three) = (significance(series, &two), significance(series, &three));
    // Three clusters are wider than the scatter within them only if the beats keep to them.
    let point = &series.points[peak(&three)];
    let is_tight = rms(&centres(point)).powi(2) * series.used() as f32 > 0.5 * dot(point, point);
    if of_three >= MIN_ERRORS_OF_THREE && is_tight && largest(&three) > largest(&two) {
        let curves = amplitudes(peak(&three));
        return Estimate {
            pattern: Pattern::Abcabc,
            ..Estimate::new(three, of_three, curves)
        };
    }
    let curves = amplitudes(peak(&two));
    Estimate::new(two, of_two, curves)
}

/// The basis is the mean segment's direction and the principal components of the rest.
fn pca(series: &Series) -> Estimate {
    let kept = series.signs.iter().map(|sign| sign.abs()).collect::<Vec<_>>();
    let whole: Vec<Vec<f32>> = series
        .points
        .iter()
        .zip(&series.shape)
        .map(|(point, &level)| combine(&[point, &kept], &[1.0, level]))
        .collect();
    let mut basis = Components::of_series(&whole).vectors;
    basis.truncate(COMPONENTS + 1);
    let coefficients: Vec<f32> = basis
        .iter()
        .map(|vector| series.difference(&combine(&series.points, vector)))
        .collect();
    let difference = combine(&basis, &coefficients);
    let energy = |half: f32| {
        basis
            .iter()
            .zip(&coefficients)
            .map(|(vector, own)| (dot(vector, &series.shape) + half * own).powi(2))
            .sum()
    };
    let (score, curves) = (significance(series, &difference), shapes(series, &difference));
    Estimate {
        energies: Some([0.5, -0.5].map(energy)),
        ..Estimate::new(difference, score, curves)
    }
}

/// The difference of the two moving averages, as its mean over the window. Each average starts at
/// the mean of its beats.
fn mma(series: &Series) -> Estimate {
    let difference = |point: &Vec<f32>| {
        let (mut averages, mut sum) = ([0.5, -0.5].map(|half| half * series.difference(point)), 0.0);
        for (value, &sign) in point.iter().zip(&series.signs).filter(|own| *own.1 != 0.0) {
            let average = &mut averages[usize::from(sign < 0.0)];
            *average += (MMA_RATE * (value - *average)).clamp(-MMA_MAX_STEP_UV, MMA_MAX_STEP_UV);
            sum += averages[0] - averages[1];
        }
        sum / series.used() as f32
    };
    let difference: Vec<f32> = series.points.iter().map(difference).collect();
    let (score, curves) = (significance(series, &difference), shapes(series, &difference));
    Estimate::new(difference, score, curves)
}
