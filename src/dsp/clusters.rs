//! Two clusters by k-means.

/// Keeps a constant coordinate from being divided by 0.
const MIN_SPREAD: f64 = 1e-12;

/// For each point, whether it is in the upper of two clusters: the one with the higher sum of
/// coordinates. Each coordinate is scaled to the SD 1 first. `None` when the points are all alike.
///
/// The means start at the lowest and the highest point, so nothing is drawn at random.
pub(crate) fn two_means<const N: usize>(points: &[[f64; N]]) -> Option<Vec<bool>> {
    let points = equally_spread(points);
    let by_sum = |a: &&[f64; N], b: &&[f64; N]| a.iter().sum::<f64>().total_cmp(&b.iter().sum());
    let mut lower_mean = *points.iter().min_by(by_sum)?;
    let mut upper_mean = *points.iter().max_by(by_sum)?;

    let mut sides = Vec::new();
    // Each round lowers the sum of squares, so this ends.
    loop {
        let is_upper = |point| squared_distance(point, &upper_mean) < squared_distance(point, &lower_mean);
        let next: Vec<bool> = points.iter().map(is_upper).collect();
        if !next.contains(&true) {
            return None;
        }
        if next == sides {
            return Some(sides);
        }
        sides = next;

        let mean_of = |wanted: bool| {
            let members = points.iter().zip(&sides).filter(|&(_, &side)| side == wanted);
            centre(members.map(|(point, _)| point))
        };
        lower_mean = mean_of(false);
        upper_mean = mean_of(true);
    }
}

/// With each coordinate divided by its spread.
fn equally_spread<const N: usize>(points: &[[f64; N]]) -> Vec<[f64; N]> {
    let middle = centre(points.iter());
    let spreads: [f64; N] = std::array::from_fn(|i| {
        let squares: f64 = points.iter().map(|point| (point[i] - middle[i]).powi(2)).sum();
        squares.sqrt().max(MIN_SPREAD)
    });
    points
        .iter()
        .map(|point| std::array::from_fn(|i| point[i] / spreads[i]))
        .collect()
}

fn centre<'a, const N: usize>(points: impl Iterator<Item = &'a [f64; N]>) -> [f64; N] {
    let mut count = 0.0;
    let mut sums = [0.0; N];
    for point in points {
        count += 1.0;
        sums = std::array::from_fn(|i| sums[i] + point[i]);
    }
    sums.map(|sum| sum / count)
}

fn squared_distance<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_clouds_are_told_apart_whatever_the_units_and_one_point_is_not() {
        let points = [[0.1, 10.0], [0.9, 900.0], [0.2, 30.0], [0.7, 400.0], [0.15, 90.0]];
        assert_eq!(two_means(&points), Some(vec![false, true, false, true, false]));
        assert_eq!(two_means(&[[1.0, 2.0]; 3]), None);
    }
}
