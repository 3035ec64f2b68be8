//! The natural cubic spline.

#[derive(Clone, Copy)]
struct Knot {
    x: f64,
    y: f64,
    /// The second derivative.
    bend: f64,
}

pub(crate) struct Natural {
    knots: Vec<Knot>,
}

impl Natural {
    /// Knots are positions and values, in order; one that does not advance is left out. `None` for fewer than two.
    pub fn through<T: Into<f64> + Copy>(knots: &[(T, T)]) -> Option<Self> {
        let unbent = |&(x, y): &(T, T)| Knot {
            x: x.into(),
            y: y.into(),
            bend: 0.0,
        };
        let mut knots: Vec<Knot> = knots.iter().map(unbent).collect();
        knots.dedup_by(|later, earlier| later.x <= earlier.x);
        if knots.len() < 2 {
            return None;
        }

        // Thomas's algorithm: each derivative is a factor times the next, plus what is stored in its place.
        let last = knots.len() - 1;
        let mut factors = vec![0.0; last];
        for i in 1..last {
            let (left, knot, right) = (knots[i - 1], knots[i], knots[i + 1]);
            let (left_width, right_width) = (knot.x - left.x, right.x - knot.x);
            let slope_change = (right.y - knot.y) / right_width - (knot.y - left.y) / left_width;
            let pivot = 2.0 * (right.x - left.x) + left_width * factors[i - 1];
            factors[i] = -right_width / pivot;
            knots[i].bend = (6.0 * slope_change - left_width * left.bend) / pivot;
        }
        for i in (1..last).rev() {
            knots[i].bend += factors[i] * knots[i + 1].bend;
        }
        Some(Self { knots })
    }

    /// The end values continue outside.
    pub fn at(&self, position: impl Into<f64>) -> f32 {
        let knots = &self.knots;
        let x = position.into().clamp(knots[0].x, knots[knots.len() - 1].x);
        let next = knots.partition_point(|knot| knot.x < x).max(1);
        let (left, right) = (knots[next - 1], knots[next]);

        let width = right.x - left.x;
        let (left_share, right_share) = ((right.x - x) / width, (x - left.x) / width);
        let line = left_share * left.y + right_share * right.y;
        let bend = (left_share.powi(3) - left_share) * left.bend + (right_share.powi(3) - right_share) * right.bend;
        (line + bend * width.powi(2) / 6.0) as f32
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
