//! Follows a level over time: smooths it, and finds the reference that it deviates from.
//!
//! Times are an adult's seconds and levels millivolts. All series have one value for each [`STEP_S`].

use crate::dsp::fir;
use crate::dsp::medians::running_median;
use crate::dsp::stats::median;

pub(crate) const STEP_S: f64 = 2.0;
/// A beat is judged against the median of 21, and its noise is that of 21.
const NEIGHBOURS: usize = 10;
/// A beat further from that median than this many median deviations is pulled in to it.
const OUTLIER_DEVIATIONS: f32 = 3.0;
/// No beat is trusted beyond this, which is a step of the usual Holter recorder.
const LEAST_NOISE: f32 = 0.005;
/// The SD of the Gaussian that averages the beats: an episode of 30 s keeps nine tenths of its height.
const SMOOTHING_S: f32 = 8.0;
/// From this standard error to twice it, the Gaussian widens to this SD: in noise, detail is lost anyway.
const QUIET_ERROR: f32 = 0.008;
const NOISY_SMOOTHING_S: f32 = 18.0;
/// The reference is looked for this far to either side, and once a minute.
const REFERENCE_REACH_STEPS: usize = (1200.0 / STEP_S) as usize;
const REFERENCE_STEPS: usize = (60.0 / STEP_S) as usize;
/// Levels this close are the same resting level.
const SAME_LEVEL: f32 = 0.02;
/// It is looked for in every fifth value, since the course is smooth.
const THINNING: usize = 5;
/// The resting level may drift by these millivolts a minute, if it is then held this many times longer,
/// and for this share of the time.
const DRIFTS: [f32; 9] = [-0.008, -0.006, -0.004, -0.002, 0.002, 0.004, 0.006, 0.008, 0.0];
const DRIFT_ADVANTAGE: f32 = 1.5;
const DRIFT_SHARE: f32 = 0.7;
/// An ST level this far from zero counts e times less as the resting one.
const ZERO_SCALE: f32 = 0.3;
/// A smaller recovery would make no episode.
const LEAST_RECOVERY: f32 = 0.06;
/// An axis shift is over within twice this time, and the levels before and after it hold for this time.
const SHIFT_HALF_STEPS: usize = (6.0 / STEP_S) as usize;
const SHIFT_HOLD_STEPS: usize = (60.0 / STEP_S) as usize;
/// It starts from the level of the ten minutes before.
const REST_STEPS: usize = (600.0 / STEP_S) as usize;
/// It changes the QRS complex of some lead by this share at least.
const SHIFT_QRS_CHANGE: f32 = 0.12;

/// A level's course. NaN where there are no beats.
pub(crate) struct Course {
    pub smooth: Vec<f32>,
    /// The standard error of `smooth`.
    pub error: Vec<f32>,
    /// The median of the beats nearby, which keeps a step sharp.
    sharp: Vec<f32>,
}

pub(crate) fn step_of(time: f64) -> usize {
    (time / STEP_S).round() as usize
}

impl Course {
    /// From the times and values of the beats. Each counts by the inverse of the noise power around it.
    pub fn of(times: &[f64], values: &[f32], steps: usize) -> Self {
        let usual = running_median(values, NEIGHBOURS);
        let deviations = running_median(
            &values
                .iter()
                .zip(&usual)
                .map(|(value, usual)| (value - usual).abs())
                .collect::<Vec<_>>(),
            NEIGHBOURS,
        );
        let [mut sums, mut weights, mut counts] = [0; 3].map(|_| vec![0.0; steps]);
        let mut sharp = vec![f32::NAN; steps];
        for (((&time, value), usual), deviation) in times
            .iter()
            .zip(values)
            .zip(usual)
            .zip(deviations)
            .filter(|(((_, value), _), _)| !value.is_nan())
        {
            let (step, deviation) = (step_of(time).min(steps - 1), deviation.max(LEAST_NOISE));
            let weight = (crate::dsp::stats::MAD_OF_UNIT_NORMAL / deviation).powi(2);
            sums[step] += weight
                * value.clamp(
                    usual - OUTLIER_DEVIATIONS * deviation,
                    usual + OUTLIER_DEVIATIONS * deviation,
                );
            (weights[step], counts[step], sharp[step]) = (weights[step] + weight, counts[step] + 1.0, usual);
        }
        let average = |width_s: f32| {
            let [gaussian, _] = fir::gaussian(width_s / STEP_S as f32);
            let variances = fir::filter(&weights, &gaussian.iter().map(|tap| tap * tap).collect::<Vec<_>>());
            let [sums, weights, counts] = [&sums, &weights, &counts].map(|series| fir::filter(series, &gaussian));
            // Fewer beats than one in four seconds are too few to go on.
            let divisor = move |step: usize| {
                if counts[step] > STEP_S as f32 / 4.0 {
                    weights[step]
                } else {
                    f32::NAN
                }
            };
            (0..steps).map(move |step| [sums[step], variances[step].sqrt()].map(|sum| sum / divisor(step)))
        };
        let blend = |(narrow, wide): ([f32; 2], [f32; 2])| {
            let share = (narrow[1] / QUIET_ERROR - 1.0).clamp(0.0, 1.0);
            (
                narrow[0] + share * (wide[0] - narrow[0]),
                narrow[1] + share * (wide[1] - narrow[1]),
            )
        };
        let (smooth, error) = average(SMOOTHING_S).zip(average(NOISY_SMOOTHING_S)).map(blend).unzip();
        Self { smooth, error, sharp }
    }

    /// The medians just before and after a step, and those of the minutes before and after.
    fn around(&self, step: usize) -> Option<([f32; 2], [f32; 2])> {
        let (before, after) = (
            self.sharp.get(..step.checked_sub(SHIFT_HALF_STEPS)?)?,
            self.sharp.get(step + SHIFT_HALF_STEPS..)?,
        );
        // A change of posture often comes with a gap, so the nearest values count, wherever they are.
        let middle = |side: &mut dyn Iterator<Item = &f32>, count: usize| {
            median(
                side.take(2 * SHIFT_HOLD_STEPS)
                    .copied()
                    .filter(|value| !value.is_nan())
                    .take(count),
            )
        };
        let both = |count: usize| {
            Some([
                middle(&mut before.iter().rev(), count)?,
                middle(&mut after.iter(), count)?,
            ])
        };
        both(SHIFT_HALF_STEPS).zip(both(SHIFT_HOLD_STEPS))
    }

    /// The size of a jump at a step that is nearly all over at once and then holds; else 0.
    fn jump(&self, step: usize) -> f32 {
        let Some(([before, after], [long_before, long_after])) = self.around(step) else {
            return 0.0;
        };
        let (sudden, lasting) = (after - before, long_after - long_before);
        let holds = (before - long_before).abs().max((after - long_after).abs()) < 0.25 * lasting.abs();
        if holds && lasting.abs() > 5.0 * self.error[step] && sudden * lasting > 0.0 {
            lasting
        } else {
            0.0
        }
    }

    /// The level that the course deviates from.
    ///
    /// It is the level most often held nearby, so it follows a slow drift but not an episode. At each
    /// of `shifts` it jumps with the course. A recording may start inside an episode, so for a course
    /// that `rests_near_zero`, time nearer to zero counts more.
    pub fn reference(&self, shifts: &[usize], rests_near_zero: bool) -> Vec<f32> {
        let offsets = self.offsets(shifts);
        let steady: Vec<f32> = self
            .smooth
            .iter()
            .zip(&offsets)
            .map(|(level, offset)| level - offset)
            .collect();
        let plausibility = |level: &f32| {
            if rests_near_zero {
                (-level.abs() / ZERO_SCALE).exp()
            } else {
                1.0
            }
        };
        let weights: Vec<f32> = self.smooth.iter().map(plausibility).collect();
        let may_be_recovery = rests_near_zero && steady.len() <= 2 * REFERENCE_REACH_STEPS;
        let resting = |centre: usize| match self.held_level(&steady, &weights, centre) {
            (held, 0.0) if may_be_recovery => recovered_level(&steady, held).unwrap_or(held),
            (held, _) => held,
        };
        let minutes: Vec<f32> = (0..steady.len() + REFERENCE_STEPS)
            .step_by(REFERENCE_STEPS)
            .map(resting)
            .collect();
        let minutes = running_median(&minutes, 2);
        (0..steady.len())
            .map(|step| crate::dsp::interpolate(&minutes, step as f32 / REFERENCE_STEPS as f32) + offsets[step])
            .collect()
    }

    /// For each step, how far the axis shifts so far have moved the course.
    fn offsets(&self, shifts: &[usize]) -> Vec<f32> {
        let mut offsets = vec![0.0; self.smooth.len()];
        for (step, jump) in shifts
            .iter()
            .map(|&step| (step, self.jump(step)))
            .filter(|shift| shift.1 != 0.0)
        {
            // An episode may end as suddenly as posture changes, but it does not leave from rest.
            let steady = |from: usize| median((step.saturating_sub(from)..step).map(|i| self.smooth[i] - offsets[i]));
            let before = steady(SHIFT_HOLD_STEPS).zip(steady(REST_STEPS));
            if before.is_some_and(|(lately, usually)| (lately - usually).abs() < jump.abs() / 3.0) {
                offsets[step..].iter_mut().for_each(|offset| *offset += jump);
            }
        }
        // The smoothed course takes a jump gradually, and so must its reference.
        fir::filter(&offsets, &fir::gaussian(SMOOTHING_S / STEP_S as f32)[0])
    }

    /// The level that `steady` holds longest around `centre`, each step counting by its weight, and its drift.
    fn held_level(&self, steady: &[f32], weights: &[f32], centre: usize) -> (f32, f32) {
        let start = centre
            .saturating_sub(REFERENCE_REACH_STEPS)
            .min(steady.len().saturating_sub(2 * REFERENCE_REACH_STEPS));
        let window = start..steady.len().min(start + 2 * REFERENCE_REACH_STEPS);
        let nearby = window.step_by(THINNING).filter(|&step| !steady[step].is_nan());
        let total: f32 = nearby.clone().map(|step| weights[step]).sum();
        let level =
            |step: usize, drift: f32| steady[step] - drift * (step as f32 - centre as f32) / REFERENCE_STEPS as f32;
        let along = |drift: f32| {
            let (weight, held) = mode(nearby.clone().map(|step| (level(step, drift), weights[step])).collect());
            let drifting_merit = if weight > DRIFT_SHARE * total {
                weight / DRIFT_ADVANTAGE
            } else {
                0.0
            };
            (if drift == 0.0 { weight } else { drifting_merit }, held, drift)
        };
        let (_, held, drift) = DRIFTS
            .map(along)
            .into_iter()
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or_default();
        // In noise the resting values spread wider than the range that was searched, and their middle is the better guess.
        let settle = |held: f32, _| {
            let is_near = |&step: &usize| (level(step, drift) - held).abs() < SAME_LEVEL + 3.0 * self.error[step];
            median(nearby.clone().filter(is_near).map(|step| level(step, drift))).unwrap_or(held)
        };
        ((0..3).fold(held, settle), drift)
    }
}

/// The level at the end of a short recording, if the recording is one long recovery: it holds the level
/// `held` from its start, and then creeps towards zero to its end. An episode sets in faster.
fn recovered_level(course: &[f32], held: f32) -> Option<f32> {
    let minute = |start: usize| median(course.get(start..start + REFERENCE_STEPS)?.iter().copied());
    let from_end = |minutes: usize| minute(course.len().checked_sub(minutes * REFERENCE_STEPS)?);
    let (first, earlier, last) = (minute(0)?, from_end(4)?, from_end(1)?);
    let way = |level: f32| (level - held) / (last - held);
    let is_recovery = last * held > 0.0
        && held.abs() - last.abs() > LEAST_RECOVERY
        && way(first) < 0.5
        && (0.2..0.9).contains(&way(earlier));
    is_recovery.then_some(last)
}

/// The weight and the weighted mean of the heaviest range of values that is two [`SAME_LEVEL`]s wide; NaN for none.
fn mode(mut values: Vec<(f32, f32)>) -> (f32, f32) {
    values.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let sums = |first: usize| {
        let inside = values[first..]
            .iter()
            .take_while(|own| own.0 <= values[first].0 + 2.0 * SAME_LEVEL);
        inside.fold((0.0_f32, 0.0), |(weight, sum), (value, own)| {
            (weight + own, sum + own * value)
        })
    };
    // Ranges that start a few microvolts apart are as good as all.
    let mut firsts: Vec<usize> = (0..values.len()).collect();
    firsts.dedup_by_key(|first| (values[*first].0 / SAME_LEVEL * 8.0).floor() as i32);
    firsts
        .into_iter()
        .map(sums)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or((0.0, f32::NAN), |(weight, sum)| (weight, sum / weight))
}

/// The steps at which the heart's axis shifts, as with a change of posture: the QRS complex of some
/// lead jumps to a new size and keeps it. Ischemia changes it too, but over a minute or more.
pub(crate) fn axis_shifts(qrs_sizes: &[Course]) -> Vec<usize> {
    let change = |step: usize| {
        let of_lead = |course: &Course| {
            let ([before, after], _) = course.around(step).filter(|_| course.jump(step) != 0.0)?;
            // The smoothed course is steepest in the middle of the jump.
            let steepness = (course.smooth[step + 1] - course.smooth[step - 1]).abs();
            ((after / before).ln().abs() > SHIFT_QRS_CHANGE).then_some(steepness)
        };
        qrs_sizes.iter().filter_map(of_lead).fold(0.0, f32::max)
    };
    let changes: Vec<f32> = (0..qrs_sizes.first().map_or(0, |course| course.smooth.len()))
        .map(change)
        .collect();
    crate::dsp::local_maxima(&changes, SHIFT_HOLD_STEPS / 2, 0.0)
}
