//! The samples of a strip, from which cycles are cut.

use std::ops::Range;

use super::cycle::{CENTRE, Leads, samples};
use crate::dsp::stats::mean;
use crate::dsp::{fir, interpolate};
use crate::methods::shared::working::Trace;

/// An isoelectric level is a mean over this many samples to either side.
pub(super) const ISOELECTRIC_HALF: usize = samples(0.008);

/// The isoelectric point of a beat.
pub(in crate::methods) struct Knot {
    /// Its index among the beats.
    pub beat: usize,
    /// In working samples of the record.
    pub position: f64,
}

/// The baseline of one lead at one sample of a stretch.
#[derive(Clone, Copy)]
struct Point {
    place: usize,
    level: f32,
}

/// The leads of a strip, at a whole multiple of the working rate.
pub(super) struct Stretch {
    leads: Vec<Vec<f32>>,
    start: f64,
    scale: usize,
}

impl Stretch {
    /// Filtered by `taps`, if there are any.
    pub fn new(traces: Vec<Trace>, start: u64, scale: usize, taps: Option<&[f32]>) -> Self {
        let lead = |trace: Trace| {
            let mut values = match taps {
                Some(taps) => fir::filter(&trace.values, taps),
                None => trace.values,
            };
            for gap in trace.gaps {
                values[gap].fill(f32::NAN);
            }
            values
        };
        Self {
            leads: traces.into_iter().map(lead).collect(),
            start: start as f64,
            scale,
        }
    }

    pub fn into_leads(self) -> Leads {
        self.leads
    }

    /// Where a working position lies in the leads.
    fn local(&self, position: f64) -> f32 {
        ((position - self.start) * self.scale as f64) as f32
    }

    /// The part `range` of the cycle centred on `position`.
    pub fn cut(&self, position: f64, range: Range<usize>) -> Leads {
        let first = self.local(position + range.start as f64 - CENTRE as f64);
        let whole = first.floor() as isize;
        let fraction = first - first.floor();
        let len = range.len() * self.scale;

        let cut = |lead: &Vec<f32>| match lead.get(whole as usize..).and_then(|rest| rest.get(..len + 1)) {
            Some(values) => values
                .iter()
                .zip(&values[1..])
                .map(|(left, right)| left + (right - left) * fraction)
                .collect(),
            None => (0..len).map(|i| interpolate(lead, first + i as f32)).collect(),
        };
        self.leads.iter().map(cut).collect()
    }

    /// Subtracts the straight lines through each lead's values at the knots.
    pub fn level(&mut self, knots: &[Knot]) {
        let places: Vec<usize> = knots
            .iter()
            .map(|knot| self.local(knot.position).round() as usize)
            .collect();
        for lead in &mut self.leads {
            let points = isoelectric_points(lead, &places, ISOELECTRIC_HALF * self.scale);
            subtract_lines(lead, &points);
        }
    }
}

/// The mean around each of `places` that is clear of the ends and of gaps, strictly in order.
fn isoelectric_points(lead: &[f32], places: &[usize], half: usize) -> Vec<Point> {
    let point = |&place: &usize| {
        let level = mean(lead.get(place.checked_sub(half)?..place + half + 1)?);
        (!level.is_nan()).then_some(Point { place, level })
    };
    let mut points: Vec<Point> = places.iter().filter_map(point).collect();
    points.dedup_by(|later, earlier| later.place <= earlier.place);
    points
}

/// Subtracts the straight lines from point to point. Outside the points the baseline is level.
fn subtract_lines(lead: &mut [f32], points: &[Point]) {
    let (Some(&first), Some(&last)) = (points.first(), points.last()) else {
        return;
    };
    let start = Point { place: 0, ..first };
    let end = Point {
        place: lead.len(),
        ..last
    };
    let points = [&[start], points, &[end]].concat();

    for (from, to) in points.iter().zip(&points[1..]) {
        let slope = (to.level - from.level) / (to.place - from.place).max(1) as f32;
        for (i, value) in (0..).zip(&mut lead[from.place..to.place]) {
            *value -= from.level + slope * i as f32;
        }
    }
}
