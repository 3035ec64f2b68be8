//! The pieces in which a long lead is read.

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
