//! Shifts of the heart's axis, as with a change of posture: where they are, and how far they move a level.

use super::trend::{Course, SMOOTHING_S, STEP_S};
use crate::dsp::stats::median;
use crate::dsp::{fir, local_maxima};

/// An axis shift is over within twice this time, and the levels before and after it hold for this time.
const SHIFT_HALF_STEPS: usize = (6.0 / STEP_S) as usize;
const SHIFT_HOLD_STEPS: usize = (60.0 / STEP_S) as usize;
/// Those levels hold if they move by less than this share of the jump.
const HOLD_SHARE: f32 = 0.25;
/// The jump is larger than this many standard errors.
const JUMP_ERRORS: f32 = 5.0;
/// It starts from the level of the ten minutes before, and is this many times larger than its distance from that.
const REST_STEPS: usize = (600.0 / STEP_S) as usize;
const JUMP_OVER_UNREST: f32 = 3.0;
/// It changes the QRS complex of some lead by this share at least.
const SHIFT_QRS_CHANGE: f32 = 0.12;

/// The steps at which the heart's axis shifts: the QRS complex of some lead jumps to a new size and
/// keeps it. Ischemia changes it too, but over a minute or more.
pub(crate) fn find(qrs_sizes: &[Course]) -> Vec<usize> {
    let steepest = |step: usize| {
        let in_each_lead = qrs_sizes.iter().filter_map(|size| steepness_of_shift(size, step));
        in_each_lead.fold(0.0, f32::max)
    };
    let steps = qrs_sizes.first().map_or(0, |size| size.smooth.len());
    let steepness: Vec<f32> = (0..steps).map(steepest).collect();
    local_maxima(&steepness, SHIFT_HOLD_STEPS / 2, 0.0)
}

/// If a lead's QRS size jumps far enough at a step, how steep it is there: most in the middle of the jump.
fn steepness_of_shift(qrs_size: &Course, step: usize) -> Option<f32> {
    let Jump { sudden, .. } = Jump::at(qrs_size, step)?;
    let steepness = (qrs_size.smooth[step + 1] - qrs_size.smooth[step - 1]).abs();
    ((sudden.after / sudden.before).ln().abs() > SHIFT_QRS_CHANGE).then_some(steepness)
}

/// The shifts that the course bears out: over the next ten minutes it stays nearer to the moved level than to the old.
/// After the sudden onset of a short episode it does not.
pub(super) fn kept_by(course: &Course, shifts: &[usize]) -> Vec<usize> {
    let mut kept = shifts.to_vec();
    for &step in shifts {
        let Some(jump) = Jump::at(course, step) else {
            continue;
        };
        let offsets = sudden_offsets(course, &kept);
        let end = offsets.len().min(step + REST_STEPS);
        let later = median((step..end).map(|i| course.smooth[i] - offsets[i]));
        let before = jump.lasting.before - offsets[step - 1];
        let share_undone = later.map(|later| (before - later) / jump.lasting.change());
        if share_undone.is_some_and(|share| share > 0.5) {
            kept.retain(|&other| other != step);
        }
    }
    kept
}

/// For each step, how far the axis shifts so far have moved the course.
pub(super) fn offsets(course: &Course, shifts: &[usize]) -> Vec<f32> {
    // The smoothed course takes a jump gradually, and so must its reference.
    let [gaussian, _] = fir::gaussian(SMOOTHING_S / STEP_S as f32);
    fir::filter(&sudden_offsets(course, shifts), &gaussian)
}

fn sudden_offsets(course: &Course, shifts: &[usize]) -> Vec<f32> {
    let mut offsets = vec![0.0; course.smooth.len()];
    for &step in shifts {
        let Some(jump) = Jump::at(course, step) else {
            continue;
        };
        let size = jump.lasting.change();

        // An episode may end as suddenly as posture changes, but it does not leave from rest.
        let level_of_last =
            |steps: usize| median((step.saturating_sub(steps)..step).map(|i| course.smooth[i] - offsets[i]));
        let before = level_of_last(SHIFT_HOLD_STEPS).zip(level_of_last(REST_STEPS));
        if before.is_some_and(|(lately, usually)| (lately - usually).abs() < size.abs() / JUMP_OVER_UNREST) {
            for offset in &mut offsets[step..] {
                *offset += size;
            }
        }
    }
    offsets
}

/// A change of level that is nearly all over at once, and then holds.
struct Jump {
    /// The levels just before and after it.
    sudden: Sides,
    /// Those of the minutes before and after.
    lasting: Sides,
}

impl Jump {
    fn at(course: &Course, step: usize) -> Option<Self> {
        let sudden = Sides::around(course, step, SHIFT_HALF_STEPS)?;
        let lasting = Sides::around(course, step, SHIFT_HOLD_STEPS)?;
        let size = lasting.change().abs();

        let moved_before = (sudden.before - lasting.before).abs();
        let moved_after = (sudden.after - lasting.after).abs();
        let holds = moved_before.max(moved_after) < HOLD_SHARE * size;
        let exceeds_noise = size > JUMP_ERRORS * course.error[step];
        let keeps_direction = sudden.change() * lasting.change() > 0.0;
        (holds && exceeds_noise && keeps_direction).then_some(Self { sudden, lasting })
    }
}

/// A course's level on either side of a step.
struct Sides {
    before: f32,
    after: f32,
}

impl Sides {
    /// The medians of `count` values on each side.
    fn around(course: &Course, step: usize, count: usize) -> Option<Self> {
        let before = course.sharp.get(..step.checked_sub(SHIFT_HALF_STEPS)?)?;
        let after = course.sharp.get(step + SHIFT_HALF_STEPS..)?;
        Some(Self {
            before: median_of_nearest(before.iter().rev(), count)?,
            after: median_of_nearest(after.iter(), count)?,
        })
    }

    fn change(&self) -> f32 {
        self.after - self.before
    }
}

/// A change of posture often comes with a gap, so the nearest values count, wherever they are.
fn median_of_nearest<'a>(side: impl Iterator<Item = &'a f32>, count: usize) -> Option<f32> {
    let within_reach = side.take(2 * SHIFT_HOLD_STEPS).copied();
    median(within_reach.filter(|value| !value.is_nan()).take(count))
}
