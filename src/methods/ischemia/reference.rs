//! The resting level of a recording that may start inside an episode, as an excerpt does.
//!
//! It is the level most often held nearby, so it follows a slow drift but not an episode.

use std::ops::Range;

use super::axis_shifts;
use super::trend::{Course, STEP_S};
use crate::dsp::interpolate;
use crate::dsp::medians::running_median;
use crate::dsp::stats::median;

/// The reference is looked for this far to either side, and once a minute.
const REACH_STEPS: usize = (1200.0 / STEP_S) as usize;
const MINUTE_STEPS: usize = (60.0 / STEP_S) as usize;
/// Each minute then takes the median of the levels this far to either side.
const MEDIAN_HALF_MINUTES: usize = 2;
/// Levels this close are the same resting level.
const SAME_LEVEL_MV: f32 = 0.02;
/// Ranges of levels that start a few microvolts apart are as good as all: so many start within that distance.
const RANGES_PER_LEVEL: f32 = 8.0;
/// It is looked for in every fifth value, since the course is smooth.
const THINNING: usize = 5;
/// The resting level may drift by these millivolts a minute, if it is then held this many times longer,
/// and for this share of the time.
const DRIFTS: [f32; 9] = [-0.008, -0.006, -0.004, -0.002, 0.002, 0.004, 0.006, 0.008, 0.0];
const DRIFT_ADVANTAGE: f32 = 1.5;
const DRIFT_SHARE: f32 = 0.7;
/// The level found moves this many times to the median of the values that are as near, give or take this many
/// standard errors.
const SETTLING_ROUNDS: usize = 3;
const SETTLING_ERRORS: f32 = 3.0;
/// An ST level this far from zero counts e times less as the resting one.
const ZERO_SCALE_MV: f32 = 0.3;
/// A smaller recovery would make no episode.
const LEAST_RECOVERY_MV: f32 = 0.06;
/// A recovery has gone less than this share of its way in the first minute,
const RECOVERED_AT_START: f32 = 0.5;
/// and such a share at this time before the end.
const RECOVERED_MIDWAY: Range<f32> = 0.2..0.9;
const MIDWAY_MINUTES: usize = 4;

/// Where a level is expected to rest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rest {
    /// A recording may start inside an episode, so time nearer to zero counts more.
    NearZero,
    Anywhere,
}

impl Rest {
    fn plausibility(self, level: f32) -> f32 {
        match self {
            Self::NearZero => (-level.abs() / ZERO_SCALE_MV).exp(),
            Self::Anywhere => 1.0,
        }
    }
}

/// The reference at each step. At each of the axis `shifts` it jumps with the course.
pub(crate) fn reference(course: &Course, shifts: &[usize], rest: Rest) -> Vec<f32> {
    let offsets = axis_shifts::offsets(course, shifts);
    let without_offset = |(level, offset): (&f32, &f32)| level - offset;
    let steady = Steady {
        levels: course.smooth.iter().zip(&offsets).map(without_offset).collect(),
        weights: course.smooth.iter().map(|&level| rest.plausibility(level)).collect(),
        errors: &course.error,
    };
    let steps = steady.levels.len();

    let may_be_recovery = rest == Rest::NearZero && steps <= 2 * REACH_STEPS;
    let resting_level = |centre: usize| {
        let Held { level, drift, .. } = steady.held_around(centre);
        if may_be_recovery && drift == 0.0 {
            recovered_level(&steady.levels, level).unwrap_or(level)
        } else {
            level
        }
    };
    let minutes: Vec<f32> = (0..steps + MINUTE_STEPS)
        .step_by(MINUTE_STEPS)
        .map(resting_level)
        .collect();
    let minutes = running_median(&minutes, MEDIAN_HALF_MINUTES);

    (0..steps)
        .map(|step| interpolate(&minutes, step as f32 / MINUTE_STEPS as f32) + offsets[step])
        .collect()
}

/// A course without its axis shifts.
struct Steady<'a> {
    levels: Vec<f32>,
    /// How much each step counts.
    weights: Vec<f32>,
    errors: &'a [f32],
}

/// A level that a course holds.
#[derive(Default)]
struct Held {
    level: f32,
    /// In millivolts a minute.
    drift: f32,
    /// The weight of the steps that hold it, less the handicap of a drift.
    merit: f32,
}

impl Steady<'_> {
    /// The level that is held longest around `centre`.
    fn held_around(&self, centre: usize) -> Held {
        let steps = self.levels.len();
        let start = centre
            .saturating_sub(REACH_STEPS)
            .min(steps.saturating_sub(2 * REACH_STEPS));
        let window = start..steps.min(start + 2 * REACH_STEPS);
        let nearby = window.step_by(THINNING).filter(|&step| !self.levels[step].is_nan());
        let total_weight: f32 = nearby.clone().map(|step| self.weights[step]).sum();
        let without_drift =
            |step: usize, drift: f32| self.levels[step] - drift * (step as f32 - centre as f32) / MINUTE_STEPS as f32;

        let held_along = |drift: f32| {
            let weighted = |step: usize| (without_drift(step, drift), self.weights[step]);
            let Mode { level, weight } = Mode::of(nearby.clone().map(weighted).collect());
            let merit = if drift == 0.0 {
                weight
            } else if weight > DRIFT_SHARE * total_weight {
                weight / DRIFT_ADVANTAGE
            } else {
                0.0
            };
            Held { level, drift, merit }
        };
        let candidates = DRIFTS.into_iter().map(held_along);
        let mut held = candidates
            .max_by(|a, b| a.merit.total_cmp(&b.merit))
            .unwrap_or_default();

        // In noise the resting values spread wider than the range that was searched, and their middle is the
        // better guess.
        for _ in 0..SETTLING_ROUNDS {
            let level = |step: usize| without_drift(step, held.drift);
            let is_near =
                |&step: &usize| (level(step) - held.level).abs() < SAME_LEVEL_MV + SETTLING_ERRORS * self.errors[step];
            held.level = median(nearby.clone().filter(is_near).map(level)).unwrap_or(held.level);
        }
        held
    }
}

/// The level at the end of a short recording, if the recording is one long recovery: it holds the level
/// `held` from its start, and then creeps towards zero to its end. An episode sets in faster.
fn recovered_level(levels: &[f32], held: f32) -> Option<f32> {
    let minute_from = |start: usize| median(levels.get(start..start + MINUTE_STEPS)?.iter().copied());
    let before_end = |minutes: usize| minute_from(levels.len().checked_sub(minutes * MINUTE_STEPS)?);
    let first = minute_from(0)?;
    let midway = before_end(MIDWAY_MINUTES)?;
    let last = before_end(1)?;

    let share_recovered = |level: f32| (level - held) / (last - held);
    let is_recovery = last * held > 0.0
        && held.abs() - last.abs() > LEAST_RECOVERY_MV
        && share_recovered(first) < RECOVERED_AT_START
        && RECOVERED_MIDWAY.contains(&share_recovered(midway));
    is_recovery.then_some(last)
}

/// The heaviest range of levels that is twice [`SAME_LEVEL_MV`] wide.
struct Mode {
    /// Its weighted mean; NaN when there are no levels.
    level: f32,
    weight: f32,
}

impl Mode {
    /// From levels, each with its weight.
    fn of(mut weighted: Vec<(f32, f32)>) -> Self {
        weighted.sort_unstable_by(|(a, _), (b, _)| a.total_cmp(b));
        let level_at = |index: usize| {
            let (level, _) = weighted[index];
            level
        };
        let range_from = |first: usize| {
            let top = level_at(first) + 2.0 * SAME_LEVEL_MV;
            let mut total_weight = 0.0_f32;
            let mut sum = 0.0;
            for (level, weight) in weighted[first..].iter().take_while(|(level, _)| *level <= top) {
                total_weight += weight;
                sum += weight * level;
            }
            Self {
                level: sum / total_weight,
                weight: total_weight,
            }
        };

        let mut firsts: Vec<usize> = (0..weighted.len()).collect();
        firsts.dedup_by_key(|first| (level_at(*first) / SAME_LEVEL_MV * RANGES_PER_LEVEL).floor() as i32);
        let ranges = firsts.into_iter().map(range_from);
        ranges.max_by(|a, b| a.weight.total_cmp(&b.weight)).unwrap_or(Self {
            level: f32::NAN,
            weight: 0.0,
        })
    }
}
