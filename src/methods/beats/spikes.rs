//! Finds a pacemaker's spikes at the recording's own rate, and takes them out before any filter makes complexes of them.

use multiversion::multiversion;

use crate::dsp::stats::{extremes, span};
use crate::dsp::sum_of_pairs;

/// A stimulus lasts up to 2 ms, and a recorder's filters draw it out to about one of these. No QRS complex is that short.
const WIDTHS_S: [f64; 2] = [0.008, 0.012];
/// At a lower rate a narrow R wave has no more samples than a spike.
const MIN_RATE_HZ: f64 = 200.0;
/// For as long on either side, the signal must stay within this share of the spike's height. The flanks of an R wave
/// are as steep as its tip.
const QUIET_SHARE: f32 = 1.0 / 6.0;
/// A spike starts with a step of this many usual steps between samples, and ends with one.
const MIN_STEPS: f32 = 8.0;

/// Bridges the spikes of a lead at `fs` Hz, and returns the sample at which each starts.
pub(super) fn remove(values: &mut [f32], fs: f64) -> Vec<usize> {
    if fs < MIN_RATE_HZ || values.len() < 2 {
        return Vec::new();
    }
    let least_step = MIN_STEPS * usual_step(values);

    let widths = WIDTHS_S.map(|width_s| (width_s * fs).round() as usize);
    let mut spikes = Vec::new();
    let mut start = 1;
    while let Some(steep) = next_steep(values, start, least_step) {
        start = steep;
        if let Some(width) = widths.into_iter().find(|&width| stands_alone(values, start, width)) {
            let (before, after) = (values[start - 1], values[start + width]);
            for (index, value) in values[start..start + width].iter_mut().enumerate() {
                *value = before + (after - before) * (index + 1) as f32 / (width + 1) as f32;
            }
            spikes.push(start);
            start += width;
        }
        start += 1;
    }
    spikes
}

#[multiversion(targets = "simd")]
fn usual_step(values: &[f32]) -> f32 {
    let earlier = &values[..values.len() - 1];
    sum_of_pairs(earlier, &values[1..], |from, to| (to - from).abs()) / earlier.len() as f32
}

/// The first sample from `start` on that a step of more than `least_step` leads to.
#[inline(always)]
fn next_steep(values: &[f32], mut start: usize, least_step: f32) -> Option<usize> {
    const STRIDE: usize = 32;
    let is_steep = |from: f32, to: f32| (to - from).abs() > least_step;
    if is_steep(values[start - 1], *values.get(start)?) {
        return Some(start);
    }
    // Unlike `any`, the fold has no branch, and vectorises.
    while let Some(piece) = values[start - 1..].first_chunk::<{ STRIDE + 1 }>()
        && !(0..STRIDE).fold(false, |steep, i| steep | is_steep(piece[i], piece[i + 1]))
    {
        start += STRIDE;
    }
    (start..values.len()).find(|&sample| is_steep(values[sample - 1], values[sample]))
}

/// Whether some values tower over the flanks on either side of them.
fn stands_alone(values: &[f32], start: usize, width: usize) -> bool {
    let flank = width + 1;
    let Some(around) = values.get(start.wrapping_sub(flank)..start + width + flank) else {
        return false;
    };
    let (before, after) = (&around[..flank], &around[around.len() - flank..]);
    let jump = (before[flank - 1] - after[0]).abs();
    let unrest = span(before).max(jump / 2.0);
    // A quiet flank leaves the height to the spike, which rules most of a complex out before all is looked at.
    let (low, high) = extremes(&around[flank - 1..flank + width + 1]);
    unrest < QUIET_SHARE * 2.0 * (high - low) && unrest.max(span(after)) < QUIET_SHARE * span(around)
}
