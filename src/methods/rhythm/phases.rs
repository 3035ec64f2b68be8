//! The paper's two ways to find the zones of a cycle and their extremes.
//!
//! The paper names them and no more. Both start from the detected beats, and look for P, QRS and T in
//! the same stretches of the lead below 40 Hz.

use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::dsp::{argmax, fir, peak_position};
use crate::methods::shared::working::{Trace, Working};
use crate::methods::waves::Marks;
use crate::signal::{Beat, LeadSet, Species};

const RATE_HZ: f64 = 500.0;
const BLOCK_S: f64 = 60.0;
const MARGIN_S: f64 = 1.0;
const TOP_HZ: f64 = 40.0;
const FILTER_HALF: usize = 24;
/// P and T are also smoothed over this many samples to either side.
const SLOW_HALF: usize = 10;
/// Seconds from the beat, for an adult: the stretch of the complex, the start of that of P, and the end of that of T.
const QRS_S: Range<f64> = -0.1..0.12;
const P_FROM_S: f64 = -0.3;
const T_TO_S: f64 = 0.56;
/// The stretch of P takes at most this share of the interval before, and that of T this share of the one after.
const P_SHARE: f64 = 0.35;
const T_SHARE: f64 = 0.68;
/// The interval before the first beat, and after the last.
const OPEN_INTERVAL_S: f64 = 2.0;
const CLEARANCE_S: f64 = 0.016;
/// A shorter stretch has no wave.
const MIN_STRETCH_SAMPLES: usize = 9;
/// The first difference ends a wave where it falls under this share of its steepest.
const FLAT_SHARE: f32 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Finder {
    BrodskyDarkhovsky,
    FirstDifference,
}

/// Positions in samples.
#[derive(Clone, Copy)]
struct Wave {
    onset: f32,
    extreme: f32,
    end: f32,
}

/// One lead over a block; NaN in gaps.
struct Filtered {
    /// For the complex.
    fast: Vec<f32>,
    /// For P and T.
    slow: Vec<f32>,
}

impl Filtered {
    fn new(trace: Trace) -> Self {
        let mut fast = fir::filter(&trace.values, &fir::low_pass(FILTER_HALF, TOP_HZ / RATE_HZ));
        for gap in trace.gaps {
            fast[gap].fill(f32::NAN);
        }
        let slow = fir::filter(&fast, &fir::hann(SLOW_HALF));
        Self { fast, slow }
    }
}

/// Where a beat lies in a block, and how far its neighbours are.
struct Timing {
    position: f64,
    before_s: f64,
    after_s: f64,
}

impl Timing {
    fn new(working: &Working, beats: &[Beat], beat: usize, block_start: f64) -> Self {
        let position = working.position(beats[beat].sample);
        let interval_s = |neighbour: usize| match beats.get(neighbour) {
            Some(neighbour) => (working.position(neighbour.sample) - position).abs() / RATE_HZ,
            None => OPEN_INTERVAL_S,
        };
        Self {
            position: position - block_start,
            before_s: beat.checked_sub(1).map_or(OPEN_INTERVAL_S, interval_s),
            after_s: interval_s(beat + 1),
        }
    }

    /// The block's sample so long after the beat.
    fn at(&self, seconds: f64) -> usize {
        (self.position + seconds * RATE_HZ).round() as usize
    }
}

/// Where the mean of some values changes: the number of them before the largest of Brodsky and
/// Darkhovsky's statistic, with the exponent one half.
pub(super) fn change_point(values: &[f32]) -> Option<usize> {
    let total: f32 = values.iter().sum();
    let len = values.len() as f32;
    let mut before = 0.0;
    let statistic = |(index, value): (usize, &f32)| {
        let count = (index + 1) as f32;
        let share = count / len;
        before += value;
        (share * (1.0 - share)).sqrt() * (before / count - (total - before) / (len - count)).abs()
    };
    let (_, but_last) = values.split_last()?;
    Some(argmax(but_last.iter().enumerate().map(statistic))? + 1)
}

/// The wave lies between the change points of the `activity` on either side of its middle.
fn by_change_points(values: &[f32], activity: &[f32]) -> Option<Wave> {
    let last = values.len() - 1;
    let from_chord = |i: usize| (values[i] - values[0] - (values[last] - values[0]) * i as f32 / last as f32).abs();
    let middle = argmax((0..values.len()).map(from_chord))?;
    let onset = change_point(&activity[..middle])?;
    let end = middle + change_point(activity.get(middle..)?)?;

    let sign = (values[middle] - (values[0] + values[last]) / 2.0).signum();
    let upright: Vec<f32> = values[onset..=end].iter().map(|value| sign * value).collect();
    Some(Wave {
        onset: onset as f32,
        extreme: onset as f32 + peak_position(&upright)?,
        end: end as f32,
    })
}

/// The extreme is where the difference changes its sign between the steepest rise and the steepest fall.
fn by_first_difference(slopes: &[f32], activity: &[f32], steepest: usize) -> Option<Wave> {
    let opposite = argmax(slopes.iter().map(|slope| -slope * slopes[steepest]))?;
    let first = steepest.min(opposite);
    let last = steepest.max(opposite);
    let turn = (first..last).find(|&i| slopes[i] * slopes[i + 1] <= 0.0)? + 1;

    let is_flat = |&i: &usize| activity[i] < FLAT_SHARE * activity[steepest];
    let onset = (0..first).rfind(is_flat).unwrap_or(0);
    let end = (last..slopes.len()).find(is_flat).unwrap_or(slopes.len()).max(turn);
    Some(Wave {
        onset: onset as f32,
        extreme: turn as f32,
        end: end as f32,
    })
}

impl Finder {
    /// The wave in a stretch of a lead.
    fn wave(self, lead: &[f32], stretch: Range<usize>) -> Option<Wave> {
        let start = stretch.start as f32;
        let values = lead.get(stretch)?;
        if values.len() < MIN_STRETCH_SAMPLES || values.iter().any(|value| value.is_nan()) {
            return None;
        }
        let slopes: Vec<f32> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let activity: Vec<f32> = slopes.iter().map(|slope| slope.abs()).collect();
        let steepest = argmax(activity.iter().copied()).filter(|&index| activity[index] > 0.0)?;

        let wave = match self {
            Self::BrodskyDarkhovsky => by_change_points(values, &activity)?,
            Self::FirstDifference => by_first_difference(&slopes, &activity, steepest)?,
        };
        Some(Wave {
            onset: start + wave.onset,
            extreme: start + wave.extreme,
            end: start + wave.end,
        })
    }

    /// P, QRS and T of one beat. Without a complex there is no wave.
    fn waves(self, lead: &Filtered, beat: &Timing) -> [Option<Wave>; 3] {
        let Some(qrs) = self.wave(&lead.fast, beat.at(QRS_S.start)..beat.at(QRS_S.end)) else {
            return [None; 3];
        };
        let clearance = (CLEARANCE_S * RATE_HZ) as usize;

        let p_from = beat.at(P_FROM_S.max(-P_SHARE * beat.before_s));
        let p_to = (qrs.onset as usize).saturating_sub(clearance);
        let p = self.wave(&lead.slow, p_from..p_to);

        let t_from = (qrs.end as usize + 2 * clearance).max(beat.at(QRS_S.end));
        let t_to = beat.at(T_TO_S.min(T_SHARE * beat.after_s));
        let t = self.wave(&lead.slow, t_from..t_to);
        [p, Some(qrs), t]
    }

    /// Gives `sink` the marks of all beats and leads, in order and a minute at a time.
    pub fn mark(
        self,
        leads: &LeadSet,
        beats: &[Beat],
        species: Species,
        mut sink: impl FnMut(Vec<Marks>) -> Result<()>,
    ) -> Result<()> {
        let working = Working::new(leads, species, RATE_HZ)?;
        let mut first = 0;
        for block in working.blocks(BLOCK_S, MARGIN_S) {
            let count = beats[first..].partition_point(|beat| {
                working.position(beat.sample) < block.core.end as f64 || block.core.end == working.len
            });
            let block_start = block.context.start as f64;
            let sample = |position: f32| Some(working.sample(block_start + f64::from(position)));
            let samples =
                |wave: Option<Wave>| wave.map_or([None; 3], |wave| [wave.onset, wave.extreme, wave.end].map(sample));

            let mut marks = Vec::new();
            for (lead, trace) in working.traces(&block.context)?.into_iter().enumerate() {
                let filtered = Filtered::new(trace);
                for beat in first..first + count {
                    let timing = Timing::new(&working, beats, beat, block_start);
                    let [p, qrs, t] = self.waves(&filtered, &timing).map(samples);
                    marks.push(Marks {
                        beat,
                        lead,
                        p,
                        qrs,
                        t,
                        deflections: [None; 3],
                    });
                }
            }
            marks.sort_by_key(|marks| marks.beat);
            sink(marks)?;
            first += count;
        }
        Ok(())
    }
}
