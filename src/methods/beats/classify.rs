//! Classes the beats of a block by shape and prematurity.
//!
//! The normal shape is the frequent, narrow and punctual one. Every other beat collects evidence of
//! a ventricular origin from how it and its group differ from that shape and its rhythm.

use super::morphology::Morphology;
use super::shapes::Fit;
use crate::dsp::argmax;
use crate::dsp::medians::running_median;
use crate::dsp::stats::median;
use crate::signal::BeatClass;

/// A group with this share of the largest one's beats may be the normal one.
const CONTENDER_SHARE: f32 = 0.15;
/// The usual interval is a median over 17 beats.
const CONTEXT_HALF_BEATS: usize = 8;
/// A beat that correlates this well with the normal shape has it.
const NORMAL_CORRELATION: f32 = 0.8;
/// A change of posture gives a new shape of about the same width that lasts for this many beats.
const LASTING_BEATS: usize = 8;
const SAME_LOG_BREADTH: f32 = 0.2;
/// A beat of normal shape is premature when its interval is this much shorter than usual (as a log
/// ratio: about 15%), and by this many times the usual change from one interval to the next. In
/// atrial fibrillation that change is large, and no beat is premature.
const PREMATURE_LOG_RATIO: f32 = 0.16;
const PREMATURE_SPREADS: f32 = 6.0;
/// The lowest and the highest value that each sign can have.
const DECORRELATION_LIMITS: (f32, f32) = (0.0, 0.6);
const LOG_SIZE_LIMITS: (f32, f32) = (-0.5, 0.7);
const LOG_EARLINESS_LIMITS: (f32, f32) = (-0.2, 0.5);
const LOG_PAUSE_LIMITS: (f32, f32) = (-0.2, 0.3);
const LOG_BREADTH_LIMITS: (f32, f32) = (-0.3, 0.6);
/// In the choice of the normal group, what the log of its size counts beside those of its breadth and earliness.
const LOG_COUNT_WEIGHT: f32 = 0.25;

/// How a beat differs from the normal ones. All but `unlikeness` are log ratios, and all are
/// limited so that no single sign decides.
#[derive(Clone, Copy)]
struct Signs {
    unlikeness: f32,
    size: f32,
    earliness: f32,
    pause: f32,
}

/// `intervals` has the one before each beat and one after the last, NaN where there is none.
pub(super) fn classify(beats: &Morphology, intervals: &[f32], noise: &[f32]) -> Vec<BeatClass> {
    let normal = normal_group(beats, intervals);
    let fits = beats.fits(normal);
    let usual = usual_intervals(&fits, intervals);
    let signs: Vec<Signs> = (0..fits.len())
        .map(|beat| {
            Signs::new(
                fits[beat],
                intervals[beat] / usual[beat],
                intervals[beat + 1] / usual[beat],
            )
        })
        .collect();
    let scatter = group_median(&beats.members[normal], |beat| signs[beat].unlikeness);
    let changes = interval_changes(&fits, intervals);

    let mut classes = vec![BeatClass::Other; fits.len()];
    for (group, members) in beats.members.iter().enumerate() {
        let typical = Signs::typical(members, &signs);
        let breadth = (beats.breadths[group] / beats.breadths[normal]).ln();
        let is_normal_variant = group == normal || (is_lasting(members) && breadth.abs() < SAME_LOG_BREADTH);
        for &beat in members {
            let is_ventricular = group != normal
                && ventricular_evidence(signs[beat], typical, breadth) > doubt(noise[beat], scatter, is_normal_variant);
            let has_normal_shape = is_normal_variant || fits[beat].correlation > NORMAL_CORRELATION;
            classes[beat] = if is_ventricular {
                BeatClass::Ventricular
            } else if !has_normal_shape {
                BeatClass::Other
            } else if is_premature(signs[beat].earliness, &changes, beat) {
                BeatClass::Supraventricular
            } else {
                BeatClass::Normal
            };
        }
    }
    classes
}

/// Whether a group has [`LASTING_BEATS`] beats in a row.
fn is_lasting(members: &[usize]) -> bool {
    members
        .windows(LASTING_BEATS)
        .any(|run| run[LASTING_BEATS - 1] - run[0] < LASTING_BEATS)
}

fn is_premature(earliness: f32, changes: &[f32], beat: usize) -> bool {
    earliness > PREMATURE_LOG_RATIO
        && irregularity(changes, beat).is_some_and(|usual| earliness > PREMATURE_SPREADS * usual)
}

/// Log odds of a ventricular origin. The weights are those of a logistic regression, rounded, on the
/// development records that docs/beats.md names. A group's median timing counts more than a beat's
/// own, because within a run only the first beat is early and only the last has a pause.
fn ventricular_evidence(beat: Signs, group: Signs, log_breadth: f32) -> f32 {
    let shape = 8.0 * beat.unlikeness + 2.5 * group.size + 1.5 * limited(log_breadth, LOG_BREADTH_LIMITS);
    let timing = 2.0 * beat.earliness + 6.0 * group.earliness + 5.0 * group.pause;
    shape + timing - 4.3
}

/// What else explains a difference: noise, normal beats that differ as much, or a change of posture.
fn doubt(noise: f32, scatter: f32, is_normal_variant: bool) -> f32 {
    10.0 * noise + 22.0 * scatter + if is_normal_variant { 1.5 } else { 0.0 }
}

fn limited(sign: f32, (lowest, highest): (f32, f32)) -> f32 {
    sign.clamp(lowest, highest)
}

impl Signs {
    /// `before` and `after` are the beat's intervals over the usual one.
    fn new(fit: Fit, before: f32, after: f32) -> Self {
        let log = |ratio: f32, limits| {
            if ratio.is_nan() {
                0.0
            } else {
                limited(ratio.ln(), limits)
            }
        };
        Self {
            unlikeness: limited(1.0 - fit.correlation, DECORRELATION_LIMITS).sqrt(),
            size: log((fit.size / fit.correlation).abs(), LOG_SIZE_LIMITS),
            earliness: log(1.0 / before, LOG_EARLINESS_LIMITS),
            pause: log(after, LOG_PAUSE_LIMITS),
        }
    }

    fn typical(members: &[usize], signs: &[Self]) -> Self {
        let median_of = |sign: fn(&Self) -> f32| group_median(members, |beat| sign(&signs[beat]));
        Self {
            unlikeness: median_of(|signs| signs.unlikeness),
            size: median_of(|signs| signs.size),
            earliness: median_of(|signs| signs.earliness),
            pause: median_of(|signs| signs.pause),
        }
    }
}

fn group_median(members: &[usize], value: impl Fn(usize) -> f32) -> f32 {
    median(members.iter().map(|&beat| value(beat))).unwrap_or(0.0)
}

/// Ectopic beats may be the majority, but they are wider, and earlier than the beat after them.
fn normal_group(beats: &Morphology, intervals: &[f32]) -> usize {
    let largest = beats.members.iter().map(Vec::len).max().unwrap_or(0) as f32;
    let merit = |(members, breadth): (&Vec<usize>, &f32)| {
        let count = members.len() as f32;
        let earliness = group_median(members, |beat| (intervals[beat + 1] / intervals[beat]).ln());
        if count < CONTENDER_SHARE * largest {
            f32::MIN
        } else {
            LOG_COUNT_WEIGHT * count.ln() - breadth.ln() - earliness.max(0.0)
        }
    };
    argmax(beats.members.iter().zip(&beats.breadths).map(merit)).unwrap_or(0)
}

/// For each beat, the usual interval around the nearest beats of normal shape.
///
/// The mean of the intervals before and after a beat is hardly changed by a premature beat with its
/// pause, and a run of ectopic beats does not enter at all.
fn usual_intervals(fits: &[Fit], intervals: &[f32]) -> Vec<f32> {
    let normal: Vec<usize> = (0..fits.len())
        .filter(|&beat| fits[beat].correlation > NORMAL_CORRELATION)
        .collect();
    let around: Vec<f32> = normal
        .iter()
        .map(|&beat| (intervals[beat] + intervals[beat + 1]) / 2.0)
        .collect();
    let usual = running_median(&around, CONTEXT_HALF_BEATS);

    let at_next_normal = |beat: usize| {
        let next = normal.partition_point(|&normal_beat| normal_beat < beat);
        usual.get(next).or(usual.last()).copied().unwrap_or(f32::NAN)
    };
    (0..fits.len()).map(at_next_normal).collect()
}

/// For each beat, the change between its two intervals as a log ratio. NaN beside a beat of another
/// shape, whose intervals say nothing of how regular the rhythm is.
fn interval_changes(fits: &[Fit], intervals: &[f32]) -> Vec<f32> {
    let is_among_normal = |beat: usize| {
        let three = fits.get(beat.wrapping_sub(1)..beat + 2);
        three.is_some_and(|three| three.iter().all(|fit| fit.correlation > NORMAL_CORRELATION))
    };
    let change = |beat: usize| {
        if is_among_normal(beat) {
            (intervals[beat + 1] / intervals[beat]).ln().abs()
        } else {
            f32::NAN
        }
    };
    (0..fits.len()).map(change).collect()
}

/// The lower tercile of the changes around a beat. One premature beat makes three large changes,
/// so a few of them would carry the median away.
fn irregularity(changes: &[f32], beat: usize) -> Option<f32> {
    let around =
        &changes[beat.saturating_sub(2 * CONTEXT_HALF_BEATS)..changes.len().min(beat + 2 * CONTEXT_HALF_BEATS)];
    let mut known: Vec<f32> = around.iter().copied().filter(|change| !change.is_nan()).collect();
    known.sort_by(f32::total_cmp);
    known.get(known.len() / 3).copied()
}
