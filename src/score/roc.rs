//! The receiver operating characteristic of a score.

/// Cases in order of falling score, each with its truth and the index of its record.
pub(crate) struct Ranking(Vec<(f64, bool, usize)>);

impl Ranking {
    pub fn new(mut cases: Vec<(f64, bool, usize)>) -> Self {
        cases.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self(cases)
    }

    /// For each distinct score: it, and the weights of the true and the false cases that reach it.
    fn counts(&self, weight: impl Fn(usize) -> f64) -> Vec<(f64, f64, f64)> {
        let mut sums = [0.0; 2];
        let add = |equal: &[(f64, bool, usize)]| {
            equal
                .iter()
                .for_each(|&(_, truth, record)| sums[usize::from(truth)] += weight(record));
            (equal[0].0, sums[1], sums[0])
        };
        self.0.chunk_by(|a, b| a.0 == b.0).map(add).collect()
    }

    /// The area under the curve, with each record's cases counted `weight` times. It needs both kinds of case.
    pub fn area(&self, weight: impl Fn(usize) -> f64) -> Option<f64> {
        let (mut area, mut true_so_far, mut false_so_far) = (0.0, 0.0, 0.0);
        for (_, trues, falses) in self.counts(weight) {
            area += (falses - false_so_far) * (trues + true_so_far) / 2.0;
            (true_so_far, false_so_far) = (trues, falses);
        }
        (true_so_far * false_so_far > 0.0).then(|| area / (true_so_far * false_so_far))
    }

    /// Each distinct score as a threshold, with its sensitivity and specificity.
    pub fn points(&self) -> Vec<(f64, f64, f64)> {
        let counts = self.counts(|_| 1.0);
        let Some(&(_, trues, falses)) = counts.last().filter(|last| last.1 * last.2 > 0.0) else {
            return Vec::new();
        };
        counts
            .iter()
            .map(|&(score, hit, alarms)| (score, hit / trues, 1.0 - alarms / falses))
            .collect()
    }

    /// About so many of the [`Self::points`].
    pub fn curve(&self, points: usize) -> Vec<(f64, f64, f64)> {
        let mut curve = self.points();
        // Evenly spaced along the curve, which runs from 0 to 2 in sensitivity plus false alarms.
        curve.dedup_by_key(|point| ((point.1 + 1.0 - point.2) * points as f64 / 2.0) as usize);
        curve
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_area_is_the_chance_of_a_right_order_with_ties_as_half() {
        let ranking = Ranking::new(vec![(1.0, false, 0), (2.0, true, 0), (2.0, false, 1), (3.0, true, 1)]);
        assert_eq!(
            (ranking.area(|_| 1.0), ranking.area(|record| record as f64)),
            (Some(0.875), Some(1.0))
        );
        assert_eq!(ranking.curve(100), [(3.0, 0.5, 1.0), (2.0, 1.0, 0.5), (1.0, 1.0, 0.0)]);
        assert_eq!(Ranking::new(vec![(1.0, true, 0)]).area(|_| 1.0), None);
    }
}
