//! The averaged fetal cycle, T/QRS, and the book's three patterns of hypoxia (sections 5.1 and 5.2).
//!
//! The book gives no limits. T/QRS counts as raised above 0.25. A lead's polarity is not known, so the
//! largest deflection of the complex is taken for R.

use super::{RATE_HZ, samples};
use crate::dsp::pca::transposed;
use crate::dsp::stats::{extremes, mean, median, rms, span};
use crate::dsp::{argmax, fir, interpolate};
use crate::signal::spread;
use crate::simulate::FetalPattern;

/// A cycle starts this share of its length before R.
const SHARE_BEFORE: f64 = 0.35;
const MAX_BEATS: u64 = 2000;
const MIN_BEATS: usize = 10;
const COMPLEX_HALF: usize = samples(0.03);
/// The level is that of the PQ segment, so long before R; the ST segment starts and the T wave is over so long after it.
const LEVEL_S: [f64; 2] = [0.05, 0.032];
const ST_T_S: [f64; 2] = [0.04, 0.24];
const SMOOTHING_HALF: usize = samples(0.016);
/// As shares of the complex: a raised T, the least deflection that counts, and the most noise at which a pattern is named.
const RAISED: f32 = 0.25;
const MIN_DEFLECTION: f32 = 0.05;
const MAX_NOISE: f32 = 0.025;

/// The samples around a position; NaN outside.
pub(super) fn cut(values: &[f32], position: f32, before: usize, after: usize) -> Vec<f32> {
    let whole = position.floor() as isize - before as isize;
    let at = |i: isize| {
        usize::try_from(i)
            .ok()
            .and_then(|i| values.get(i..))
            .map_or(f32::NAN, |rest| interpolate(rest, position - position.floor()))
    };
    (whole..).take(before + after + 1).map(at).collect()
}

/// Sample by sample, the mean of the middle three fifths, NaN left out.
pub(super) fn trimmed_mean(cycles: &[Vec<f32>]) -> Vec<f32> {
    let middle = |mut column: Vec<f32>| {
        column.retain(|value| !value.is_nan());
        column.sort_unstable_by(f32::total_cmp);
        if column.is_empty() {
            0.0
        } else {
            mean(&column[column.len() / 5..column.len() - column.len() / 5])
        }
    };
    transposed(cycles).into_iter().map(middle).collect()
}

/// The beats moved to their largest deflection, and its sign.
pub(super) fn upright(signal: &[f32], beats: &[f32]) -> (Vec<f32>, f32) {
    let usual = trimmed_mean(
        &beats
            .iter()
            .map(|&beat| cut(signal, beat, COMPLEX_HALF, COMPLEX_HALF))
            .collect::<Vec<_>>(),
    );
    let level = median(usual.iter().copied()).unwrap_or(0.0);
    let peak = argmax(usual.iter().map(|value| (value - level).abs())).unwrap_or(0);
    let shift = peak as f32 - COMPLEX_HALF as f32;
    (
        beats
            .iter()
            .map(|beat| beat + shift)
            .filter(|&beat| beat >= 0.0)
            .collect(),
        (usual[peak] - level).signum(),
    )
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
        let interval =
            f64::from(median(beats.windows(2).map(|pair| (pair[1] - pair[0]) as f32))?).clamp(0.27 * RATE_HZ, RATE_HZ);
        let [before, after] = [SHARE_BEFORE, 1.0 - SHARE_BEFORE].map(|share| (share * interval) as usize);
        let whole = |beat: f64| {
            let first = (beat as usize).checked_sub(before)?;
            let own = cut(&signal[first..], before as f32 + beat.fract() as f32, before, after);
            let level = Some(mean(&own)).filter(|level| !level.is_nan())?;
            Some(own.iter().map(|value| value - level).collect::<Vec<f32>>())
        };
        let cycles: Vec<_> = spread(beats.len() as u64, 1, MAX_BEATS)
            .filter_map(|index| whole(beats[index.start as usize]))
            .collect();
        if cycles.len() < MIN_BEATS {
            return None;
        }
        let mut values = trimmed_mean(&cycles);
        let level = mean(&values[before - samples(LEVEL_S[0])..before - samples(LEVEL_S[1])]);
        values.iter_mut().for_each(|value| *value -= level);
        let qrs = span(&values[before - COMPLEX_HALF..=before + COMPLEX_HALF]).max(f32::MIN_POSITIVE);
        let st_t = |cycle: &[f32]| {
            fir::filter(
                &cycle[before + samples(ST_T_S[0])..cycle.len().min(before + samples(ST_T_S[1]))],
                &fir::hann(SMOOTHING_HALF),
            )
        };
        let halves = [0, 1].map(|first| {
            st_t(&trimmed_mean(
                &cycles.iter().skip(first).step_by(2).cloned().collect::<Vec<_>>(),
            ))
        });
        let noise = rms(&halves[0]
            .iter()
            .zip(&halves[1])
            .map(|(a, b)| (a - b) / 2.0)
            .collect::<Vec<_>>());

        let wave: Vec<f32> = st_t(&values).iter().map(|value| value / qrs).collect();
        let ((lowest, highest), least) = (extremes(&wave), MIN_DEFLECTION.max(3.0 * noise / qrs));
        let rises_again = wave
            .iter()
            .skip_while(|&&value| value > lowest)
            .any(|&value| value > least);
        let (pattern, t_over_qrs) = match (lowest < -least, rises_again) {
            (true, true) => (FetalPattern::BiphasicSt, highest),
            (true, false) if -lowest > highest => (FetalPattern::InvertedT, lowest),
            _ => (
                if highest > RAISED {
                    FetalPattern::RaisedT
                } else {
                    FetalPattern::Normal
                },
                highest,
            ),
        };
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
