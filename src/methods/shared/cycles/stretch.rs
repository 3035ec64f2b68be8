//! The samples of a strip, from which cycles are cut.

use std::ops::Range;

use super::{CENTRE, ISOELECTRIC_HALF, Leads};
use crate::dsp::stats::mean;
use crate::dsp::{fir, interpolate};
use crate::methods::shared::working::Trace;

/// The leads of a strip, at a whole multiple of the working rate.
pub(super) struct Stretch {
    leads: Vec<Vec<f32>>,
    start: f64,
    scale: usize,
}

impl Stretch {
    pub fn new(traces: Vec<Trace>, start: u64, scale: usize, taps: &[f32]) -> Self {
        let lead = |trace: Trace| {
            let mut values = fir::filter(&trace.values, taps);
            trace.gaps.into_iter().for_each(|gap| values[gap].fill(f32::NAN));
            values
        };
        Self {
            leads: traces.into_iter().map(lead).collect(),
            start: start as f64,
            scale,
        }
    }

    /// Where a working position lies in the leads.
    fn local(&self, position: f64) -> f32 {
        ((position - self.start) * self.scale as f64) as f32
    }

    /// The part `range` of the cycle centred on `position`.
    pub fn cut(&self, position: f64, range: Range<usize>) -> Leads {
        let first = self.local(position + range.start as f64 - CENTRE as f64);
        let (whole, fraction, len) = (first.floor() as isize, first - first.floor(), range.len() * self.scale);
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
    pub fn level(&mut self, knots: &[(usize, f64)]) {
        let places: Vec<usize> = knots.iter().map(|knot| self.local(knot.1).round() as usize).collect();
        let half = ISOELECTRIC_HALF * self.scale;
        for lead in &mut self.leads {
            let level = |&place: &usize| Some((place, mean(lead.get(place.checked_sub(half)?..place + half + 1)?)));
            let mut points: Vec<(usize, f32)> = places
                .iter()
                .filter_map(level)
                .filter(|point| !point.1.is_nan())
                .collect();
            points.dedup_by(|later, earlier| later.0 <= earlier.0);
            let (Some(&(_, first)), Some(&(_, last))) = (points.first(), points.last()) else {
                continue;
            };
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
