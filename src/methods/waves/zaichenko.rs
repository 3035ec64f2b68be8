//! The P, Q, R, S and T points of Zaichenko et al. (St. Petersburg Polytech. Univ. J. Phys. Math. 16(3.2), 2023).
//!
//! A peak more than three standard deviations above the baseline is a P, R or T wave, and the
//! troughs beside R are Q and S. One lead and one beat are looked at, and nothing is smoothed.
//!
//! Where the paper is silent:
//! - It takes the candidates for R from a QRS detector; here they are the beats given.
//! - The standard deviation is the noise's, in the surrounding ten seconds. Three of the signal's lie above
//!   most P and T waves.
//! - The baseline is a running median.
//! - Of several peaks in the place of one wave, the highest is taken.

use std::ops::Range;

use super::marks::Marks;
use crate::Result;
use crate::dsp::medians::running_median;
use crate::dsp::stats::noise_sd;
use crate::dsp::{argmax, fir};
use crate::signal::{Beat, LeadSet, Species};

const DEVIATIONS: f32 = 3.0;
const CONTEXT_S: f64 = 10.0;
/// The baseline is the median of this long: twice a T wave, so that a wave fills at most half of it.
const BASELINE_S: f64 = 0.4;
/// The noise is what a quadratic fit of this length leaves over. It follows P and T closely.
const FIT_S: f64 = 0.042;
/// A quadratic passes through any three samples, and so needs two to each side to leave something over.
const MIN_FIT_REACH: usize = 2;
/// This much is read before the first beat of a context and after its last.
const MARGIN_S: f64 = 1.0;
/// For an adult: how far R, then Q and S, lie from the beat; and where P and T are looked for.
const R_REACH_S: f64 = 0.06;
const TROUGH_REACH_S: f64 = 0.06;
const P_PLACE_S: Range<f64> = -0.3..-0.08;
const T_PLACE_S: Range<f64> = 0.12..0.5;
/// Stands for the interval to a neighbour that is not there.
const ENDLESS: i64 = i64::MAX / 2;

/// Gives `sink` the points of all beats and leads, in order and ten seconds at a time.
pub(crate) fn points(
    leads: &LeadSet,
    beats: &[Beat],
    species: Species,
    mut sink: impl FnMut(Vec<Marks>) -> Result<()>,
) -> Result<()> {
    let samples = |seconds: f64| (seconds * leads.fs / species.tempo()).round() as i64;
    let context = samples(CONTEXT_S).max(1) as u64;
    let mut first = 0;
    for run in beats.chunk_by(|a, b| a.sample / context == b.sample / context) {
        let start = run[0].sample.saturating_add_signed(samples(-MARGIN_S));
        let end = leads.len.min(run[run.len() - 1].sample + samples(MARGIN_S) as u64 + 1);
        let mut marks = Vec::new();
        for lead in 0..leads.count() {
            let excerpt = Excerpt::read(leads, lead, start..end, samples)?;
            marks.extend((first..first + run.len()).map(|beat| excerpt.mark(beats, beat, samples)));
        }
        marks.sort_by_key(|marks| (marks.beat, marks.lead));
        sink(marks)?;
        first += run.len();
    }
    Ok(())
}

/// One lead around some beats.
struct Excerpt {
    lead: usize,
    start: u64,
    /// Above the baseline.
    heights: Vec<f32>,
    noise_sd: f32,
}

impl Excerpt {
    /// `samples` converts an adult's seconds.
    fn read(leads: &LeadSet, lead: usize, range: Range<u64>, samples: impl Fn(f64) -> i64) -> Result<Self> {
        let start = range.start;
        let values = leads.read(lead, range)?;
        let baseline = running_median(&values, samples(BASELINE_S) as usize / 2);
        Ok(Self {
            lead,
            start,
            heights: values
                .iter()
                .zip(baseline)
                .map(|(value, level)| value - level)
                .collect(),
            noise_sd: sd_around_fit(&values, samples(FIT_S) as usize / 2),
        })
    }

    /// The points of one of `beats`. `samples` converts an adult's seconds.
    fn mark(&self, beats: &[Beat], beat: usize, samples: impl Fn(f64) -> i64) -> Marks {
        let sample = beats[beat].sample;
        let r = self.peak(sample, samples(-R_REACH_S)..samples(R_REACH_S));
        let q = r.and_then(|r| self.trough(r, samples(-TROUGH_REACH_S)..0));
        let s = r.and_then(|r| self.trough(r, 0..samples(TROUGH_REACH_S)));

        let interval_to = |neighbour: usize| {
            beats
                .get(neighbour)
                .map_or(ENDLESS, |neighbour| neighbour.sample.abs_diff(sample) as i64)
        };
        // The first 60% of an interval are the T wave's, and the rest the P wave's.
        let earliest_p = -interval_to(beat.wrapping_sub(1)) / 5 * 2;
        let latest_t = interval_to(beat + 1) / 5 * 3;
        let p = self.peak(sample, samples(P_PLACE_S.start).max(earliest_p)..samples(P_PLACE_S.end));
        let t = self.peak(sample, samples(T_PLACE_S.start)..samples(T_PLACE_S.end).min(latest_t));

        Marks {
            beat,
            lead: self.lead,
            p: [None, p, None],
            qrs: [None, r, None],
            t: [None, t, None],
            deflections: [q, r, s],
        }
    }

    fn peak(&self, origin: u64, offsets: Range<i64>) -> Option<u64> {
        self.tip(origin, offsets, 1.0, DEVIATIONS * self.noise_sd)
    }

    fn trough(&self, origin: u64, offsets: Range<i64>) -> Option<u64> {
        self.tip(origin, offsets, -1.0, 0.0)
    }

    /// The most extreme tip of one sign, at some offsets from `origin`, that stands out by `needed`.
    fn tip(&self, origin: u64, offsets: Range<i64>, sign: f32, needed: f32) -> Option<u64> {
        let last = self.heights.len().max(2) - 1;
        let index = |offset: i64| ((origin - self.start).saturating_add_signed(offset) as usize).clamp(1, last);
        let height = |i: usize| sign * self.heights[i];
        let is_tip = |i: usize| height(i) > needed && height(i) >= height(i - 1) && height(i) >= height(i + 1);

        let first = index(offsets.start);
        let tip_heights = (first..index(offsets.end)).map(|i| if is_tip(i) { height(i) } else { 0.0 });
        let best = first + argmax(tip_heights)?;
        is_tip(best).then_some(self.start + best as u64)
    }
}

/// The SD of the white noise that would leave as much over from a quadratic fit of `reach` samples to each side.
fn sd_around_fit(values: &[f32], reach: usize) -> f32 {
    let reach = reach.max(MIN_FIT_REACH);
    // The weights of Savitzky and Golay.
    let half = reach as f64;
    let weight = |tap: usize| 3.0 * half * (half + 1.0) - 1.0 - 5.0 * (tap as f64 - half).powi(2);
    let taps = fir::normalised((0..2 * reach + 1).map(weight));

    let fitted = fir::filter(values, &taps);
    let residual: Vec<f32> = values.iter().zip(fitted).map(|(value, fit)| value - fit).collect();
    let share_of_variance_left = 1.0 - taps[reach];
    noise_sd(&residual) / share_of_variance_left.sqrt()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_deviation_is_the_noises_whatever_the_waves_the_rate_and_the_gaps() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        // Twelve uniform numbers sum to a nearly normal one of SD 1.
        let mut normal = || (0..12).map(|_| random.random_range(-0.5..0.5)).sum::<f32>();
        let mut values: Vec<f32> = (0..20_000)
            .map(|i| 300.0 * (i as f32 / 50.0).sin() + 10.0 * normal())
            .collect();
        values[500..900].fill(f32::NAN);
        for reach in [0, 2, 10, 20] {
            let sd = sd_around_fit(&values, reach);
            assert!((sd - 10.0).abs() < 0.4, "{sd} with a reach of {reach}");
        }
    }
}
