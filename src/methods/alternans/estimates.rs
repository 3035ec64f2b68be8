//! The four methods, each on one window of one lead.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::clusters::Clusters;
use super::series::Series;
use crate::dsp::pca::{Components, combine};
use crate::dsp::stats::{largest, mean, rms, span};
use crate::dsp::{argmax, dot};

/// The book's noise band in cycles a beat, and its limit for K.
pub(crate) const SPECTRAL_NOISE_BAND: [f32; 2] = [0.44, 0.48];
pub(super) const MIN_K: f32 = 3.0;
/// A difference is clear at this many standard errors. It is the largest of several, and the error is itself an estimate.
const MIN_ERRORS: f32 = 4.0;
/// Breathing at every third beat also makes three clusters, so these must be further apart.
const MIN_ERRORS_OF_THREE: f32 = 8.0;
/// Three clusters are wider than the scatter within them only if the beats keep to them: they must hold more than
/// this share of the power.
const MIN_CLUSTERED_SHARE: f32 = 0.5;
const MEDIAN_ERRORS: MedianLimit = MedianLimit {
    level: 1.6,
    spread: 4.2,
};
const MEDIAN_K: MedianLimit = MedianLimit {
    level: 0.5,
    spread: 7.0,
};
const COMPONENTS: usize = 4;
/// Nearing and Verrier's update: an eighth of the difference, and at most 32 uV.
const MMA_RATE: f32 = 0.125;
const MMA_MAX_STEP_UV: f32 = 32.0;
/// The even and the odd beats lie these shares of their difference from the mean.
const EVEN_AND_ODD: [f32; 2] = [0.5, -0.5];

/// Without alternans, the median score of n windows stays under `level` plus `spread` over the root of n.
struct MedianLimit {
    level: f32,
    spread: f32,
}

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

impl Pattern {
    pub fn name(self) -> &'static str {
        match self {
            Self::Abab => "ABAB",
            Self::Abcabc => "ABCABC",
        }
    }
}

/// The book's H of the even and of the odd beats.
#[derive(Clone, Copy)]
pub(crate) struct Energies {
    pub even: f32,
    pub odd: f32,
}

pub(crate) struct Estimate {
    /// Even less odd at each point of the segment; of three kinds of beat, the highest less the lowest.
    pub difference: Vec<f32>,
    pub pattern: Pattern,
    /// K for the spectral method, and else the difference in standard errors.
    pub score: f32,
    pub is_clear: bool,
    /// For `pca`.
    pub energies: Option<Energies>,
    /// For `spectral`, the book's amplitude: the root of the mean spectrum at 0.5 cycles a beat less its noise.
    pub v_alt: Option<f32>,
    /// For `scattergram`.
    pub clusters: Option<Clusters>,
    /// For `mma`, the largest difference of the moving averages at any beat and point.
    pub peak: Option<f32>,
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
            v_alt: None,
            clusters: None,
            peak: None,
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
        match self {
            Self::Spectral => "spectral",
            Self::Scattergram => "scattergram",
            Self::Pca => "pca",
            Self::Mma => "mma",
        }
    }

    /// The median score from which so many windows together show alternans.
    pub(super) fn median_limit(self, windows: usize) -> f32 {
        let MedianLimit { level, spread } = if self == Self::Spectral {
            MEDIAN_K
        } else {
            MEDIAN_ERRORS
        };
        level + spread / (windows as f32).sqrt()
    }

    pub(super) fn estimate(self, series: &Series) -> Estimate {
        match self {
            Self::Spectral => spectral(series),
            Self::Scattergram => scattergram(series),
            Self::Pca => pca(series),
            Self::Mma => mma(series),
        }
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
    EVEN_AND_ODD
        .map(|half| combine(&[&series.shape[..], difference], &[1.0, half]))
        .into()
}

fn spectral(series: &Series) -> Estimate {
    let spectra: Vec<Vec<f32>> = series.points.iter().map(|point| series.spectrum(point, 0)).collect();
    let [first, last] = SPECTRAL_NOISE_BAND.map(|edge| (edge * series.signs.len() as f32).round() as usize);
    // Of 49 beats, the edge would round to the alternans itself.
    let last = last.min(series.signs.len() / 2 - 1);

    let plain = differences(series);
    let less_noise = |(difference, spectrum): (f32, &Vec<f32>)| {
        let noise_power = mean(&spectrum[first..=last]);
        (difference * difference - 4.0 * noise_power).max(0.0).sqrt() * difference.signum()
    };
    let difference = plain.iter().copied().zip(&spectra).map(less_noise).collect();

    let spectrum = combine(&spectra, &vec![(spectra.len() as f32).recip(); spectra.len()]);
    let noise_band = &spectrum[first..=last];
    let noise_level = mean(noise_band);
    let noise_sd = rms(&noise_band.iter().map(|power| power - noise_level).collect::<Vec<_>>());
    let alternans_power = spectrum[spectrum.len() - 1] - noise_level;
    let k = alternans_power / noise_sd.max(f32::EPSILON);

    // The SD of six bins is so uncertain that noise often passes K alone.
    Estimate {
        is_clear: k > MIN_K && significance(series, &plain) >= MIN_ERRORS,
        v_alt: Some(alternans_power.max(0.0).sqrt()),
        ..Estimate::new(difference, k, vec![spectrum])
    }
}

/// Each beat's amplitude against the next one's makes a cluster for each kind of beat.
fn scattergram(series: &Series) -> Estimate {
    Estimate {
        clusters: Clusters::of(&apex_amplitudes(series), &series.signs),
        ..kinds_of_beat(series)
    }
}

/// Each beat's highest point, or its lowest if the mean T wave is negative; NaN for a rejected beat.
fn apex_amplitudes(series: &Series) -> Vec<f32> {
    let is_negative = series.shape[peak(&series.shape)] < 0.0;
    let further = if is_negative { f32::min } else { f32::max };
    let mut apexes = vec![f32::NAN; series.signs.len()];
    for point in 0..series.points.len() {
        for (apex, amplitude) in apexes.iter_mut().zip(amplitudes(series, point)) {
            *apex = further(*apex, amplitude);
        }
    }
    apexes
}

/// The centres of every second or every third beat, which show also where the clusters overlap. They are read where the
/// kinds differ most, and not at the T wave's apex.
fn kinds_of_beat(series: &Series) -> Estimate {
    let of_two = differences(series);
    let of_three: Vec<f32> = series
        .points
        .iter()
        .map(|point| span(&three_centres(series, point)))
        .collect();
    let score_of_three = significance(series, &of_three);

    let point = &series.points[peak(&of_three)];
    let clustered_power = rms(&three_centres(series, point)).powi(2) * series.used() as f32;
    let is_tight = clustered_power > MIN_CLUSTERED_SHARE * dot(point, point);
    if score_of_three >= MIN_ERRORS_OF_THREE && is_tight && largest(&of_three) > largest(&of_two) {
        let curves = vec![amplitudes(series, peak(&of_three))];
        return Estimate {
            pattern: Pattern::Abcabc,
            ..Estimate::new(of_three, score_of_three, curves)
        };
    }

    let score = significance(series, &of_two);
    let curves = vec![amplitudes(series, peak(&of_two))];
    Estimate::new(of_two, score, curves)
}

/// Each beat's amplitude at a point of the segment; NaN for a rejected beat.
fn amplitudes(series: &Series, point: usize) -> Vec<f32> {
    let beats = series.points[point].iter().zip(&series.signs);
    beats
        .map(|(value, &sign)| {
            if sign == 0.0 {
                f32::NAN
            } else {
                series.shape[point] + value
            }
        })
        .collect()
}

/// The mean of a point's values in the beats A, B and C of ABCABC.
fn three_centres(series: &Series, values: &[f32]) -> [f32; 3] {
    [0, 1, 2].map(|kind| {
        let sum: f32 = values.iter().skip(kind).step_by(3).sum();
        let count: f32 = series.signs.iter().skip(kind).step_by(3).map(|sign| sign.abs()).sum();
        sum / count.max(1.0)
    })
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
            .map(|(vector, coefficient)| (dot(vector, &series.shape) + half * coefficient).powi(2))
            .sum()
    };
    let [even, odd] = EVEN_AND_ODD.map(energy);

    let score = significance(series, &difference);
    let curves = shapes(series, &difference);
    Estimate {
        energies: Some(Energies { even, odd }),
        ..Estimate::new(difference, score, curves)
    }
}

fn mma(series: &Series) -> Estimate {
    let courses: Vec<Vec<f32>> = series
        .points
        .iter()
        .map(|point| moving_differences(series, point))
        .collect();
    // Noise lifts the peak, so the verdict rests on the mean.
    let difference: Vec<f32> = courses.iter().map(|course| mean(course)).collect();
    let score = significance(series, &difference);
    let curves = shapes(series, &difference);
    Estimate {
        peak: courses.iter().map(|course| largest(course)).reduce(f32::max),
        ..Estimate::new(difference, score, curves)
    }
}

/// The difference of the two moving averages of a point's values, after each beat that is used. Each average starts at
/// the mean of its beats.
fn moving_differences(series: &Series, values: &[f32]) -> Vec<f32> {
    let [mut even, mut odd] = EVEN_AND_ODD.map(|half| half * series.difference(values));
    let mut differences = Vec::new();
    for (value, &sign) in values.iter().zip(&series.signs) {
        if sign == 0.0 {
            continue;
        }
        let average = if sign < 0.0 { &mut odd } else { &mut even };
        *average += (MMA_RATE * (value - *average)).clamp(-MMA_MAX_STEP_UV, MMA_MAX_STEP_UV);
        differences.push(even - odd);
    }
    differences
}
