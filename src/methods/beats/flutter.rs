//! Finds ventricular flutter and fibrillation: waves without sharp complexes and without rest between them.

use std::ops::Range;

use multiversion::multiversion;

use super::fusion::Fused;
use super::rate::{RATE_HZ, samples};
use crate::dsp::states::two_states;
use crate::dsp::stats::{mean, median};
use crate::dsp::{argmax, dot, fir, sum_of_pairs};
use crate::learn::{Course, Lesson, Network, Schooling, Signs};
use crate::methods::shared::working::Trace;
use crate::signal::{append_range, runs};

/// A window of two seconds is judged every half second.
pub(super) const STEP: usize = samples(0.512);
const WINDOW: usize = 4 * STEP;
/// The waves are looked at below the mains frequencies, with the mean of 0.6 s taken out.
const TOP_HZ: f64 = 30.0;
const FILTER_HALF: usize = samples(0.064);
const BASELINE_HALF: usize = samples(0.3);
/// A lead whose slopes have a higher kurtosis has complexes with rest between them. A sine has 1.5, and noise 3.
const MAX_KURTOSIS: f32 = 7.0;
/// The periods of 120 to 600 waves a minute.
const SHORTEST_PERIOD: usize = samples(0.1);
const LONGEST_PERIOD: usize = samples(0.5);
/// A window is also judged by the mean of its signs over 9 windows.
const CONTEXT_HALF: usize = 4;

/// A window's log odds count within these limits, and the start or end of an episode costs these.
const EVIDENCE: Range<f32> = -3.0..4.0;
const SWITCH_PRICE: f32 = 4.0;
/// Waves that repeat this well with a longer period, at under 150 a minute, are a tachycardia however they look.
const REGULAR_REPETITION: f32 = 0.7;
const LONGEST_FLUTTER_PERIOD: usize = samples(0.4);
/// An episode goes on through a lapse that is shorter than this, and than its parts on either side.
const LONGEST_LAPSE: usize = samples(4.0);

pub(crate) const COURSE: Course = Course {
    classes: &[("other rhythm", 0.5), ("flutter or fibrillation", 0.5)],
    class_of: |truth| Some(truth.into()),
    takes: |_| true,
    drawn_share: 0.25,
    schooling: Schooling {
        members: 3,
        units: 16,
        steps: 4000,
        decay: 0.1,
        jitter: 0.2,
    },
};

/// The windows of a block that need judging at all, and their signs.
pub(super) struct Suspects {
    /// Window `n` stands for the samples from `n * STEP` to the next one's.
    pub windows: Vec<usize>,
    pub signs: Signs,
}

/// One lead as its waves are measured.
struct Lead<'a> {
    trace: &'a Trace,
    waves: Vec<f32>,
    slopes: Vec<f32>,
    wander: Vec<f32>,
    /// For each window; NaN in a gap.
    kurtoses: Vec<f32>,
    /// The median power of its waves.
    usual_power: f32,
}

/// What one lead shows in a window.
#[derive(Clone, Copy)]
struct Waves {
    slope_kurtosis: f32,
    kurtosis: f32,
    skewness: f32,
    frequency: f32,
    /// How far the waves are from a sine, by Hjorth's measure.
    complexity: f32,
    /// The highest autocorrelation at the period of a tachycardia, that period, and the lowest at any lag.
    repetition: f32,
    period: f32,
    mirroring: f32,
    /// The share of the time in which the lead hardly moves.
    rest: f32,
    wander: f32,
    size: f32,
    /// The middle second against the whole window, which tells a short burst from what is beside it.
    middle_size: f32,
    middle_frequency: f32,
}

type Sign = (&'static str, fn(&Waves) -> f32);

const SIGNS: [Sign; 13] = [
    ("slope_kurtosis", |waves| waves.slope_kurtosis),
    ("kurtosis", |waves| waves.kurtosis),
    ("skewness", |waves| waves.skewness),
    ("frequency", |waves| waves.frequency),
    ("complexity", |waves| waves.complexity),
    ("repetition", |waves| waves.repetition),
    ("period", |waves| waves.period),
    ("mirroring", |waves| waves.mirroring),
    ("rest", |waves| waves.rest),
    ("wander", |waves| waves.wander),
    ("size", |waves| waves.size),
    ("middle_size", |waves| waves.middle_size),
    ("middle_frequency", |waves| waves.middle_frequency),
];

/// The samples of a window. Near an edge it stays whole and stops moving.
fn samples_of(window: usize, len: usize) -> Range<usize> {
    let start = (window * STEP).saturating_sub((WINDOW - STEP) / 2).min(len - WINDOW);
    start..start + WINDOW
}

#[multiversion(targets = "simd")]
fn kurtosis(values: &[f32]) -> f32 {
    // Scaled first, since a fourth power would leave the range of the numbers in some units.
    let scale = values.len() as f32 / dot(values, values);
    sum_of_pairs(values, values, |a, b| (a * b * scale).powi(2)) / values.len() as f32
}

impl<'a> Lead<'a> {
    fn new(trace: &'a Trace, count: usize) -> Self {
        let mut waves = fir::filter(&trace.values, &fir::low_pass(FILTER_HALF, TOP_HZ / RATE_HZ));
        let wander = fir::moving_mean(&trace.values, BASELINE_HALF);
        for (value, level) in waves.iter_mut().zip(&wander) {
            *value -= level;
        }
        let slopes = fir::filter(&waves, &[-0.5, 0.0, 0.5]);

        let kurtosis_in = |window: usize| {
            let range = samples_of(window, waves.len());
            let missing = trace
                .gaps
                .iter()
                .map(|gap| (gap.start.max(range.start)..gap.end.min(range.end)).len());
            if missing.sum::<usize>() > WINDOW / 2 {
                f32::NAN
            } else {
                kurtosis(&slopes[range])
            }
        };
        let powers = waves.chunks_exact(WINDOW).map(|window| dot(window, window));
        Self {
            trace,
            kurtoses: (0..count).map(kurtosis_in).collect(),
            usual_power: median(powers.filter(|&power| power > 0.0)).unwrap_or(f32::NAN),
            waves,
            slopes,
            wander,
        }
    }

    fn measure(&self, window: usize) -> Waves {
        let range = samples_of(window, self.trace.values.len());
        let (waves, slopes) = (&self.waves[range.clone()], &self.slopes[range.clone()]);
        let power = dot(waves, waves);
        let slope_power = dot(slopes, slopes);
        let bend_power = sum_of_pairs(&slopes[1..], &slopes[..WINDOW - 1], |a, b| (a - b) * (a - b));
        let scale = (WINDOW as f32 / power).sqrt();

        let likeness_at = |lag: usize| {
            let (earlier, later) = (&waves[..WINDOW - lag], &waves[lag..]);
            dot(earlier, later) / power * WINDOW as f32 / (WINDOW - lag) as f32
        };
        let likeness: Vec<f32> = (0..=LONGEST_PERIOD).map(likeness_at).collect();
        // Longer lags are held back a little, so that twice the period does not win.
        let merit = |lag: usize| likeness[lag] - 0.2 * lag as f32 / LONGEST_PERIOD as f32;
        let period = SHORTEST_PERIOD + argmax((SHORTEST_PERIOD..=LONGEST_PERIOD).map(merit)).unwrap_or(0);

        let still = 0.3 * (slope_power / WINDOW as f32).sqrt();
        let level = mean(&self.wander[range.clone()]);
        let wander = sum_of_pairs(&self.wander[range], waves, |wander, _| (wander - level).powi(2));
        let [middle_power, middle_slope_power] =
            [waves, slopes].map(|all| dot(&all[STEP..3 * STEP], &all[STEP..3 * STEP]));
        Waves {
            slope_kurtosis: self.kurtoses[window].ln(),
            kurtosis: kurtosis(waves).ln(),
            skewness: (sum_of_pairs(waves, waves, |a, _| (a * scale).powi(3)) / WINDOW as f32).abs(),
            frequency: 0.5 * (slope_power / power).ln(),
            complexity: 0.5 * ((bend_power / slope_power) * (power / slope_power)).ln(),
            repetition: likeness[period],
            period: (period as f32).ln(),
            mirroring: likeness.iter().copied().fold(0.0, f32::min),
            rest: slopes.iter().filter(|slope| slope.abs() < still).count() as f32 / WINDOW as f32,
            wander: 0.5 * (wander / power + 0.01).ln(),
            size: (0.5 * (power / self.usual_power).ln()).clamp(-2.5, 1.5),
            middle_size: 0.5 * (middle_power / power).ln(),
            middle_frequency: 0.5 * (middle_slope_power / middle_power).ln(),
        }
    }
}

/// `beats` are the peaks that were taken for beats.
pub(super) fn suspects(traces: &[Trace], beats: &[usize], fused: &Fused) -> Suspects {
    let len = traces[0].values.len();
    let count = if len < WINDOW { 0 } else { len.div_ceil(STEP) };
    let leads: Vec<Lead> = traces.iter().map(|trace| Lead::new(trace, count)).collect();
    let present = |window: usize| leads.iter().filter(move |lead| !lead.kurtoses[window].is_nan());

    let mut kurtoses = Vec::new();
    let is_suspect = |&window: &usize| {
        kurtoses.clear();
        kurtoses.extend(present(window).map(|lead| lead.kurtoses[window]));
        !kurtoses.is_empty() && mean(&kurtoses) < MAX_KURTOSIS
    };
    let windows: Vec<usize> = (0..count).filter(is_suspect).collect();
    let measured: Vec<Vec<Waves>> = windows
        .iter()
        .map(|&window| present(window).map(|lead| lead.measure(window)).collect())
        .collect();

    let mut signs = Signs::new(windows.len());
    for (name, sign) in SIGNS {
        signs.add(name, |index| {
            measured[index].iter().map(sign).sum::<f32>() / measured[index].len() as f32
        });
    }
    // One lead that shows complexes outweighs noise in the others.
    for (name, sign) in [SIGNS[0], SIGNS[4], SIGNS[5]] {
        signs.add(&format!("highest_{name}"), |index| {
            measured[index].iter().map(sign).fold(f32::NAN, f32::max)
        });
    }
    signs.add("beats", |index| {
        let range = samples_of(windows[index], len);
        (beats.partition_point(|&beat| beat < range.end) - beats.partition_point(|&beat| beat < range.start)) as f32
    });
    signs.add("noise", |index| fused.noise(windows[index] * STEP));
    add_context(&mut signs, &windows);
    Suspects { windows, signs }
}

fn add_context(signs: &mut Signs, windows: &[usize]) {
    let around = |index: usize| {
        let first = windows.partition_point(|&window| window + CONTEXT_HALF < windows[index]);
        first..windows.partition_point(|&window| window <= windows[index] + CONTEXT_HALF)
    };
    for name in signs.names().to_vec() {
        let values = signs.column(&name).to_vec();
        signs.add(&format!("around_{name}"), |index| mean(&values[around(index)]));
    }
}

/// The most likely runs of windows, in samples of the block.
pub(super) fn episodes(suspects: &Suspects, network: &Network) -> Vec<Range<usize>> {
    let Some(&last) = suspects.windows.last() else {
        return Vec::new();
    };
    let chances = network.apply(&suspects.signs);
    let [repetition, log_period] = ["repetition", "period"].map(|name| suspects.signs.column(name));
    let mut log_odds = vec![EVIDENCE.start; last + 1];
    for (index, &window) in suspects.windows.iter().enumerate() {
        if repetition[index] < REGULAR_REPETITION || log_period[index].exp() <= LONGEST_FLUTTER_PERIOD as f32 {
            log_odds[window] = chances.log_odds(index).clamp(EVIDENCE.start, EVIDENCE.end);
        }
    }
    // An episode at either edge pays for its start and end like any other.
    let padded = [f32::MIN].into_iter().chain(log_odds).chain([f32::MIN]);
    let in_samples = |run: Range<usize>| (run.start - 1) * STEP..(run.end - 1) * STEP;

    let mut episodes: Vec<Range<usize>> = Vec::new();
    for part in runs(&two_states(padded, SWITCH_PRICE)).into_iter().map(in_samples) {
        match episodes.last_mut() {
            Some(last) if part.start - last.end < LONGEST_LAPSE.min(last.len()).min(part.len()) => last.end = part.end,
            _ => episodes.push(part),
        }
    }
    episodes
}

/// The same in seconds, from the middles of all suspect windows of a human recording and their signs by block.
pub(crate) fn episodes_s(blocks: &[Lesson], network: &Network) -> Vec<Range<f64>> {
    let step_s = STEP as f64 / RATE_HZ;
    let mut found = Vec::new();
    for Lesson { times_s, signs, .. } in blocks {
        let Some(first_s) = times_s.first() else { continue };
        let suspects = Suspects {
            windows: times_s
                .iter()
                .map(|time_s| ((time_s - first_s) / step_s).round() as usize)
                .collect(),
            signs: signs.of(0..signs.len()),
        };
        let time_s = |sample: usize| first_s - step_s / 2.0 + sample as f64 / RATE_HZ;
        for episode in episodes(&suspects, network) {
            // Two blocks count their windows from different samples.
            let is_continued = found
                .last()
                .is_some_and(|last: &Range<f64>| time_s(episode.start) < last.end + step_s);
            let start_s = if is_continued { 0.0 } else { time_s(episode.start) };
            append_range(&mut found, start_s..time_s(episode.end));
        }
    }
    found
}
