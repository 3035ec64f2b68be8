//! Cuts a recording into cycles: aligned, freed of baseline wander, and grouped by shape.
//!
//! The work goes by strips of about 16 beats. That many bring the noise of their median down
//! fourfold, and are over before the waves change much.

mod grouping;
mod median;
mod stretch;

use std::ops::Range;

pub(in crate::methods) use self::grouping::slopes;
use self::grouping::{align, group};
pub(in crate::methods) use self::median::median_cycle;
use self::stretch::Stretch;
use crate::Result;
use crate::dsp::fir;
use crate::methods::shared::working::Working;
use crate::signal::{Beat, BeatClass};

pub(in crate::methods) const RATE_HZ: f64 = 250.0;

/// A duration in samples of [`RATE_HZ`].
pub(in crate::methods) const fn samples(seconds: f64) -> usize {
    (seconds * RATE_HZ + 0.5) as usize
}

/// A cycle has this many samples, and its beat is at [`CENTRE`].
pub(in crate::methods) const LEN: usize = samples(1.3);
pub(in crate::methods) const CENTRE: usize = samples(0.5);
/// The part of a cycle that holds any QRS complex.
pub(in crate::methods) const QRS: Range<usize> = CENTRE - samples(0.1)..CENTRE + samples(0.12);
const STRIP_BEATS: usize = 16;
/// A longer interval ends a strip, so that a gap is never read.
const LONGEST_INTERVAL: f64 = samples(3.0) as f64;
/// Wave boundaries are found below the mains frequencies, which also makes them the same at any sampling rate.
const TOP_HZ: f64 = 42.0;
const FILTER_HALF: usize = samples(0.048);
/// Beats from a detector may be marked at different waves of one shape.
const ALIGNMENT_REACH: usize = samples(0.048);
/// An isoelectric level is a mean over this many samples to either side.
const ISOELECTRIC_HALF: usize = samples(0.008);

/// For each lead, the samples of one cycle or of a median cycle. NaN in a gap or outside the record.
pub(in crate::methods) type Leads = Vec<Vec<f32>>;

#[derive(Clone)]
pub(in crate::methods) struct Cycle {
    /// Its index among the beats.
    pub beat: usize,
    /// Where [`CENTRE`] lies, in working samples of the record.
    pub position: f64,
    /// The intervals to its neighbours, in working samples.
    pub before: Option<f32>,
    pub after: Option<f32>,
    pub leads: Leads,
}

/// The cycles of one shape in a strip.
pub(in crate::methods) struct Group {
    pub cycles: Vec<Cycle>,
    /// The shape is that of beats from the atria, so a P wave may precede it.
    pub conducted: bool,
}

pub(in crate::methods) struct Strip {
    pub groups: Vec<Group>,
    /// The isoelectric points, in working samples of the record, each with its beat.
    pub knots: Vec<(usize, f64)>,
    range: Range<u64>,
}

/// The beats of each strip.
pub(in crate::methods) fn strips(working: &Working, beats: &[Beat]) -> Vec<Range<usize>> {
    let near = |a: &Beat, b: &Beat| working.position(b.sample) - working.position(a.sample) < LONGEST_INTERVAL;
    let mut first = 0;
    let divide = |run: &[Beat]| {
        let (start, len, count) = (first, run.len(), (run.len() / STRIP_BEATS).max(1));
        first += len;
        (0..count).map(move |i| start + i * len / count..start + (i + 1) * len / count)
    };
    beats.chunk_by(near).flat_map(divide).collect()
}

/// The strips that have a normal beat.
pub(in crate::methods) fn normal_strips(working: &Working, beats: &[Beat]) -> Vec<Range<usize>> {
    strips(working, beats)
        .into_iter()
        .filter(|strip| beats[strip.clone()].iter().any(|beat| beat.class == BeatClass::Normal))
        .collect()
}

impl Strip {
    /// `working` runs at [`RATE_HZ`], and `own` is one of [`strips`].
    pub fn read(working: &Working, beats: &[Beat], own: Range<usize>) -> Result<Self> {
        let position = |beat: usize| working.position(beats[beat].sample);
        // The interval that ends at a beat.
        let interval = |beat: usize| {
            let earlier = beat
                .checked_sub(1)
                .filter(|_| beats.get(beat).is_some_and(|beat| !beat.after_gap))?;
            Some(position(beat) - position(earlier))
                .filter(|&interval| interval < LONGEST_INTERVAL)
                .map(|interval| interval as f32)
        };
        // The neighbours lend their isoelectric points.
        let all =
            own.start - usize::from(interval(own.start).is_some())..own.end + usize::from(interval(own.end).is_some());
        let reach = |position: f64| (position.max(0.0) as u64).min(working.len);
        let range = reach(position(all.start) - (CENTRE + 2 * ALIGNMENT_REACH) as f64)
            ..reach(position(all.end - 1) + LEN as f64 - CENTRE as f64 + 2.0 * ALIGNMENT_REACH as f64);
        let mut stretch = Stretch::new(
            working.traces(&range)?,
            range.start,
            1,
            &fir::low_pass(FILTER_HALF, TOP_HZ / RATE_HZ),
        );

        let cycle = |beat| Cycle {
            beat,
            position: position(beat),
            before: interval(beat),
            after: interval(beat + 1),
            leads: Vec::new(),
        };
        let mut groups = group(&stretch, beats, all.map(cycle));
        let mut knots = Vec::new();
        for group in &mut groups {
            let offset = align(&stretch, &mut group.cycles);
            knots.extend(group.cycles.iter().map(|cycle| (cycle.beat, cycle.position + offset)));
        }
        // Before an early beat the T wave may not be over.
        let on_time = |knot: &(usize, f64)| beats[knot.0].class == BeatClass::Normal;
        if knots.iter().filter(|knot| on_time(knot)).count() >= 2 {
            knots.retain(on_time);
        }
        knots.sort_by(|a, b| a.1.total_cmp(&b.1));
        stretch.level(&knots);
        for group in &mut groups {
            group.cycles.retain(|cycle| own.contains(&cycle.beat));
            group
                .cycles
                .iter_mut()
                .for_each(|cycle| cycle.leads = stretch.cut(cycle.position, 0..LEN));
        }
        groups.retain(|group| !group.cycles.is_empty());
        Ok(Self { groups, knots, range })
    }

    /// Takes the cycles out, and keeps those of normal beats.
    pub fn take_normal(&mut self, beats: &[Beat]) -> Vec<Cycle> {
        let cycles = std::mem::take(&mut self.groups)
            .into_iter()
            .flat_map(|group| group.cycles);
        cycles
            .filter(|cycle| beats[cycle.beat].class == BeatClass::Normal)
            .collect()
    }

    /// Some of the strip's cycles again, unfiltered and at the rate of `fine`, a multiple of [`RATE_HZ`].
    pub fn recut(&self, fine: &Working, cycles: &[Cycle]) -> Result<Vec<Cycle>> {
        let scale = (fine.rate_hz / RATE_HZ) as u64;
        let range = self.range.start * scale..fine.len.min(self.range.end * scale);
        let mut stretch = Stretch::new(fine.traces(&range)?, self.range.start, scale as usize, &[1.0]);
        stretch.level(&self.knots);
        Ok(cycles
            .iter()
            .map(|cycle| Cycle {
                leads: stretch.cut(cycle.position, 0..LEN),
                ..*cycle
            })
            .collect())
    }
}
