//! Principal components.

use nalgebra::DMatrix;

use super::dot;

/// So many products are summed in single precision.
const PIECE_LEN: usize = 512;

/// The eigenvectors of a symmetric matrix, from the largest eigenvalue down.
pub(crate) struct Components {
    pub eigenvalues: Vec<f64>,
    /// Of length 1, and each with its largest element positive.
    pub vectors: Vec<Vec<f32>>,
}

impl Components {
    /// Of the mean products of some series of one length: their covariances, if their means are 0.
    pub fn of_series(series: &[impl AsRef<[f32]>]) -> Self {
        let product = |a: usize, b: usize| mean_product(series[a].as_ref(), series[b].as_ref());
        Self::of_matrix(series.len(), product)
    }

    /// `element` is asked for the lower triangle. What is not finite counts as 0.
    pub fn of_matrix(size: usize, element: impl Fn(usize, usize) -> f64) -> Self {
        let lower = |row, column| {
            let value = if row >= column { element(row, column) } else { 0.0 };
            if value.is_finite() { value } else { 0.0 }
        };
        let eigen = DMatrix::from_fn(size, size, lower).symmetric_eigen();

        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let vector = |&index: &usize| {
            let column = eigen.eigenvectors.column(index);
            column
                .iter()
                .map(|value| (value * column[column.iamax()].signum()) as f32)
                .collect()
        };
        Self {
            eigenvalues: order.iter().map(|&index| eigen.eigenvalues[index]).collect(),
            vectors: order.iter().map(vector).collect(),
        }
    }
}

/// Summed in pieces, so that a long series loses no precision.
pub(crate) fn mean_product(a: &[f32], b: &[f32]) -> f64 {
    a.chunks(PIECE_LEN)
        .zip(b.chunks(PIECE_LEN))
        .map(|(a, b)| f64::from(dot(a, b)))
        .sum::<f64>()
        / a.len() as f64
}

/// The sum of some series of one length, each times its weight.
pub(crate) fn combine(series: &[impl AsRef<[f32]>], weights: &[f32]) -> Vec<f32> {
    let mut sums = vec![0.0; series.first().map_or(0, |first| first.as_ref().len())];
    for (values, weight) in series.iter().zip(weights) {
        for (sum, value) in sums.iter_mut().zip(values.as_ref()) {
            *sum += weight * value;
        }
    }
    sums
}

/// The columns of some rows of one length.
pub(crate) fn transposed(rows: &[impl AsRef<[f32]>]) -> Vec<Vec<f32>> {
    let width = rows.first().map_or(0, |first| first.as_ref().len());
    (0..width)
        .map(|column| rows.iter().map(|row| row.as_ref()[column]).collect())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_rotated_sines_give_their_powers_and_the_rotation() {
        let sine = |turns: f32, size: f32| {
            (0..600)
                .map(|i| size * (std::f32::consts::TAU * turns * i as f32 / 600.0).sin())
                .collect()
        };
        let sources: [Vec<f32>; 2] = [sine(3.0, 4.0), sine(5.0, 1.0)];
        let found = Components::of_series(&[combine(&sources, &[0.6, -0.8]), combine(&sources, &[0.8, 0.6])]);
        let values = found
            .eigenvalues
            .iter()
            .map(|&value| value as f32)
            .chain(found.vectors.concat());
        assert!(
            values
                .zip([8.0, 0.5, 0.6, 0.8, 0.8, -0.6])
                .all(|(value, expected)| (value - expected).abs() < 1e-4)
        );
    }
}
