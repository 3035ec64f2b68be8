//! Cuts a recording into cycles: aligned, freed of baseline wander, and grouped by shape.
//!
//! The work goes by strips of about 16 beats. That many bring the noise of their median down
//! fourfold, and are over before the waves change much.

use std::ops::Range;

use super::working::{Trace, Working};
use crate::Result;
use crate::dsp::stats::{correlation, median, span};
use crate::dsp::{argmax, dot, fir, interpolate, peak_position};
use crate::signal::{Beat, BeatClass};

pub(super) const RATE_HZ: f64 = 250.0;

/// A duration in samples of [`RATE_HZ`].
pub(super) const fn samples(seconds: f64) -> usize {
    (seconds * RATE_HZ + 0.5) as usize
}

/// A cycle has this many samples, and its beat is at [`CENTRE`].
pub(super) const LEN: usize = samples(1.3);
pub(super) const CENTRE: usize = samples(0.5);
/// The part of a cycle that holds any QRS complex.
pub(super) const QRS: Range<usize> = CENTRE - samples(0.1)..CENTRE + samples(0.12);
const STRIP_BEATS: usize = 16;
/// A longer interval ends a strip, so that a gap is never read.
const LONGEST_INTERVAL: f64 = samples(3.0) as f64;
/// Wave boundaries are found below the mains frequencies, which also makes them the same at any sampling rate.
const TOP_HZ: f64 = 42.0;
const FILTER_HALF: usize = samples(0.048);
/// Beats from a detector may be marked at different waves of one shape.
const ALIGNMENT_REACH: usize = samples(0.048);
const SAME_SHAPE: f32 = 0.9;
/// An unclassed beat that correlates this well with the conducted ones is one of them.
const CONDUCTED_SHAPE: f32 = 0.8;
/// The isoelectric point is the quietest 20 ms in this part of a cycle; of equal ones, the latest.
const PR_SEGMENT: Range<usize> = CENTRE - samples(0.128)..CENTRE - samples(0.032);
const ISOELECTRIC_HALF: usize = samples(0.008);
const EARLINESS_COST: f32 = 0.002;
/// How near to the beats before and after it a cycle is still its own.
const CLEAR_OF_PREVIOUS: f32 = samples(0.12) as f32;
const CLEAR_OF_NEXT: f32 = samples(0.08) as f32;

/// For each lead, the samples of one cycle or of a median cycle. NaN in a gap or outside the record.
pub(super) type Leads = Vec<Vec<f32>>;

#[derive(Clone)]
pub(super) struct Cycle {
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
pub(super) struct Group {
    pub cycles: Vec<Cycle>,
    /// The shape is that of beats from the atria, so a P wave may precede it.
    pub conducted: bool,
}

pub(super) struct Strip {
    pub groups: Vec<Group>,
    /// The isoelectric points, in working samples of the record, each with its beat.
    pub knots: Vec<(usize, f64)>,
    range: Range<u64>,
}

/// The beats of each strip.
pub(super) fn strips(working: &Working, beats: &[Beat]) -> Vec<Range<usize>> {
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
pub(super) fn normal_strips(working: &Working, beats: &[Beat]) -> Vec<Range<usize>> {
    strips(working, beats)
        .into_iter()
        .filter(|strip| beats[strip.clone()].iter().any(|beat| beat.class == BeatClass::Normal))
        .collect()
}

/// The leads of a strip, at a whole multiple of the working rate.
struct Stretch {
    leads: Vec<Vec<f32>>,
    start: f64,
    scale: usize,
}

impl Stretch {
    fn new(traces: Vec<Trace>, start: u64, scale: usize, taps: &[f32]) -> Self {
        let lead = |trace: Trace| {
            let mut values = fir::filter(&trace.values, taps);
            trace.gaps.into_iter().for_each(|gap| values[gap].fill(f32::NAN));
            values
        };
        Self { leads: traces.into_iter().map(lead).collect(), start: start as f64, scale }
    }

    /// Where a working position lies in the leads.
    fn local(&self, position: f64) -> f32 {
        ((position - self.start) * self.scale as f64) as f32
    }

    /// The part `range` of the cycle centred on `position`.
    fn cut(&self, position: f64, range: Range<usize>) -> Leads {
        let first = self.local(position + range.start as f64 - CENTRE as f64);
        let (whole, fraction, len) = (first.floor() as isize, first - first.floor(), range.len() * self.scale);
        let cut = |lead: &Vec<f32>| match lead.get(whole as usize..).and_then(|rest| rest.get(..len + 1)) {
            Some(values) => {
                values.iter().zip(&values[1..]).map(|(left, right)| left + (right - left) * fraction).collect()
            }
            None => (0..len).map(|i| interpolate(lead, first + i as f32)).collect(),
        };
        self.leads.iter().map(cut).collect()
    }

    /// Subtracts the straight lines through each lead's values at the knots.
    fn level(&mut self, knots: &[(usize, f64)]) {
        let places: Vec<usize> = knots.iter().map(|knot| self.local(knot.1).round() as usize).collect();
        let half = ISOELECTRIC_HALF * self.scale;
        for lead in &mut self.leads {
            let level = |&place: &usize| {
                Some((place, crate::dsp::stats::mean(lead.get(place.checked_sub(half)?..place + half + 1)?)))
            };
            let mut points: Vec<(usize, f32)> =
                places.iter().filter_map(level).filter(|point| !point.1.is_nan()).collect();
            points.dedup_by(|later, earlier| later.0 <= earlier.0);
            let (Some(&(_, first)), Some(&(_, last))) = (points.first(), points.last()) else { continue };
            let points = [&[(0, first)], &points[..], &[(lead.len(), last)]].concat();
            for pair in points.windows(2) {
                let slope = (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0).max(1) as f32;
                (0..)
                    .zip(&mut lead[pair[0].0..pair[1].0])
                    .for_each(|(i, value)| *value -= pair[0].1 + slope * i as f32);
            }
        }
    }
}

impl Strip {
    /// `working` runs at [`RATE_HZ`], and `own` is one of [`strips`].
    pub fn read(working: &Working, beats: &[Beat], own: Range<usize>) -> Result<Self> {
        let position = |beat: usize| working.position(beats[beat].sample);
        // The interval that ends at a beat.
        let interval = |beat: usize| {
            let earlier = beat.checked_sub(1).filter(|_| beats.get(beat).is_some_and(|beat| !beat.after_gap))?;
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
        let mut stretch =
            Stretch::new(working.traces(&range)?, range.start, 1, &fir::low_pass(FILTER_HALF, TOP_HZ / RATE_HZ));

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
            group.cycles.iter_mut().for_each(|cycle| cycle.leads = stretch.cut(cycle.position, 0..LEN));
        }
        groups.retain(|group| !group.cycles.is_empty());
        Ok(Self { groups, knots, range })
    }

    /// Takes the cycles out, and keeps those of normal beats.
    pub fn take_normal(&mut self, beats: &[Beat]) -> Vec<Cycle> {
        let cycles = std::mem::take(&mut self.groups).into_iter().flat_map(|group| group.cycles);
        cycles.filter(|cycle| beats[cycle.beat].class == BeatClass::Normal).collect()
    }

    /// Some of the strip's cycles again, unfiltered and at the rate of `fine`, a multiple of [`RATE_HZ`].
    pub fn recut(&self, fine: &Working, cycles: &[Cycle]) -> Result<Vec<Cycle>> {
        let scale = (fine.rate_hz / RATE_HZ) as u64;
        let range = self.range.start * scale..fine.len.min(self.range.end * scale);
        let mut stretch = Stretch::new(fine.traces(&range)?, self.range.start, scale as usize, &[1.0]);
        stretch.level(&self.knots);
        Ok(cycles.iter().map(|cycle| Cycle { leads: stretch.cut(cycle.position, 0..LEN), ..*cycle }).collect())
    }
}

/// The slopes of the leads, 0 in a gap. Slopes are free of the baseline.
pub(super) fn slopes(leads: &Leads) -> Leads {
    let slope = |pair: &[f32]| Some(pair[1] - pair[0]).filter(|slope| !slope.is_nan()).unwrap_or(0.0);
    leads.iter().map(|lead| lead.windows(2).map(slope).collect()).collect()
}

fn group(stretch: &Stretch, beats: &[Beat], cycles: impl Iterator<Item = Cycle>) -> Vec<Group> {
    let is_conducted =
        |cycle: &Cycle| matches!(beats[cycle.beat].class, BeatClass::Normal | BeatClass::Supraventricular);
    let (conducted, others): (Vec<Cycle>, Vec<Cycle>) = cycles.partition(is_conducted);
    let complex = |cycle: &Cycle| stretch.cut(cycle.position, QRS);
    let usual =
        others.first().and(conducted.first()).map(|_| median_of(&conducted.iter().map(complex).collect::<Vec<_>>()));
    let mut groups = vec![(usual, Group { cycles: conducted, conducted: true })];
    for cycle in others {
        let own = complex(&cycle);
        let fits = |(shape, group): &&mut (Option<Leads>, Group)| {
            let likeness = shape.iter().flatten().zip(&own).map(|(a, b)| correlation(a, b)).filter(|r| !r.is_nan());
            let may_join = !group.conducted || beats[cycle.beat].class != BeatClass::Ventricular;
            may_join && median(likeness).is_some_and(|r| r > if group.conducted { CONDUCTED_SHAPE } else { SAME_SHAPE })
        };
        match groups.iter_mut().find(fits) {
            Some((_, group)) => group.cycles.push(cycle),
            None => groups.push((Some(own), Group { cycles: vec![cycle], conducted: false })),
        }
    }
    groups.into_iter().map(|(_, group)| group).filter(|group| !group.cycles.is_empty()).collect()
}

/// Moves each cycle to where it fits the group's median. Returns the offset of their isoelectric point.
fn align(stretch: &Stretch, cycles: &mut [Cycle]) -> f64 {
    let wide = QRS.start - ALIGNMENT_REACH..QRS.end + ALIGNMENT_REACH;
    let cuts: Vec<Leads> = cycles.iter().map(|cycle| slopes(&stretch.cut(cycle.position, wide.clone()))).collect();
    let usual = median_of(&cuts);
    // A lead counts by how well its beats agree, so noise has no say.
    let weight = |lead: usize| {
        let energy = median(cuts.iter().map(|cut| dot(&cut[lead], &cut[lead]))).unwrap_or(0.0);
        Some(dot(&usual[lead], &usual[lead]) / energy / energy).filter(|weight| weight.is_finite()).unwrap_or(0.0)
    };
    let weights: Vec<f32> = (0..usual.len()).map(weight).collect();
    for (cycle, cut) in cycles.iter_mut().zip(&cuts) {
        let fit = |shift: usize| {
            let leads = cut.iter().zip(&usual).zip(&weights);
            leads
                .map(|((cut, usual), weight)| {
                    weight * dot(&cut[shift..][..QRS.len() - 1], &usual[ALIGNMENT_REACH..][..QRS.len() - 1])
                })
                .sum()
        };
        let fits: Vec<f32> = (0..=2 * ALIGNMENT_REACH).map(fit).collect();
        if span(&fits) > 0.0 {
            cycle.position += f64::from(peak_position(&fits).map_or(0.0, |peak| peak - ALIGNMENT_REACH as f32));
        }
    }
    let speed =
        |i: usize| usual.iter().zip(&weights).map(|(lead, weight)| weight * lead[i] * lead[i]).sum::<f32>().sqrt();
    let speeds = fir::moving_mean(&(0..wide.len() - 1).map(speed).collect::<Vec<_>>(), ISOELECTRIC_HALF);
    let cost = EARLINESS_COST * speeds.iter().copied().fold(0.0, f32::max);
    let quietest = argmax(PR_SEGMENT.map(|i| -speeds[i - wide.start] - cost * (CENTRE - i) as f32)).unwrap_or(0);
    (PR_SEGMENT.start + quietest) as f64 + 0.5 - CENTRE as f64
}

fn median_of(cuts: &[Leads]) -> Leads {
    median_where(&cuts.iter().map(|cut| (cut, 0..usize::MAX)).collect::<Vec<_>>())
}

/// The median of each sample over the cuts that have it in their range; where none does, over all.
fn median_where(cuts: &[(&Leads, Range<usize>)]) -> Leads {
    let mut column = Vec::with_capacity(cuts.len());
    let mut middle = |lead: usize, i: usize, everywhere: bool| {
        column.clear();
        column.extend(
            cuts.iter()
                .filter(|(_, own)| everywhere || own.contains(&i))
                .map(|(cut, _)| cut[lead][i])
                .filter(|value| !value.is_nan()),
        );
        crate::dsp::stats::median_in_place(&mut column)
    };
    let mut lead = |lead: usize| {
        (0..cuts[0].0[lead].len())
            .map(|i| middle(lead, i, false).or_else(|| middle(lead, i, true)).unwrap_or(f32::NAN))
            .collect()
    };
    (0..cuts[0].0.len()).map(&mut lead).collect()
}

/// The median cycle of at least one. The complexes of neighbouring beats are kept out of it.
pub(super) fn median_cycle(cycles: &[Cycle]) -> Leads {
    let own = |cycle: &Cycle| {
        let index = |offset: f32| ((CENTRE as f32 + offset) * (cycle.leads[0].len() / LEN) as f32) as usize;
        cycle.before.map_or(0, |before| index(CLEAR_OF_PREVIOUS - before))
            ..cycle.after.map_or(usize::MAX, |after| index(after - CLEAR_OF_NEXT))
    };
    median_where(&cycles.iter().map(|cycle| (&cycle.leads, own(cycle))).collect::<Vec<_>>())
}
