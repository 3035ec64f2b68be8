//! A stretch of one lead, and its path on the paper.

use std::fmt::Write;

use crate::Result;
use crate::dsp::stats::{extremes, median};
use crate::signal::{Signal, millivolts_per};

/// A path's coordinates are whole numbers of this part of a millimetre: 2 ms and 5 µV at the standard scale.
pub(super) const STEPS_PER_MM: f64 = 20.0;

pub(super) struct Segment {
    pub label: String,
    /// Its position in the recording; `None` for a lead that is derived from others.
    pub lead: Option<usize>,
    /// Where its column starts and where its first value lies, on the axis of its row.
    pub column_s: f64,
    pub first_s: f64,
    pub fs: f64,
    /// About their median, and in millivolts if they are voltages. NaN where invalid.
    pub values: Vec<f32>,
    pub is_voltage: bool,
}

impl Segment {
    pub fn read(signal: &dyn Signal, index: usize, span_s: [f64; 2]) -> Result<Self> {
        let lead = &signal.leads()[index];
        let [first, end] = span_s.map(|time_s| ((time_s * lead.fs).ceil() as u64).min(lead.len));
        let mut values = if first < end {
            signal.read(index, first..end)?
        } else {
            Vec::new()
        };

        let millivolts = millivolts_per(&lead.units);
        let (low, high) = extremes(&values);
        let label = match millivolts {
            None if low <= high => format!(
                "{} ({low:.2} to {high:.2} {}, fitted to its row)",
                lead.name, lead.units
            ),
            _ => lead.name.clone(),
        };
        let level = median(values.iter().copied().filter(|value| value.is_finite())).unwrap_or(0.0);
        for value in &mut values {
            *value = (*value - level) * millivolts.unwrap_or(1.0) as f32;
        }
        Ok(Self {
            label,
            lead: Some(index),
            column_s: span_s[0],
            first_s: first as f64 / lead.fs,
            fs: lead.fs,
            values,
            is_voltage: millivolts.is_some(),
        })
    }

    /// How far it reaches above its level, and below.
    pub fn reach(&self) -> [f64; 2] {
        let (low, high) = extremes(&self.values);
        [f64::from(high).max(0.0), f64::from(-low).max(0.0)]
    }

    pub fn value_at(&self, time_s: f64) -> Option<f64> {
        let place = ((time_s - self.first_s) * self.fs).round();
        let value = self.values.get(usize::try_from(place as i64).ok()?)?;
        value.is_finite().then_some(f64::from(*value))
    }

    /// In steps, with `place` giving the millimetres of a time and a value. It breaks at invalid values. Of the values
    /// within one step the extremes are kept, so that a pacing spike shows at any rate.
    pub fn path(&self, place: impl Fn(f64, f64) -> (f64, f64)) -> String {
        let in_steps = |(index, value): (usize, &f32)| {
            let (x, y) = place(self.first_s + index as f64 / self.fs, f64::from(*value));
            value
                .is_finite()
                .then(|| [x, y].map(|mm| (mm * STEPS_PER_MM).round() as i64))
        };
        let points: Vec<Option<[i64; 2]>> = self.values.iter().enumerate().map(in_steps).collect();

        let mut path = String::new();
        for unbroken in points.split(Option::is_none) {
            let unbroken: Vec<[i64; 2]> = unbroken.iter().flatten().copied().collect();
            let kept: Vec<[i64; 2]> = unbroken
                .chunk_by(|[x, _], [next_x, _]| x == next_x)
                .flat_map(lowest_and_highest)
                .collect();
            let Some([x, y]) = kept.first() else { continue };
            _ = write!(path, "M{x} {y}l0 0");
            for [right, down] in moves(&kept) {
                _ = write!(path, " {right}{}{down}", if down < 0 { "" } else { " " });
            }
        }
        path
    }
}

/// In their order.
fn lowest_and_highest(column: &[[i64; 2]]) -> [[i64; 2]; 2] {
    let places = || 0..column.len();
    let lowest = places().min_by_key(|&place| column[place][1]).unwrap_or(0);
    let highest = places().max_by_key(|&place| column[place][1]).unwrap_or(0);
    [column[lowest.min(highest)], column[lowest.max(highest)]]
}

/// From each point to the next. Moves in one direction are joined.
fn moves(points: &[[i64; 2]]) -> Vec<[i64; 2]> {
    let mut moves: Vec<[i64; 2]> = Vec::new();
    for pair in points.windows(2).filter(|pair| pair[0] != pair[1]) {
        let [right, down] = [pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]];
        match moves.last_mut() {
            Some(last) if right > 0 && last[0] > 0 && last[0] * down == last[1] * right => {
                *last = [last[0] + right, last[1] + down]
            }
            _ => moves.push([right, down]),
        }
    }
    moves
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_of_one_sample_keeps_its_height_and_a_gap_breaks_the_line() {
        let mut values = vec![0.0; 8000];
        values[2000] = 1.0;
        values[6000] = f32::NAN;
        let segment = Segment {
            label: "II".into(),
            lead: None,
            column_s: 0.0,
            first_s: 0.0,
            fs: 8000.0,
            values,
            is_voltage: true,
        };
        let path = segment.path(|time_s, millivolts| (25.0 * time_s, -10.0 * millivolts));
        assert_eq!(path.matches('M').count(), 2, "{path}");
        assert!(path.contains("-200") && path.len() < 80, "{path}");
    }
}
