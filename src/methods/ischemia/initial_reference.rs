//! The resting level as the European ST-T Database defines it: that of a recording's first 30 s.
//!
//! It jumps with the heart's axis and creeps with a slow drift, but holds still through an episode of any length.

use super::axis_shifts;
use super::trend::{Course, STEP_S};
use crate::dsp::stats::median;

const INITIAL_STEPS: usize = (30.0 / STEP_S) as usize;
/// A lesser deviation that comes this near in time to one of an episode's size, with no rest between, is its flank.
const FLANK_STEPS: usize = (600.0 / STEP_S) as usize;
/// The database's longest episode lasts 112 minutes. What lasts longer is taken for a new resting level.
const LONGEST_EPISODE_STEPS: usize = (7200.0 / STEP_S) as usize;

/// What tells rest, drift and episodes apart in one wave, in millivolts.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// A smaller deviation is rest.
    rest: f32,
    /// A larger one may be an episode.
    episode: f32,
    drift_per_minute: f32,
}

impl Limits {
    /// The first two are four fifths of the database's 50 and 100 uV. Its slowest episode rises by 2.6 uV a minute.
    pub const ST: Self = Self {
        rest: 0.04,
        episode: 0.08,
        drift_per_minute: 0.002,
    };
    /// The database's criteria for the T wave are twice those.
    pub const T: Self = Self {
        rest: 0.08,
        episode: 0.16,
        drift_per_minute: 0.004,
    };
}

/// The reference at each step. It jumps with the course at those axis `shifts` that last, since a wrong
/// jump would stay for hours.
pub(crate) fn reference(course: &Course, shifts: &[usize], limits: Limits) -> Vec<f32> {
    let offsets = axis_shifts::offsets(course, &axis_shifts::kept_by(course, shifts));
    let levels: Vec<f32> = course
        .smooth
        .iter()
        .zip(&offsets)
        .map(|(level, offset)| level - offset)
        .collect();
    follow(&levels, limits)
        .into_iter()
        .zip(offsets)
        .map(|(rest, offset)| rest + offset)
        .collect()
}

fn follow(levels: &[f32], limits: Limits) -> Vec<f32> {
    let level_from = |step: usize| {
        median(
            levels[step..]
                .iter()
                .copied()
                .filter(|level| !level.is_nan())
                .take(INITIAL_STEPS),
        )
    };
    let largest_move = limits.drift_per_minute * (STEP_S / 60.0) as f32;

    let mut resting = level_from(0).unwrap_or(f32::NAN);
    let mut last_moved = 0;
    let mut last_high = None;
    let mut references = Vec::with_capacity(levels.len());
    for (step, level) in levels.iter().enumerate() {
        let deviation = level - resting;
        if deviation.abs() < limits.rest {
            last_high = None;
        } else if deviation.abs() >= limits.episode {
            last_high = Some(step);
        }
        let is_in_episode = last_high.is_some_and(|high| step - high < FLANK_STEPS)
            || leads_into_episode(&levels[step..], resting, limits);

        if !is_in_episode && !deviation.is_nan() {
            resting += deviation.clamp(-largest_move, largest_move);
            last_moved = step;
        } else if step - last_moved > LONGEST_EPISODE_STEPS {
            resting = level_from(step).unwrap_or(resting);
            last_moved = step;
        }
        references.push(resting);
    }
    references
}

fn leads_into_episode(ahead: &[f32], resting: f32, limits: Limits) -> bool {
    let deviations = ahead
        .iter()
        .take(FLANK_STEPS)
        .map(|level| (level - resting).abs())
        .filter(|deviation| !deviation.is_nan());
    deviations
        .take_while(|&deviation| deviation >= limits.rest)
        .any(|deviation| deviation >= limits.episode)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The deviation in microvolts at some minutes, of a level that is given in microvolts for each minute.
    fn deviations<const N: usize>(level_uv: impl Fn(f32) -> f32, minutes: [usize; N]) -> [f32; N] {
        let levels: Vec<f32> = (0..=minutes[N - 1] * 30)
            .map(|step| level_uv(step as f32 / 30.0) / 1e3)
            .collect();
        let references = follow(&levels, Limits::ST);
        minutes.map(|minute| ((levels[minute * 30] - references[minute * 30]) * 100.0).round() * 10.0)
    }

    #[test]
    fn an_episode_keeps_its_size_however_much_of_the_record_it_fills() {
        let level = |minute: f32| 70.0 - 120.0 * (minute - 8.0).min(110.0 - minute).clamp(0.0, 1.0);
        assert_eq!(deviations(level, [5, 10, 108, 115]), [0.0, -120.0, -120.0, 0.0]);
    }

    #[test]
    fn a_slow_drift_is_followed_and_taken_up_again_after_an_episode() {
        let level = |minute: f32| minute + if (40.0..80.0).contains(&minute) { 200.0 } else { 0.0 };
        assert_eq!(deviations(level, [39, 60, 81, 240]), [0.0, 220.0, 40.0, 0.0]);
    }

    #[test]
    fn a_change_that_never_ends_is_no_episode_for_the_rest_of_the_day() {
        assert_eq!(
            deviations(|minute| if minute < 10.0 { 0.0 } else { 300.0 }, [125, 135]),
            [300.0, 0.0]
        );
    }
}
