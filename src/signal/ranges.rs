//! Ranges of samples: the pieces in which a long lead is read, and the stretches that are found in it.

use std::ops::Range;

/// Cuts `0..len` into consecutive ranges of at most `size`.
pub(crate) fn blocks(len: u64, size: u64) -> impl Iterator<Item = Range<u64>> {
    (0..len.div_ceil(size)).map(move |i| i * size..len.min((i + 1) * size))
}

/// At most `count` ranges of `size` that are spread evenly over `0..len`, or all of it if it is shorter.
pub(crate) fn spread(len: u64, size: u64, count: u64) -> impl Iterator<Item = Range<u64>> {
    let whole_pieces = len / size.clamp(1, len.max(1));
    let size = size.min(len);
    let count = count.min(whole_pieces);
    (0..count).map(move |i| {
        let start = i * whole_pieces / count * size;
        start..start + size
    })
}

/// Adds a range after the others. One that touches the last lengthens it.
pub(crate) fn append_range<T: PartialOrd>(ranges: &mut Vec<Range<T>>, range: Range<T>) {
    match ranges.last_mut().filter(|last| last.end >= range.start) {
        Some(last) if last.end < range.end => last.end = range.end,
        Some(_) => {}
        None => ranges.push(range),
    }
}

/// The runs of true values.
pub(crate) fn runs(flags: &[bool]) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    let mut end = 0;
    while let Some(skipped) = find(&flags[end..], true) {
        let start = end + skipped;
        end = find(&flags[start..], false).map_or(flags.len(), |len| start + len);
        runs.push(start..end);
    }
    runs
}

/// The first flag of a value. Many are passed over at a time.
fn find(flags: &[bool], wanted: bool) -> Option<usize> {
    const STRIDE: usize = 32;
    let chunks = flags.as_chunks::<STRIDE>().0.iter();
    let passed = STRIDE * chunks.take_while(|&&chunk| chunk == [!wanted; STRIDE]).count();
    Some(passed + flags[passed..].iter().position(|&flag| flag == wanted)?)
}

/// Whether a time lies in one of some ranges, or at its end. They are in order, and do not overlap.
pub(crate) fn is_within(ranges: &[Range<f64>], time: f64) -> bool {
    let next = ranges.partition_point(|range| range.end < time);
    ranges.get(next).is_some_and(|range| range.start <= time)
}
