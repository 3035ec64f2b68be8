//! The natural cubic spline.

/// Each knot's position, value and second derivative.
pub(crate) struct Natural(Vec<[f64; 3]>);

impl Natural {
    /// Knots are positions and values, in order; one that does not advance is left out. `None` for fewer than two.
    pub fn through<T: Into<f64> + Copy>(knots: &[(T, T)]) -> Option<Self> {
        let mut knots: Vec<[f64; 3]> = knots.iter().map(|&(x, y)| [x.into(), y.into(), 0.0]).collect();
        knots.dedup_by(|later, earlier| later[0] <= earlier[0]);
        let last = knots.len().checked_sub(1).filter(|&last| last > 0)?;
        // Thomas's algorithm: each derivative is a factor times the next, plus what is stored in its place.
        let mut factors = vec![0.0; last];
        for i in 1..last {
            let ([x0, y0, before], [x1, y1, _], [x2, y2, _]) = (knots[i - 1], knots[i], knots[i + 1]);
            let pivot = 2.0 * (x2 - x0) + (x1 - x0) * factors[i - 1];
            factors[i] = -(x2 - x1) / pivot;
            knots[i][2] = (6.0 * ((y2 - y1) / (x2 - x1) - (y1 - y0) / (x1 - x0)) - (x1 - x0) * before) / pivot;
        }
        (1..last)
            .rev()
            .for_each(|i| knots[i][2] += factors[i] * knots[i + 1][2]);
        Some(Self(knots))
    }

    /// The end values continue outside.
    pub fn at(&self, position: impl Into<f64>) -> f32 {
        let x = position.into().clamp(self.0[0][0], self.0[self.0.len() - 1][0]);
        let right = self.0.partition_point(|knot| knot[0] < x).max(1);
        let ([x0, y0, bend0], [x1, y1, bend1]) = (self.0[right - 1], self.0[right]);
        let (a, b) = ((x1 - x) / (x1 - x0), (x - x0) / (x1 - x0));
        (a * y0 + b * y1 + ((a.powi(3) - a) * bend0 + (b.powi(3) - b) * bend1) * (x1 - x0).powi(2) / 6.0) as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::reference::{assert_matches, values};

    #[test]
    fn it_is_scipys_natural_spline() {
        let knots: Vec<(f32, f32)> = (0..8).map(|i| (i * i) as f32).zip(values("input")).collect();
        let spline = Natural::through(&knots).unwrap();
        assert_matches(&(0..50).map(|x| spline.at(x)).collect::<Vec<_>>(), "spline");
    }
}
