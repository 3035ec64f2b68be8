//! The intervals of a window: whether they let alternans be measured, and which beats are on time.

use crate::dsp::stats::median;

/// A beat is on time when its intervals are within this share of the median.
const MAX_PREMATURITY: f32 = 0.2;
/// Intervals that alternate by more than this share make the T waves alternate too.
const MAX_INTERVAL_ALTERNANS: f32 = 0.04;
/// An interval counts as a whole number of usual ones from this share of one short of that.
const SLOT_TOLERANCE: f32 = 0.25;

/// In the unit of the beats' marks.
pub(super) struct Timing {
    /// From each beat to the next.
    intervals: Vec<f32>,
    /// Their median.
    pub usual: f32,
}

impl Timing {
    pub fn of(marks: &[f32]) -> Self {
        let intervals: Vec<f32> = marks.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let usual = median(intervals.iter().copied()).unwrap_or(0.0);
        Self { intervals, usual }
    }

    pub fn alternates(&self) -> bool {
        let (pairs, _) = self.intervals.as_chunks();
        let alternation = median(pairs.iter().map(|[even, odd]| even - odd)).unwrap_or(0.0);
        alternation.abs() > MAX_INTERVAL_ALTERNANS * self.usual
    }

    pub fn has_interval_over(&self, limit: f64) -> bool {
        self.intervals.iter().any(|&interval| f64::from(interval) > limit)
    }

    /// The first beat counts as not early.
    pub fn is_not_early(&self, beat: usize) -> bool {
        beat == 0 || self.intervals[beat - 1] > (1.0 - MAX_PREMATURITY) * self.usual
    }

    /// Whether the beat has a usual interval on both sides.
    pub fn is_on_time(&self, beat: usize) -> bool {
        let is_usual = |interval: f32| (interval / self.usual - 1.0).abs() <= MAX_PREMATURITY;
        beat > 0 && beat < self.intervals.len() && is_usual(self.intervals[beat - 1]) && is_usual(self.intervals[beat])
    }

    /// Each beat's place in the series. A beat that was missed leaves its place empty.
    pub fn slots(&self) -> Vec<usize> {
        let mut slots = vec![0];
        for (beat, interval) in self.intervals.iter().enumerate() {
            // The pause after an early beat is long, but hides no beat.
            let is_pause = beat > 0 && self.intervals[beat - 1] < (1.0 - MAX_PREMATURITY / 2.0) * self.usual;
            let cycles = if is_pause {
                1
            } else {
                ((interval / self.usual + SLOT_TOLERANCE) as usize).max(1)
            };
            slots.push(slots[beat] + cycles);
        }
        slots
    }
}
