//! The averaged fetal cycle, T/QRS, and the book's three patterns of hypoxia (sections 5.1 and 5.2).
//!
//! The book gives no limits. T/QRS counts as raised above 0.25. A lead's polarity is not known, so the
//! largest deflection of the complex is taken for R.

use std::ops::Range;

use super::rate::{RATE_HZ, samples};
use super::templates::{cut, trimmed_mean, usual_complex};
use crate::dsp::stats::{extremes, mean, median, rms, span};
use crate::dsp::{argmax, fir};
use crate::signal::spread;
use crate::simulate::FetalPattern;

/// A cycle starts this share of its length before R.
const SHARE_BEFORE: f64 = 0.35;
/// Its length is the median interval, within these.
const SHORTEST_S: f64 = 0.27;
const LONGEST_S: f64 = 1.0;
const MAX_BEATS: u64 = 2000;
const MIN_BEATS: usize = 10;
const COMPLEX_HALF: usize = samples(0.03);
/// The level is that of the PQ segment, so long before R; the ST segment starts and the T wave is over so long after it.
const LEVEL_FROM_S: f64 = 0.05;
const LEVEL_TO_S: f64 = 0.032;
const ST_T_S: Range<f64> = 0.04..0.24;
const SMOOTHING_HALF: usize = samples(0.016);
/// As shares of the complex: a raised T, the least deflection that counts, and the most noise at which a pattern is named.
const RAISED: f32 = 0.25;
const MIN_DEFLECTION: f32 = 0.05;
const MAX_NOISE: f32 = 0.025;
/// A deflection must also exceed this many standard errors.
const MIN_ERRORS: f32 = 3.0;

/// The beats moved to their largest deflection, and its sign.
pub(super) fn upright(signal: &[f32], beats: &[f32]) -> (Vec<f32>, f32) {
    let usual = usual_complex(signal, beats, COMPLEX_HALF);
    let level = median(usual.iter().copied()).unwrap_or(0.0);
    let peak = argmax(usual.iter().map(|value| (value - level).abs())).unwrap_or(0);
    let shift = peak as f32 - COMPLEX_HALF as f32;
    let moved = beats.iter().map(|beat| beat + shift).filter(|&beat| beat >= 0.0);
    (moved.collect(), (usual[peak] - level).signum())
}

pub(crate) struct Cycle {
    /// In the signal's unit, above the PQ segment.
    pub values: Vec<f32>,
    /// Its first sample, in seconds from R.
    pub start_s: f64,
    /// The size of the complex.
    pub qrs: f32,
    pub t_over_qrs: f32,
    /// The standard error of the T wave's level.
    pub noise: f32,
    /// `None` when it is too noisy to tell.
    pub pattern: Option<FetalPattern>,
}

impl Cycle {
    /// `None` for too few beats.
    pub fn average(signal: &[f32], beats: &[f64]) -> Option<Self> {
        let interval = median(beats.windows(2).map(|pair| (pair[1] - pair[0]) as f32))?;
        let length = f64::from(interval).clamp(SHORTEST_S * RATE_HZ, LONGEST_S * RATE_HZ);
        let [before, after] = [SHARE_BEFORE, 1.0 - SHARE_BEFORE].map(|share| (share * length) as usize);
        let cycles: Vec<_> = spread(beats.len() as u64, 1, MAX_BEATS)
            .filter_map(|index| centred_cycle(signal, beats[index.start as usize], before, after))
            .collect();
        if cycles.len() < MIN_BEATS {
            return None;
        }

        let mut values = trimmed_mean(&cycles);
        let level = mean(&values[before - samples(LEVEL_FROM_S)..before - samples(LEVEL_TO_S)]);
        for value in &mut values {
            *value -= level;
        }
        let qrs = span(&values[before - COMPLEX_HALF..=before + COMPLEX_HALF]).max(f32::MIN_POSITIVE);
        let noise = st_t_noise(&cycles, before);

        let wave: Vec<f32> = st_t(&values, before).iter().map(|value| value / qrs).collect();
        let (pattern, t_over_qrs) = classify(&wave, MIN_DEFLECTION.max(MIN_ERRORS * noise / qrs));
        Some(Self {
            values,
            start_s: -(before as f64) / RATE_HZ,
            qrs,
            t_over_qrs,
            noise,
            pattern: (noise <= MAX_NOISE * qrs).then_some(pattern),
        })
    }
}

/// The samples around a beat, less their mean. `None` unless all are known.
fn centred_cycle(signal: &[f32], beat: f64, before: usize, after: usize) -> Option<Vec<f32>> {
    let first = (beat as usize).checked_sub(before)?;
    let cycle = cut(&signal[first..], before as f32 + beat.fract() as f32, before, after);
    let level = mean(&cycle);
    (!level.is_nan()).then(|| cycle.iter().map(|value| value - level).collect())
}

/// The smoothed ST segment and T wave of a cycle that has R at `r_peak`.
fn st_t(cycle: &[f32], r_peak: usize) -> Vec<f32> {
    let segment = &cycle[r_peak + samples(ST_T_S.start)..cycle.len().min(r_peak + samples(ST_T_S.end))];
    fir::filter(segment, &fir::hann(SMOOTHING_HALF))
}

/// From the difference between the averages of the even and of the odd cycles.
fn st_t_noise(cycles: &[Vec<f32>], r_peak: usize) -> f32 {
    let [even, odd] = [0, 1].map(|first| {
        let half: Vec<_> = cycles.iter().skip(first).step_by(2).cloned().collect();
        st_t(&trimmed_mean(&half), r_peak)
    });
    let errors: Vec<f32> = even.iter().zip(&odd).map(|(even, odd)| (even - odd) / 2.0).collect();
    rms(&errors)
}

/// The pattern and T/QRS of an ST-T segment in shares of the complex. A deflection counts when it is over `least`.
fn classify(wave: &[f32], least: f32) -> (FetalPattern, f32) {
    let (lowest, highest) = extremes(wave);
    let dips = lowest < -least;
    let rises_again = wave
        .iter()
        .skip_while(|&&value| value > lowest)
        .any(|&value| value > least);
    if dips && rises_again {
        (FetalPattern::BiphasicSt, highest)
    } else if dips && -lowest > highest {
        (FetalPattern::InvertedT, lowest)
    } else if highest > RAISED {
        (FetalPattern::RaisedT, highest)
    } else {
        (FetalPattern::Normal, highest)
    }
}
