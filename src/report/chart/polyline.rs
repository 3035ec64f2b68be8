//! A line through many points, as a short SVG path.

use std::fmt::Write;

/// Its x and its y.
pub(crate) type Point = (f64, f64);

pub(super) fn is_gap(&(x, y): &Point) -> bool {
    x.is_nan() || y.is_nan()
}

/// The path through points that are given in pixels. It breaks at gaps.
pub(super) fn path_through(points: &[Point]) -> String {
    let mut path = String::new();
    for unbroken in points.split(is_gap) {
        let mut command = 'M';
        for column in unbroken.chunk_by(|(x, _), (next_x, _)| x.floor() == next_x.floor()) {
            for index in extremes_and_last(column) {
                let (x, y) = column[index];
                _ = write!(path, "{command}{x} {y}");
                command = ' ';
            }
        }
    }
    path
}

/// Of the points within one pixel's width, the indices of those that are drawn, in order.
fn extremes_and_last(column: &[Point]) -> Vec<usize> {
    let heights = || column.iter().map(|&(_, y)| y).enumerate();
    // Of equal heights, both take the first.
    let least = heights().min_by(|(_, left), (_, right)| left.total_cmp(right));
    let greatest = heights().min_by(|(_, left), (_, right)| right.total_cmp(left));
    let [least, greatest] = [least, greatest].map(|extreme| extreme.map_or(0, |(index, _)| index));

    let mut kept = vec![least.min(greatest), least.max(greatest), column.len() - 1];
    kept.dedup();
    kept
}
