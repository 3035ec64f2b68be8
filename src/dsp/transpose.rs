//! Turns rows into columns.

use multiversion::multiversion;

/// `from` has rows of `width` values, at least one. Its columns become the rows of `to`, which begin `stride` apart.
pub(super) fn transpose(from: &[f32], width: usize, to: &mut [f32], stride: usize) {
    // The ratios of the usual rates, which vectorise when they are constants.
    match width {
        2 => narrow::<2>(from, to, stride),
        4 => narrow::<4>(from, to, stride),
        5 => narrow::<5>(from, to, stride),
        _ => wide(from, width, to, stride),
    }
}

#[multiversion(targets = "simd")]
fn narrow<const WIDTH: usize>(from: &[f32], to: &mut [f32], stride: usize) {
    let (rows, _) = from.as_chunks::<WIDTH>();
    let mut columns = to.chunks_mut(stride);
    let columns: [&mut [f32]; WIDTH] = std::array::from_fn(|_| columns.next().unwrap_or_default());
    let columns = columns.map(|column| &mut column[..rows.len()]);
    for (index, row) in rows.iter().enumerate() {
        for column in 0..WIDTH {
            columns[column][index] = row[column];
        }
    }
}

fn wide(from: &[f32], width: usize, to: &mut [f32], stride: usize) {
    let height = from.len() / width;
    let mut groups = from.chunks_exact(4 * width);
    for (group, rows) in groups.by_ref().enumerate() {
        let row = |index: usize| &rows[index * width..][..width];
        let (a, b, c, d) = (row(0), row(1), row(2), row(3));
        for column in 0..width {
            to[column * stride + 4 * group..][..4].copy_from_slice(&[a[column], b[column], c[column], d[column]]);
        }
    }
    for (row, values) in (height / 4 * 4..).zip(groups.remainder().chunks_exact(width)) {
        for column in 0..width {
            to[column * stride + row] = values[column];
        }
    }
}
