//! Series in Chebyshev's polynomials of the first kind.

use std::f64::consts::PI;

/// The first `count` coefficients of a function on -1 to 1, by Gauss's quadrature on twice as many nodes.
pub(crate) fn coefficients(function: impl Fn(f64) -> f64, count: usize) -> Vec<f32> {
    let angles = (0..2 * count).map(|node| PI * (node as f64 + 0.5) / (2 * count) as f64);
    let nodes: Vec<(f64, f64)> = angles.map(|angle| (angle, function(angle.cos()))).collect();
    let coefficient = |degree: usize| {
        let sum: f64 = nodes
            .iter()
            .map(|(angle, value)| value * (degree as f64 * angle).cos())
            .sum();
        (sum / count as f64 * if degree == 0 { 0.5 } else { 1.0 }) as f32
    };
    (0..count).map(coefficient).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_polynomial_gives_its_own_coefficients() {
        let found = super::coefficients(|x| 2.0 + 0.5 * x - 3.0 * (4.0 * x * x * x - 3.0 * x), 5);
        assert!(
            found
                .iter()
                .zip([2.0, 0.5, 0.0, -3.0, 0.0])
                .all(|(value, expected)| (value - expected).abs() < 1e-6),
            "{found:?}"
        );
    }
}
