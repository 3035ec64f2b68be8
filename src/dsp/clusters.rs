//! Two clusters by k-means.

/// For each point, whether it is in the upper of two clusters: the one with the higher sum of
/// coordinates. Each coordinate is scaled to the SD 1 first. `None` when the points are all alike.
///
/// The means start at the lowest and the highest point, so nothing is drawn at random.
pub(crate) fn two_means<const N: usize>(points: &[[f64; N]]) -> Option<Vec<bool>> {
    let centre = |points: &mut dyn Iterator<Item = &[f64; N]>| {
        let (count, sums) = points.fold((0.0, [0.0; N]), |(count, sums), own| {
            (count + 1.0, std::array::from_fn(|i| sums[i] + own[i]))
        });
        sums.map(|sum: f64| sum / count)
    };
    let middle = centre(&mut points.iter());
    let sds: [f64; N] = std::array::from_fn(|i| {
        points
            .iter()
            .map(|own| (own[i] - middle[i]).powi(2))
            .sum::<f64>()
            .sqrt()
            .max(1e-12)
    });
    let points: Vec<[f64; N]> = points
        .iter()
        .map(|own| std::array::from_fn(|i| own[i] / sds[i]))
        .collect();
    let by_sum = |a: &&[f64; N], b: &&[f64; N]| a.iter().sum::<f64>().total_cmp(&b.iter().sum());
    let (mut means, mut upper) = (
        [*points.iter().min_by(by_sum)?, *points.iter().max_by(by_sum)?],
        Vec::new(),
    );
    // Each round lowers the sum of squares, so this ends.
    loop {
        let distance =
            |own: &[f64; N], mean: &[f64; N]| own.iter().zip(mean).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        let next: Vec<bool> = points
            .iter()
            .map(|own| distance(own, &means[1]) < distance(own, &means[0]))
            .collect();
        if next == upper || !next.contains(&true) {
            return next.contains(&true).then_some(next);
        }
        upper = next;
        means = [false, true]
            .map(|side| centre(&mut points.iter().zip(&upper).filter(|own| *own.1 == side).map(|own| own.0)));
    }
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
