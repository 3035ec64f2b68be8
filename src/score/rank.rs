//! The agreement of two rankings.

/// Kendall's tau-b of pairs, each counted `weight` times. `None` when either side is all ties.
pub(crate) fn kendall(pairs: &[[f64; 2]], weight: impl Fn(usize) -> f64) -> Option<f64> {
    let sign = |a: f64, b: f64| a.partial_cmp(&b).map_or(0.0, |order| f64::from(order as i8));
    let mut agreement = 0.0;
    let (mut untied_x, mut untied_y) = (0.0, 0.0);
    for (i, &[x, y]) in pairs.iter().enumerate() {
        for (j, &[earlier_x, earlier_y]) in pairs[..i].iter().enumerate() {
            let times = weight(i) * weight(j);
            let (sign_x, sign_y) = (sign(x, earlier_x), sign(y, earlier_y));
            agreement += times * sign_x * sign_y;
            untied_x += times * sign_x.abs();
            untied_y += times * sign_y.abs();
        }
    }
    (untied_x * untied_y > 0.0).then(|| agreement / (untied_x * untied_y).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_count_as_in_scipys_kendalltau() {
        let pairs = [[12.0, 1.0], [2.0, 4.0], [1.0, 7.0], [12.0, 1.0], [2.0, 0.0]];
        assert!((kendall(&pairs, |_| 1.0).unwrap() + 0.471_404_52).abs() < 1e-8);
        assert_eq!(kendall(&pairs[..1], |_| 1.0), None);
    }
}
