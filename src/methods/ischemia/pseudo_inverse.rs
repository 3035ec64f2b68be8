//! Inverts symmetric matrices that may be singular, as derived leads make the noise's covariance.

use nalgebra::DMatrix;

/// An eigenvalue up to this share of the largest counts as zero. Rounding to stored steps leaves derived leads a
/// trace of noise of their own.
const NEGLIGIBLE: f64 = 1e-4;

/// The inverse of a symmetric matrix within its range.
pub(super) fn pseudo_inverse(matrix: DMatrix<f64>) -> DMatrix<f64> {
    let mut eigen = matrix.symmetric_eigen();
    let floor = NEGLIGIBLE * eigen.eigenvalues.max();
    for value in eigen.eigenvalues.iter_mut() {
        *value = if *value > floor && *value > 0.0 {
            1.0 / *value
        } else {
            0.0
        };
    }
    eigen.recompose()
}
