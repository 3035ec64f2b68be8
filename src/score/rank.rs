//! The agreement of two rankings.

/// Kendall's tau-b of pairs, each counted `weight` times. `None` when either side is all ties.
pub(crate) fn kendall(pairs: &[[f64; 2]], weight: impl Fn(usize) -> f64) -> Option<f64> {
    let (mut agreement, mut untied) = (0.0, [0.0; 2]);
    for (i, j) in (0..pairs.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let signs = [0, 1].map(|side| f64::from(pairs[i][side].total_cmp(&pairs[j][side]) as i8));
        agreement += weight(i) * weight(j) * signs[0] * signs[1];
        untied = [0, 1].map(|side| untied[side] + weight(i) * weight(j) * signs[side].abs());
    }
    (untied[0] * untied[1] > 0.0).then(|| agreement / (untied[0] * untied[1]).sqrt())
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
