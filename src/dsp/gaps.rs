//! Stretches without a usable value.

use std::ops::Range;

use multiversion::multiversion;

/// The runs of NaN, and the runs of at least `flat_len` equal values, in order and joined where they touch.
pub(crate) fn find(values: &[f32], flat_len: usize) -> Vec<Range<usize>> {
    let mut gaps: Vec<Range<usize>> = Vec::new();
    if is_clear(values, flat_len) {
        return gaps;
    }
    let mut start = 0;
    while let Some(&value) = values.get(start) {
        let same = |later: &&f32| **later == value || (later.is_nan() && value.is_nan());
        let end = start + 1 + values[start + 1..].iter().take_while(same).count();
        if value.is_nan() || end - start >= flat_len {
            match gaps.last_mut() {
                Some(last) if last.end == start => last.end = end,
                _ => gaps.push(start..end),
            }
        }
        start = end;
    }
    gaps
}

/// Clears most signals without looking at every pair: a flat run holds a whole piece of half its length.
#[multiversion(targets = "simd")]
fn is_clear(values: &[f32], flat_len: usize) -> bool {
    // A branch would keep this loop from vectorising.
    let mut invalid = 0;
    for value in values {
        invalid |= u32::from(value.is_nan());
    }
    let is_flat = |piece: &[f32]| piece.iter().all(|&value| value == piece[0]);
    invalid == 0 && !values.chunks_exact((flat_len / 2).max(1)).any(is_flat)
}

/// The values just before and just after a gap.
fn neighbours(values: &[f32], gap: &Range<usize>) -> (Option<f32>, Option<f32>) {
    let before = gap.start.checked_sub(1).map(|i| values[i]);
    let after = values.get(gap.end).copied();
    (before, after)
}

/// Draws a straight line through each gap, so that filters meet no step. At an edge it is level.
pub(crate) fn bridge(values: &mut [f32], gaps: &[Range<usize>]) {
    for gap in gaps {
        let (before, after) = neighbours(values, gap);
        let from = before.or(after).unwrap_or(0.0);
        let slope = (after.unwrap_or(from) - from) / (gap.len() + 1) as f32;
        for (steps, value) in (1..).zip(&mut values[gap.clone()]) {
            *value = from + slope * steps as f32;
        }
    }
}

/// Bridges the runs of NaN, and returns them.
pub(crate) fn bridge_invalid(values: &mut [f32]) -> Vec<Range<usize>> {
    let gaps = find(values, usize::MAX);
    bridge(values, &gaps);
    gaps
}

/// Fills each half of a gap with the value next to it. Unlike a line, the values near one end then
/// do not depend on how much of a long gap is known.
pub(crate) fn hold(values: &mut [f32], gaps: &[Range<usize>]) {
    for gap in gaps {
        let (before, after) = neighbours(values, gap);
        let middle = gap.start + gap.len() / 2;
        values[gap.start..middle].fill(before.or(after).unwrap_or(0.0));
        values[middle..gap.end].fill(after.or(before).unwrap_or(0.0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn invalid_and_flat_runs_are_found_and_bridged() {
        let mut values = [f32::NAN, 1.0, 1.0, 0.0, 9.0, 9.0, 9.0, 9.0, f32::NAN, 6.0];
        let gaps = find(&values, 4);
        assert_eq!(gaps, [0..1, 4..9]);
        bridge(&mut values, &gaps);
        assert_eq!(values, [1.0, 1.0, 1.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    }

    #[test]
    fn a_flat_run_is_found_at_any_offset() {
        for start in 0..12 {
            let mut values: Vec<f32> = (0..24).map(|i| i as f32).collect();
            values[start..start + 7].fill(-1.0);
            assert_eq!(find(&values, 7).as_slice(), std::slice::from_ref(&(start..start + 7)));
        }
    }
}
