//! The ST-T segments of a window's beats, as series over the beats.
//!
//! A beat that is rejected keeps its place and counts as 0, so the even beats stay even.

use std::f32::consts::TAU;
use std::ops::Range;

use crate::Result;
use crate::dsp::pca::{combine, transposed};
use crate::dsp::stats::{correlation, mean, median, rms};
use crate::dsp::{dot, fir, interpolate, peak_position, spline, sum_of_pairs};
use crate::methods::shared::working::Working;
use crate::methods::waves::features::measure;
use crate::signal::{Beat, BeatClass, LeadSet, Species};

const RATE_HZ: f64 = 250.0;
/// The book's low-pass.
const TOP_HZ: f64 = 30.0;
const FILTER_HALF: usize = 14;
/// The ST-T segment starts this long after the J point, and has a point at each step.
const ST_DELAY_S: f64 = 0.03;
pub(crate) const STEP_S: f64 = 0.012;
/// Each point is a mean over about this many samples to either side; so is the level of the PR segment.
const SMOOTHING_HALF: usize = 5;
const LEVEL_BEFORE_QRS_S: f64 = 0.024;
const TYPICAL_QT_S: f64 = 0.38;
/// Where the heart is fast, the segment ends this long before the next complex, short of its P wave.
const SHORTEST_PR_S: f64 = 0.12;
const MIN_POINTS: usize = 9;
const ALIGNMENT_REACH: usize = 10;
const MIN_CORRELATION: f32 = 0.9;
/// A beat is on time when its intervals are within this share of the median.
const MAX_PREMATURITY: f32 = 0.2;
/// Intervals that alternate by more than this share make the T waves alternate too.
const MAX_INTERVAL_ALTERNANS: f32 = 0.04;
/// A segment this many times further from its neighbours than is usual holds an artefact.
const OUTLIER_FACTOR: f32 = 3.5;
/// The slow change of the T wave is its mean over this many beats to either side.
const TREND_HALF: usize = 8;
const MIN_USED_SHARE: f32 = 0.6;
/// A longer pause ends a window, so that a gap is never read.
const MAX_INTERVAL_S: f64 = 5.0;
/// The noise is measured between these cycles a beat: above ABC patterns, and short of alternans.
const NOISE_BAND: Range<f32> = 0.36..0.47;

pub(super) struct Series {
    pub interval_s: f64,
    /// For each beat: 1 if it is even, -1 if odd, 0 if rejected.
    pub signs: Vec<f32>,
    /// For each point of the segment, its value in each beat less its slow change; 0 in a rejected beat.
    pub points: Vec<Vec<f32>>,
    /// The mean segment.
    pub shape: Vec<f32>,
}

impl Series {
    /// Even less odd.
    pub fn difference(&self, values: &[f32]) -> f32 {
        2.0 * dot(values, &self.signs) / self.used() as f32
    }

    /// The power of some values at each bin from `first` to 0.5 cycles a beat, with the phase
    /// reversals undone. An alternans of amplitude 2 has the power 1.
    pub fn spectrum(&self, values: &[f32], first: usize) -> Vec<f32> {
        let len = values.len();
        let turns: Vec<(f32, f32)> = (0..len).map(|i| (TAU * i as f32 / len as f32).sin_cos()).collect();
        // Times the signs, alternans lies at 0, whether the count of beats is even or not.
        let power = |bin: usize| {
            let terms = values
                .iter()
                .zip(&self.signs)
                .enumerate()
                .map(|(i, (value, sign))| (value * sign, turns[i * (len / 2 - bin) % len]));
            let (a, b) = terms.fold((0.0, 0.0), |(a, b), (value, (sin, cos))| {
                (a + value * sin, b + value * cos)
            });
            (a * a + b * b) / (self.used() as f32).powi(2)
        };
        (first..=len / 2).map(power).collect()
    }

    /// The standard error of [`Self::difference`], from the spectrum beside the alternans.
    pub fn error(&self, values: &[f32]) -> f32 {
        // Rejected beats would spread the alternans itself over the spectrum.
        let rest = combine(&[values, &self.signs], &[1.0, -self.difference(values) / 2.0]);
        let [first, last] =
            [NOISE_BAND.start, NOISE_BAND.end].map(|edge| (edge * values.len() as f32).round() as usize);
        2.0 * mean(&self.spectrum(&rest, first)[..=last - first]).sqrt()
    }

    pub fn noise(&self) -> f32 {
        rms(&self
            .points
            .iter()
            .step_by(3)
            .map(|point| self.error(point))
            .collect::<Vec<_>>())
    }

    /// From each beat's segment, unless it is rejected. `None` when too many are.
    fn new(mut segments: Vec<Option<Vec<f32>>>, interval_s: f64) -> Option<Self> {
        let distances: Vec<Option<f32>> = less_trend(&segments)
            .iter()
            .map(|own| own.as_deref().map(rms))
            .collect();
        let limit = OUTLIER_FACTOR * median(distances.iter().flatten().copied())?.max(1.0);
        segments
            .iter_mut()
            .zip(distances)
            .filter(|(_, distance)| *distance > Some(limit))
            .for_each(|(own, _)| *own = None);
        let kept: Vec<&Vec<f32>> = segments.iter().flatten().collect();
        if (kept.len() as f32) < MIN_USED_SHARE * segments.len() as f32 {
            return None;
        }
        let shape = combine(&kept, &vec![(kept.len() as f32).recip(); kept.len()]);
        let signs = segments
            .iter()
            .zip([1.0, -1.0].into_iter().cycle())
            .map(|(own, sign)| own.as_ref().map_or(0.0, |_| sign))
            .collect();
        let rows: Vec<_> = less_trend(&segments)
            .into_iter()
            .map(|own| own.unwrap_or_else(|| vec![0.0; shape.len()]))
            .collect();
        Some(Self {
            interval_s,
            signs,
            points: transposed(&rows),
            shape,
        })
    }
}

/// Each segment less the level halfway between the even and the odd beats around it.
fn less_trend(segments: &[Option<Vec<f32>>]) -> Vec<Option<Vec<f32>>> {
    let own = |beat: usize| {
        let near = beat.saturating_sub(TREND_HALF)..segments.len().min(beat + TREND_HALF + 1);
        let sides = [0, 1].map(|side| {
            near.clone()
                .filter(|other| other % 2 == side)
                .filter_map(|other| segments[other].as_ref())
                .collect::<Vec<_>>()
        });
        let share = if sides.iter().any(Vec::is_empty) { 1.0 } else { 0.5 };
        let (mut terms, mut weights) = (vec![segments[beat].as_ref()?], vec![1.0]);
        for side in sides {
            weights.extend(vec![-share / side.len() as f32; side.len()]);
            terms.extend(side);
        }
        Some(combine(&terms, &weights))
    };
    (0..segments.len()).map(own).collect()
}

/// Cuts windows of beats. Its positions are working samples from a beat's mark.
pub(super) struct Windows<'a> {
    working: Working<'a>,
    qrs: Range<f32>,
    points: Vec<f32>,
}

impl<'a> Windows<'a> {
    pub fn new(leads: &'a LeadSet<'a>, beats: &[Beat]) -> Result<Self> {
        let features = measure(leads, beats, Species::Human)?;
        let start = features.qrs.end + ST_DELAY_S;
        let end = features.t_end.unwrap_or(features.qrs.start + TYPICAL_QT_S);
        let points = (0..(((end - start) / STEP_S) as u32 + 1).max(MIN_POINTS as u32))
            .map(|i| ((start + f64::from(i) * STEP_S) * RATE_HZ) as f32)
            .collect();
        let qrs = (features.qrs.start * RATE_HZ) as f32..(features.qrs.end * RATE_HZ) as f32;
        Ok(Self {
            working: Working::exact(leads, Species::Human, RATE_HZ)?,
            qrs,
            points,
        })
    }

    pub fn start_s(&self) -> f64 {
        f64::from(self.points[0]) / RATE_HZ
    }

    /// How many points a segment has at most.
    pub fn points(&self) -> usize {
        self.points.len()
    }

    /// The series of each lead in which enough of the beats can be used.
    pub fn cut(&self, beats: &[Beat]) -> Result<Vec<(usize, Series)>> {
        let margin = RATE_HZ as u64;
        let [first, last] = [beats[0], beats[beats.len() - 1]].map(|beat| self.working.position(beat.sample) as u64);
        let range = first.saturating_sub(margin)..self.working.len.min(last + margin);
        let marks: Vec<f32> = beats
            .iter()
            .map(|beat| (self.working.position(beat.sample) - range.start as f64) as f32)
            .collect();
        let intervals: Vec<f32> = marks.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let interval = median(intervals.iter().copied()).unwrap_or(0.0);
        let is_on_time = |own: f32| (own / interval - 1.0).abs() <= MAX_PREMATURITY;
        let alternation = median(intervals.as_chunks().0.iter().map(|[even, odd]| even - odd)).unwrap_or(0.0);
        if alternation.abs() > MAX_INTERVAL_ALTERNANS * interval
            || intervals.iter().any(|&own| f64::from(own) > MAX_INTERVAL_S * RATE_HZ)
        {
            return Ok(Vec::new());
        }
        let low_pass = fir::low_pass(FILTER_HALF, TOP_HZ / RATE_HZ);
        let filtered = |trace: crate::methods::shared::working::Trace| {
            let mut values: Vec<f32> = fir::filter(&trace.values, &low_pass)
                .into_iter()
                .map(|value| value * 1e3)
                .collect();
            trace.gaps.into_iter().for_each(|gap| values[gap].fill(f32::NAN));
            values
        };
        let leads: Vec<Vec<f32>> = self.working.traces(&range)?.into_iter().map(filtered).collect();
        let (positions, likeness) = self.align(&leads, &marks);

        // An early beat cuts into the T wave before it, and the pause after it changes the next.
        let is_plain = |beat: usize| beats[beat].class == BeatClass::Normal && likeness[beat] >= MIN_CORRELATION;
        let has_level = |beat: usize| {
            is_plain(beat)
                && beat
                    .checked_sub(1)
                    .is_none_or(|before| intervals[before] > (1.0 - MAX_PREMATURITY) * interval)
        };
        let is_usable = |beat: usize| {
            beat > 0
                && beat < intervals.len()
                && is_on_time(intervals[beat - 1])
                && is_on_time(intervals[beat])
                && has_level(beat)
                && has_level(beat + 1)
        };
        let slots = slots(&intervals, interval);
        let end = interval + self.qrs.start - (SHORTEST_PR_S * RATE_HZ) as f32;
        let points = &self.points[..self.points.partition_point(|&point| point <= end).max(MIN_POINTS)];
        let series = |(lead, values): (usize, &Vec<f32>)| {
            let values = fir::filter(values, &fir::hann(SMOOTHING_HALF));
            let knot = |beat: usize| positions[beat] + self.qrs.start - (LEVEL_BEFORE_QRS_S * RATE_HZ) as f32;
            let mut knots: Vec<_> = (0..beats.len())
                .filter(|&beat| has_level(beat))
                .map(|beat| (knot(beat), interpolate(&values, knot(beat))))
                .collect();
            knots.retain(|knot| !knot.1.is_nan());
            let (baseline, mut segments) = (
                spline::Natural::through(&knots)?,
                vec![None; slots[beats.len() - 1] + 1],
            );
            for beat in (0..beats.len()).filter(|&beat| is_usable(beat)) {
                let level =
                    |point: &f32| interpolate(&values, positions[beat] + point) - baseline.at(positions[beat] + point);
                segments[slots[beat]] = Some(points.iter().map(level).collect::<Vec<f32>>())
                    .filter(|own| own.iter().all(|value| value.is_finite()));
            }
            Some((lead, Series::new(segments, f64::from(interval) / RATE_HZ)?))
                .filter(|_| self.shows_beats(&leads[lead], &positions))
        };
        Ok(leads.iter().enumerate().filter_map(series).collect())
    }

    /// A lead's complex at a position, as slopes, which have no baseline.
    fn complex(&self, lead: &[f32], position: f32) -> impl Iterator<Item = f32> {
        let at = move |i: usize| interpolate(lead, position + self.qrs.start + i as f32);
        (0..(self.qrs.end - self.qrs.start) as usize)
            .map(move |i| at(i + 1) - at(i))
            .map(|slope| if slope.is_nan() { 0.0 } else { slope })
    }

    /// Each beat's position, and its correlation with the window's median complex.
    fn align(&self, leads: &[Vec<f32>], marks: &[f32]) -> (Vec<f32>, Vec<f32>) {
        let complex = |position: f32| {
            leads
                .iter()
                .flat_map(|lead| self.complex(lead, position))
                .collect::<Vec<f32>>()
        };
        let usual: Vec<f32> = transposed(&marks.iter().map(|&mark| complex(mark)).collect::<Vec<_>>())
            .into_iter()
            .filter_map(median)
            .collect();
        let place = |&mark: &f32| {
            let first = mark.round() - ALIGNMENT_REACH as f32;
            let fit = |shift: usize| -sum_of_pairs(&complex(first + shift as f32), &usual, |a, b| (a - b) * (a - b));
            let position =
                first + peak_position(&(0..=2 * ALIGNMENT_REACH).map(fit).collect::<Vec<_>>()).unwrap_or(0.0);
            (position, correlation(&complex(position), &usual))
        };
        marks.iter().map(place).unzip()
    }

    /// A detached lead has no alternans, and is not negative either.
    fn shows_beats(&self, lead: &[f32], positions: &[f32]) -> bool {
        let complexes: Vec<Vec<f32>> = positions
            .iter()
            .map(|&position| self.complex(lead, position).collect())
            .collect();
        median(complexes.windows(2).map(|pair| correlation(&pair[0], &pair[1]))) > Some(0.5)
    }
}

/// Each beat's place in the series. A beat that was missed leaves its place empty.
fn slots(intervals: &[f32], usual: f32) -> Vec<usize> {
    let mut slots = vec![0];
    for (index, interval) in intervals.iter().enumerate() {
        // The pause after an early beat is long, but hides no beat.
        let is_pause = index > 0 && intervals[index - 1] < (1.0 - MAX_PREMATURITY / 2.0) * usual;
        slots.push(
            slots[index]
                + if is_pause {
                    1
                } else {
                    ((interval / usual + 0.25) as usize).max(1)
                },
        );
    }
    slots
}
