//! Divides the beats into strips, and reads the cycles of one.

use std::ops::Range;
use std::sync::LazyLock;

use super::alignment::{ALIGNMENT_REACH, align, middle_of_complex};
use super::cycle::{CENTRE, Cycle, LEN, Leads, RATE_HZ, samples};
use super::grouping::{Group, group};
use super::stretch::{Knot, Stretch};
use crate::Result;
use crate::dsp::fir;
use crate::methods::shared::padding::is_printout;
use crate::methods::shared::working::Working;
use crate::signal::{Beat, BeatClass};

const STRIP_BEATS: usize = 16;
/// A longer interval ends a strip, so that a gap is never read.
const LONGEST_INTERVAL: f64 = samples(3.0) as f64;
/// Wave boundaries are found below the mains frequencies, which also makes them the same at any sampling rate.
const TOP_HZ: f64 = 42.0;
const FILTER_HALF: usize = samples(0.048);
/// With this many normal beats, the baseline goes through their knots alone.
const MIN_NORMAL_KNOTS: usize = 2;

pub(in crate::methods) struct Strip {
    pub groups: Vec<Group>,
    /// In order of time.
    pub knots: Vec<Knot>,
    range: Range<u64>,
}

/// The beats of each strip.
pub(in crate::methods) fn strips(working: &Working, beats: &[Beat]) -> Vec<Range<usize>> {
    let are_near = |earlier: &Beat, later: &Beat| {
        working.position(later.sample) - working.position(earlier.sample) < LONGEST_INTERVAL
    };
    let mut strips = Vec::new();
    let mut first = 0;
    for run in beats.chunk_by(are_near) {
        let count = (run.len() / STRIP_BEATS).max(1);
        let border = |strip: usize| first + strip * run.len() / count;
        strips.extend((0..count).map(|strip| border(strip)..border(strip + 1)));
        first += run.len();
    }
    strips
}

/// The strips that have a normal beat.
pub(in crate::methods) fn normal_strips(working: &Working, beats: &[Beat]) -> Vec<Range<usize>> {
    strips(working, beats)
        .into_iter()
        .filter(|strip| beats[strip.clone()].iter().any(|beat| beat.class == BeatClass::Normal))
        .collect()
}

/// Some working samples of each lead, filtered as cycles are. NaN in a gap.
pub(in crate::methods) fn low_passed(working: &Working, range: &Range<u64>) -> Result<Leads> {
    low_passed_stretch(working, range).map(Stretch::into_leads)
}

fn low_passed_stretch(working: &Working, range: &Range<u64>) -> Result<Stretch> {
    static LOW_PASS: LazyLock<Vec<f32>> = LazyLock::new(|| fir::low_pass(FILTER_HALF, TOP_HZ / RATE_HZ));
    Ok(Stretch::new(working.traces(range)?, range.start, 1, Some(&LOW_PASS)))
}

impl Strip {
    /// `working` runs at [`RATE_HZ`], and `members` is one of [`strips`].
    pub fn read(working: &Working, beats: &[Beat], members: Range<usize>) -> Result<Self> {
        // The neighbours lend their isoelectric points.
        let mut with_neighbours = members.clone();
        if interval_before(working, beats, members.start).is_some() {
            with_neighbours.start -= 1;
        }
        if interval_before(working, beats, members.end).is_some() {
            with_neighbours.end += 1;
        }

        let range = samples_around(working, &beats[with_neighbours.start], &beats[with_neighbours.end - 1]);
        let mut stretch = low_passed_stretch(working, &range)?;

        let is_printout = is_printout(&working.recorded);
        let position = |beat: usize| {
            let mark = working.position(beats[beat].sample);
            if is_printout {
                middle_of_complex(&stretch, mark)
            } else {
                mark
            }
        };
        let uncut = with_neighbours.map(|beat| Cycle {
            beat,
            position: position(beat),
            before: interval_before(working, beats, beat),
            after: interval_before(working, beats, beat + 1),
            leads: Vec::new(),
        });
        let mut groups = group(&stretch, beats, uncut);
        let knots = align_groups(&stretch, beats, &mut groups);
        stretch.level(&knots);

        for group in &mut groups {
            group.cycles.retain(|cycle| members.contains(&cycle.beat));
            for cycle in &mut group.cycles {
                cycle.leads = stretch.cut(cycle.position, 0..LEN);
            }
        }
        groups.retain(|group| !group.cycles.is_empty());
        Ok(Self { groups, knots, range })
    }

    /// Takes the cycles out, and keeps those of normal beats.
    pub fn take_normal(&mut self, beats: &[Beat]) -> Vec<Cycle> {
        std::mem::take(&mut self.groups)
            .into_iter()
            .flat_map(|group| group.cycles)
            .filter(|cycle| beats[cycle.beat].class == BeatClass::Normal)
            .collect()
    }

    /// Some of the strip's cycles again, unfiltered and at the rate of `fine`, a multiple of [`RATE_HZ`].
    pub fn recut(&self, fine: &Working, cycles: &[Cycle]) -> Result<Vec<Cycle>> {
        let scale = (fine.rate_hz / RATE_HZ) as u64;
        let range = self.range.start * scale..fine.len.min(self.range.end * scale);
        let mut stretch = Stretch::new(fine.traces(&range)?, self.range.start, scale as usize, None);
        stretch.level(&self.knots);

        let recut = |cycle: &Cycle| Cycle {
            leads: stretch.cut(cycle.position, 0..LEN),
            ..*cycle
        };
        Ok(cycles.iter().map(recut).collect())
    }
}

/// The interval that ends at a beat, in working samples. There is none across a gap or beyond the last beat.
fn interval_before(working: &Working, beats: &[Beat], beat: usize) -> Option<f32> {
    let later = beats.get(beat).filter(|later| !later.after_gap)?;
    let earlier = &beats[beat.checked_sub(1)?];
    let interval = working.position(later.sample) - working.position(earlier.sample);
    (interval < LONGEST_INTERVAL).then_some(interval as f32)
}

/// The working samples that hold the cycles from one beat to another, with room to align them.
fn samples_around(working: &Working, first: &Beat, last: &Beat) -> Range<u64> {
    let start = working.position(first.sample) - (CENTRE + 2 * ALIGNMENT_REACH) as f64;
    let end = working.position(last.sample) + LEN as f64 - CENTRE as f64 + 2.0 * ALIGNMENT_REACH as f64;
    let in_record = |position: f64| (position.max(0.0) as u64).min(working.len);
    in_record(start)..in_record(end)
}

/// Aligns the cycles of each group. Returns the knots of the baseline, in order of time.
fn align_groups(stretch: &Stretch, beats: &[Beat], groups: &mut [Group]) -> Vec<Knot> {
    let mut knots = Vec::new();
    for group in groups {
        let offset = align(stretch, &mut group.cycles);
        knots.extend(group.cycles.iter().map(|cycle| Knot {
            beat: cycle.beat,
            position: cycle.position + offset,
        }));
    }

    // Before an early beat the T wave may not be over.
    let is_on_time = |knot: &Knot| beats[knot.beat].class == BeatClass::Normal;
    if knots.iter().filter(|knot| is_on_time(knot)).count() >= MIN_NORMAL_KNOTS {
        knots.retain(is_on_time);
    }
    knots.sort_by(|a, b| a.position.total_cmp(&b.position));
    knots
}
