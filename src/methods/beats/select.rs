//! Decides which peaks of the fused envelope are beats.
//!
//! Heights, thresholds and costs are all on the envelope's scale, where a usual beat is 1. The
//! values were chosen on clean and noisy records of several databases together.

use super::channels::{self, Channel};
use super::fusion::Fused;
use super::rate::samples;
use super::shapes::{self, Likeness, Shape, Waveforms};
use crate::dsp::local_maxima;
use crate::dsp::medians::running_median;
use crate::methods::shared::working::near_edge;

/// The ventricles cannot be excited again sooner.
pub(super) const REFRACTORY: usize = samples(0.2);
/// Lower peaks are not even considered.
const MIN_HEIGHT: f32 = 0.1;
const PEAK_REACH: usize = samples(0.032);
/// What a beat must exceed in a clean signal; P and T waves mostly stay below.
const THRESHOLD: f32 = 0.17;
/// How many times the noise is added to that: for provisional beats, and for shapes that do not recur.
const PROVISIONAL_NOISE_MARGIN: f32 = 0.9;
const STRANGER_NOISE_MARGIN: f32 = 2.0;
const RECURRING: Likeness = Likeness {
    correlation: 0.85,
    size_agreement: 0.5,
    open_groups: 8,
};
/// A shape recurs when it has this share of the beats, and at least this many.
const RECURRING_SHARE: f32 = 0.08;
const MIN_RECURRING_BEATS: f32 = 3.0;
/// Between these correlations with a recurring shape, a peak goes from stranger to familiar.
const FAMILIAR_CORRELATIONS: (f32, f32) = (0.6, 0.85);
/// Filters ring where a signal starts or ends, so a peak this near an edge must look like a beat.
const EDGE_REACH: usize = samples(0.064);
/// Within this distance of a beat, a much lower peak is its T or P wave.
const WAVE_REACH: usize = samples(0.44);
const WAVE_HEIGHT_RATIO: f32 = 0.7;
const WAVE_COST: f32 = 1.6;
/// Rhythm counts only as far as the noise exceeds this, so a clean signal may have any rhythm.
const QUIET_NOISE: f32 = 0.05;
const RHYTHM_WEIGHT: f32 = 3.0;
/// The log ratio to the usual interval at which an interval neither helps nor harms, and the
/// one beyond which it harms no more.
const NEUTRAL_DEVIATION: f32 = 0.17;
const MAX_DEVIATION: f32 = 0.8;
/// Beats further apart are unrelated.
const LONGEST_INTERVAL: usize = samples(3.0);
/// Noise alone reaches this level, so above it beats count only where their shapes recur.
const HOPELESS_NOISE: f32 = 0.42;
const HOPELESS_FAMILIARITY: f32 = 0.75;
/// An envelope this level is a steady hum, however well it recurs.
const STEADY_NOISE: f32 = 0.75;
/// Half the number of neighbours that give the usual interval, noise and familiarity.
const CONTEXT_HALF_BEATS: usize = 7;

#[derive(Clone, Copy)]
struct Peak {
    position: usize,
    height: f32,
    noise: f32,
    /// From 0 for a shape that does not recur, to 1.
    familiarity: f32,
}

/// The positions of the beats, and the envelope in which they were found.
pub(super) fn find_beats(channels: &[Channel], blank: &[bool]) -> (Vec<usize>, Fused) {
    let rough = Fused::new(channels, channels.iter().map(Channel::first_levels).collect());
    let provisional_margin = |peak: &Peak| peak.noise * PROVISIONAL_NOISE_MARGIN;
    let provisional = positions(&best_sequence(&peaks(&rough, blank), provisional_margin, None));
    if provisional.is_empty() {
        return (provisional, rough);
    }

    let between = channels::between(&provisional, blank.len());
    let levels = channels.iter().map(|channel| channel.levels_at(&provisional, &between));
    let fused = Fused::new(channels, levels.collect());

    let waveforms = Waveforms::new(channels.iter().map(|channel| channel.values.as_slice()));
    let recurring = recurring_shapes(&waveforms, &fused, &provisional);
    let mut peaks = peaks(&fused, blank);
    for peak in &mut peaks {
        peak.familiarity = familiarity(&waveforms, &fused, peak.position, &recurring);
    }
    peaks.retain(|peak| peak.familiarity > 0.0 || !near_edge(peak.position, EDGE_REACH, blank));

    let margin = |peak: &Peak| peak.noise * STRANGER_NOISE_MARGIN * (1.0 - peak.familiarity);
    let unrhythmic = positions(&best_sequence(&peaks, margin, None));
    let beats = best_sequence(&peaks, margin, usual_intervals(&unrhythmic, &peaks).as_deref());
    (positions(&without_hopeless(beats)), fused)
}

fn positions(peaks: &[Peak]) -> Vec<usize> {
    peaks.iter().map(|peak| peak.position).collect()
}

fn peaks(fused: &Fused, blank: &[bool]) -> Vec<Peak> {
    let peak = |position| Peak {
        position,
        height: fused.envelope[position],
        noise: fused.noise(position),
        familiarity: 0.0,
    };
    // A lower peak would cost more than the best rhythm can gain by it.
    let could_pay = |peak: &Peak| peak.height + rhythm_weight(peak) * (NEUTRAL_DEVIATION + MAX_DEVIATION) > THRESHOLD;
    let maxima = local_maxima(&fused.envelope, PEAK_REACH, MIN_HEIGHT);
    maxima
        .into_iter()
        .filter(|&position| !blank[position])
        .map(peak)
        .filter(could_pay)
        .collect()
}

fn rhythm_weight(peak: &Peak) -> f32 {
    RHYTHM_WEIGHT * (peak.noise - QUIET_NOISE).max(0.0)
}

fn recurring_shapes(waveforms: &Waveforms, fused: &Fused, beats: &[usize]) -> Vec<Shape> {
    let cuts: Vec<_> = beats
        .iter()
        .map(|&beat| waveforms.cut(beat, fused.weights(beat)))
        .collect();
    let (mut shapes, _) = shapes::group(&cuts, &RECURRING);
    let needed = (RECURRING_SHARE * beats.len() as f32).max(MIN_RECURRING_BEATS);
    shapes.retain(|shape| shape.members as f32 >= needed);
    shapes
}

fn familiarity(waveforms: &Waveforms, fused: &Fused, position: usize, recurring: &[Shape]) -> f32 {
    let cut = waveforms.cut(position, fused.weights(position));
    let (stranger, familiar) = FAMILIAR_CORRELATIONS;
    let mut best = 0.0;
    for shape in recurring {
        let fit = cut.fit(shape);
        let by_shape = ((fit.correlation - stranger) / (familiar - stranger)).clamp(0.0, 1.0);
        // The size may differ by a quarter for free, and by three quarters at most.
        let by_size = (2.0 * fit.size_agreement() - 0.5).clamp(0.0, 1.0);
        best = (by_shape * by_size).max(best);
        if best >= 1.0 {
            break;
        }
    }
    best
}

/// The usual interval of `beats` at each of `peaks`.
fn usual_intervals(beats: &[usize], peaks: &[Peak]) -> Option<Vec<f32>> {
    let intervals: Vec<f32> = beats.windows(2).map(|pair| (pair[1] - pair[0]) as f32).collect();
    let last = intervals.len().checked_sub(1)?;
    let usual = running_median(&intervals, CONTEXT_HALF_BEATS);
    let usual_at = |peak: &Peak| {
        let interval = beats[1..].partition_point(|&end| end < peak.position);
        usual[interval.min(last)]
    };
    Some(peaks.iter().map(usual_at).collect())
}

/// A sequence of peaks that leads up to some peak.
#[derive(Clone, Copy)]
struct Path {
    sum: f64,
    /// The index of the peak before that one; `None` if it is the first.
    previous: Option<usize>,
}

/// The sequence of peaks with the highest sum of heights above the threshold, less the costs of
/// its intervals.
fn best_sequence(peaks: &[Peak], noise_margin: impl Fn(&Peak) -> f32, usual: Option<&[f32]>) -> Vec<Peak> {
    // For each peak, the best path that ends with it.
    let mut best: Vec<Path> = Vec::with_capacity(peaks.len());
    // The best path through the peaks before `first_near`, which are too far back to be related.
    let mut distant = Path {
        sum: 0.0,
        previous: None,
    };
    let mut first_near = 0;
    for (index, peak) in peaks.iter().enumerate() {
        while peak.position - peaks[first_near].position > LONGEST_INTERVAL {
            if best[first_near].sum > distant.sum {
                distant = Path {
                    sum: best[first_near].sum,
                    previous: Some(first_near),
                };
            }
            first_near += 1;
        }

        let weight = if usual.is_some() { rhythm_weight(peak) } else { 0.0 };
        let mut choice = distant;
        choice.sum -= f64::from(weight * unrelated_deviation(peak));
        for earlier in (first_near..index).rev() {
            let interval = peak.position - peaks[earlier].position;
            if interval < REFRACTORY || best[earlier].sum <= choice.sum {
                continue;
            }
            let deviation = match usual {
                Some(usual) if weight > 0.0 => (interval as f32 / usual[index]).ln().abs().min(MAX_DEVIATION),
                _ => 0.0,
            };
            let sum = best[earlier].sum - f64::from(weight * deviation + wave_cost(&peaks[earlier], peak));
            if sum > choice.sum {
                choice = Path {
                    sum,
                    previous: Some(earlier),
                };
            }
        }

        let gain = peak.height - THRESHOLD - noise_margin(peak) + weight * NEUTRAL_DEVIATION;
        choice.sum += f64::from(gain);
        best.push(choice);
    }
    trace_back(peaks, &best)
}

/// The deviation of a peak without a related one before it. The first beat of a block has no interval to answer for.
fn unrelated_deviation(peak: &Peak) -> f32 {
    if peak.position < LONGEST_INTERVAL / 2 {
        NEUTRAL_DEVIATION
    } else {
        MAX_DEVIATION
    }
}

/// The peaks on the best of the paths that end with each; none if no path gains anything.
fn trace_back(peaks: &[Peak], paths: &[Path]) -> Vec<Peak> {
    let last = (0..paths.len())
        .filter(|&index| paths[index].sum > 0.0)
        .max_by(|&a, &b| paths[a].sum.total_cmp(&paths[b].sum));
    let backwards = std::iter::successors(last, |&index| paths[index].previous);
    let mut sequence: Vec<Peak> = backwards.map(|index| peaks[index]).collect();
    sequence.reverse();
    sequence
}

/// The cost of taking both of two close peaks when one looks like the other's T or P wave.
fn wave_cost(earlier: &Peak, later: &Peak) -> f32 {
    let closeness = WAVE_REACH.saturating_sub(later.position - earlier.position) as f32 / (WAVE_REACH / 4) as f32;
    let ratio = earlier.height.min(later.height) / earlier.height.max(later.height);
    WAVE_COST * closeness.min(1.0) * (WAVE_HEIGHT_RATIO - ratio).max(0.0)
}

fn without_hopeless(beats: Vec<Peak>) -> Vec<Peak> {
    let around =
        |value: fn(&Peak) -> f32| running_median(&beats.iter().map(value).collect::<Vec<_>>(), CONTEXT_HALF_BEATS);
    let noise = around(|beat| beat.noise);
    let familiarity = around(|beat| beat.familiarity);

    let is_hopeful = |&beat: &usize| {
        noise[beat] < HOPELESS_NOISE || (noise[beat] < STEADY_NOISE && familiarity[beat] > HOPELESS_FAMILIARITY)
    };
    (0..beats.len()).filter(is_hopeful).map(|beat| beats[beat]).collect()
}
