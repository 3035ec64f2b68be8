//! The receiver operating characteristic of a score.

struct Case {
    score: f64,
    truth: bool,
    record: usize,
}

/// The weights of the true and the false cases that reach a score.
#[derive(Clone, Copy, Default)]
struct Counts {
    score: f64,
    trues: f64,
    falses: f64,
}

/// A point of the curve.
pub(crate) struct Point {
    pub threshold: f64,
    pub sensitivity: f64,
    pub specificity: f64,
}

/// Cases in order of falling score.
pub(crate) struct Ranking(Vec<Case>);

impl Ranking {
    /// Each case is its score, its truth and the index of its record.
    pub fn new(cases: Vec<(f64, bool, usize)>) -> Self {
        let mut cases: Vec<Case> = cases
            .into_iter()
            .map(|(score, truth, record)| Case { score, truth, record })
            .collect();
        cases.sort_by(|a, b| b.score.total_cmp(&a.score));
        Self(cases)
    }

    /// For each distinct score.
    fn counts(&self, weight: impl Fn(usize) -> f64) -> impl Iterator<Item = Counts> {
        let (mut trues, mut falses) = (0.0, 0.0);
        self.0.chunk_by(|a, b| a.score == b.score).map(move |tied| {
            for case in tied {
                if case.truth {
                    trues += weight(case.record);
                } else {
                    falses += weight(case.record);
                }
            }
            Counts {
                score: tied[0].score,
                trues,
                falses,
            }
        })
    }

    /// The area under the curve, with each record's cases counted `weight` times. It needs both kinds of case.
    pub fn area(&self, weight: impl Fn(usize) -> f64) -> Option<f64> {
        let mut area = 0.0;
        let mut so_far = Counts::default();
        for counts in self.counts(weight) {
            area += (counts.falses - so_far.falses) * (counts.trues + so_far.trues) / 2.0;
            so_far = counts;
        }
        let pairs = so_far.trues * so_far.falses;
        (pairs > 0.0).then(|| area / pairs)
    }

    /// With each distinct score as the threshold.
    pub fn points(&self) -> Vec<Point> {
        let counts: Vec<Counts> = self.counts(|_| 1.0).collect();
        let Some(total) = counts.last().filter(|total| total.trues * total.falses > 0.0) else {
            return Vec::new();
        };
        let point = |reached: &Counts| Point {
            threshold: reached.score,
            sensitivity: reached.trues / total.trues,
            specificity: 1.0 - reached.falses / total.falses,
        };
        counts.iter().map(point).collect()
    }

    /// About so many of the [`Self::points`], each as its threshold, sensitivity and specificity.
    pub fn curve(&self, points: usize) -> Vec<(f64, f64, f64)> {
        let mut curve = self.points();
        // Evenly spaced along the curve, which runs from 0 to 2 in sensitivity plus false alarms.
        curve.dedup_by_key(|point| ((point.sensitivity + 1.0 - point.specificity) * points as f64 / 2.0) as usize);
        curve
            .iter()
            .map(|point| (point.threshold, point.sensitivity, point.specificity))
            .collect()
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
