//! Gross and average figures over records, with bootstrap intervals by subject.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::dsp::stats::quantile;

/// The bounds of a 95% interval.
const LOWER_QUANTILE: f64 = 0.025;
const UPPER_QUANTILE: f64 = 0.975;

/// A ratio with its counts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Ratio {
    pub numerator: f64,
    pub denominator: f64,
}

impl Ratio {
    pub fn new(numerator: f64, denominator: f64) -> Self {
        Self { numerator, denominator }
    }

    /// One case, which counts above the line or does not.
    pub fn of_case(counts: bool) -> Self {
        Self::new(if counts { 1.0 } else { 0.0 }, 1.0)
    }

    /// `None` when there is nothing to divide by.
    pub fn value(self) -> Option<f64> {
        (self.denominator > 0.0).then(|| self.numerator / self.denominator)
    }

    /// What a record adds to an average: its value once, or nothing.
    pub fn as_average(self) -> Self {
        self.value().map_or(Self::default(), |value| Self::new(value, 1.0))
    }
}

impl std::iter::Sum for Ratio {
    fn sum<I: Iterator<Item = Self>>(ratios: I) -> Self {
        ratios.fold(Self::default(), |sum, ratio| {
            Self::new(sum.numerator + ratio.numerator, sum.denominator + ratio.denominator)
        })
    }
}

/// Draws whole subjects with replacement, since the records and beats of one are not independent.
pub(crate) struct Bootstrap {
    /// The records of each subject, in order of the subjects' names.
    subjects: Vec<Vec<usize>>,
    resamples: u32,
    seed: u64,
}

impl Bootstrap {
    /// `subjects` has the subject of each record.
    pub fn new<'a>(subjects: impl IntoIterator<Item = &'a str>, resamples: u32, seed: u64) -> Self {
        let mut groups: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (record, subject) in subjects.into_iter().enumerate() {
            groups.entry(subject).or_default().push(record);
        }
        Self {
            subjects: groups.into_values().collect(),
            resamples,
            seed,
        }
    }

    pub fn subjects(&self) -> usize {
        self.subjects.len()
    }

    /// The 95% percentile interval of `statistic`, which is given how often each subject was
    /// drawn. Every call sees the same draws. One subject gives no interval.
    fn interval(&self, statistic: impl Fn(&[f64]) -> Option<f64>) -> Option<(f64, f64)> {
        let count = u32::try_from(self.subjects.len()).ok().filter(|&count| count > 1)?;
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        let resample = |_| {
            let mut drawn = vec![0.0; count as usize];
            for _ in 0..count {
                drawn[random.random_range(0..count) as usize] += 1.0;
            }
            statistic(&drawn)
        };
        let mut values: Vec<f64> = (0..self.resamples).filter_map(resample).collect();
        values.sort_by(f64::total_cmp);
        quantile(&values, LOWER_QUANTILE).zip(quantile(&values, UPPER_QUANTILE))
    }

    /// The interval of a statistic that is given how often each record was drawn.
    pub fn weighted_interval(&self, statistic: impl Fn(&[f64]) -> Option<f64>) -> Option<(f64, f64)> {
        self.interval(|drawn| {
            let mut weights = vec![0.0; self.subjects.iter().map(Vec::len).sum()];
            for (records, &times) in self.subjects.iter().zip(drawn) {
                for &record in records {
                    weights[record] = times;
                }
            }
            statistic(&weights)
        })
    }

    /// The interval of a statistic of sums, from what each record adds to each sum.
    pub fn sums_interval<const N: usize>(
        &self,
        records: &[[f64; N]],
        statistic: impl Fn([f64; N]) -> Option<f64>,
    ) -> Option<(f64, f64)> {
        let total = |subject: &Vec<usize>| -> [f64; N] {
            std::array::from_fn(|i| subject.iter().map(|&record| records[record][i]).sum())
        };
        let subjects: Vec<[f64; N]> = self.subjects.iter().map(total).collect();
        self.interval(|drawn| {
            statistic(std::array::from_fn(|i| {
                subjects.iter().zip(drawn).map(|(sums, times)| sums[i] * times).sum()
            }))
        })
    }

    /// The interval of a pooled proportion. If it is 0 or 1 every draw gives that too, so the bound is then
    /// the exact binomial one for the subjects that count in it.
    pub fn proportion_interval(&self, records: &[Ratio]) -> Option<(f64, f64)> {
        let counting = self
            .subjects
            .iter()
            .filter(|subject| subject.iter().any(|&record| records[record].denominator > 0.0));
        let bound = LOWER_QUANTILE.powf(1.0 / counting.count() as f64);
        self.ratio_interval(records).map(|interval| match interval {
            (1.0, 1.0) => (bound, 1.0),
            (0.0, 0.0) => (0.0, 1.0 - bound),
            _ => interval,
        })
    }

    /// The interval of the pooled ratio of the records.
    pub fn ratio_interval(&self, records: &[Ratio]) -> Option<(f64, f64)> {
        let counts: Vec<_> = records
            .iter()
            .map(|ratio| [ratio.numerator, ratio.denominator])
            .collect();
        self.sums_interval(&counts, |[numerator, denominator]| {
            Ratio::new(numerator, denominator).value()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gross_pools_the_counts_and_average_leaves_out_empty_records() {
        let records = [Ratio::new(1.0, 2.0), Ratio::new(8.0, 8.0), Ratio::new(0.0, 0.0)];
        assert_eq!(records.into_iter().sum::<Ratio>().value(), Some(0.9));
        assert_eq!(
            records.into_iter().map(Ratio::as_average).sum::<Ratio>().value(),
            Some(0.75)
        );
        assert_eq!(records[2].value(), None);
    }

    #[test]
    fn the_interval_is_the_binomial_one_of_the_subjects_however_many_records_each_has() {
        // 400 subjects, half of them right: 0.5 ± 1.96 × 0.025.
        for copies in [1, 5] {
            let names: Vec<String> = (0..400 * copies).map(|record| (record / copies).to_string()).collect();
            let records: Vec<Ratio> = (0..400 * copies)
                .map(|record| Ratio::new(f64::from(record / copies % 2), 1.0))
                .collect();
            let (low, high) = Bootstrap::new(names.iter().map(String::as_str), 2000, 1)
                .ratio_interval(&records)
                .unwrap();
            assert!(
                (low - 0.451).abs() < 0.005 && (high - 0.549).abs() < 0.005,
                "{low} {high}"
            );
        }
    }

    #[test]
    fn no_error_in_five_subjects_is_no_certainty() {
        // SciPy's binomtest(5, 5).proportion_ci() starts at 0.47818.
        let bootstrap = Bootstrap::new(["a", "b", "c", "d", "e", "f"], 100, 1);
        let mut records = [Ratio::new(1.0, 1.0); 6];
        records[5] = Ratio::default();
        assert!(
            bootstrap
                .proportion_interval(&records)
                .is_some_and(|(low, high)| (low - 0.47818).abs() < 1e-5 && high == 1.0)
        );
    }

    #[test]
    fn one_subject_gives_no_interval() {
        assert_eq!(
            Bootstrap::new(["a", "a"], 100, 1).ratio_interval(&[Ratio::new(1.0, 2.0); 2]),
            None
        );
    }
}
