//! Intervals that are no single cycle: a beat in them was blocked, or missed by the detector.

use crate::dsp::medians::running_median;

/// Such an interval is about twice the usual one, and the deepest sinus arrhythmia stays below this.
const MAX_RATIO: f32 = 1.75;
/// The usual interval is a median over 11.
const USUAL_HALF: usize = 5;

/// The intervals, without those over `longest` and those that are far longer than their neighbours.
pub(crate) fn without_pauses(
    intervals: impl Iterator<Item = Option<f64>> + Clone,
    longest: f64,
) -> impl Iterator<Item = Option<f64>> {
    let known: Vec<f32> = intervals
        .clone()
        .map(|interval| interval.map_or(f32::NAN, |length| length as f32))
        .collect();
    let is_single = move |length: f64, usual: f32| length <= longest && length as f32 <= MAX_RATIO * usual;
    intervals
        .zip(running_median(&known, USUAL_HALF))
        .map(move |(interval, usual)| interval.filter(|&length| is_single(length, usual)))
}
