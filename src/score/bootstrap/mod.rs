//! Intervals by subject, since the records and beats of one subject are not independent.
//!
//! Each draw gives every subject a random weight with a mean and a variance of 1. A subject's weights follow from its
//! name and the seed alone, so the draws of two methods are paired even where one of them lacks some records.

use std::collections::BTreeMap;

use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use self::weights::{Stream, Weights};
use super::summary::Ratio;
use crate::dsp::stats::quantile;

#[cfg(test)]
mod tests;
mod weights;

/// What a 95% interval leaves out at each end.
const TAIL: f64 = 0.025;
const WEIGHTS_FOR_A_THREAD: usize = 1 << 17;

/// The lower and the upper end.
pub(crate) type Interval = (f64, f64);

/// A statistic's value in each draw, where it has one.
#[derive(Clone, Default)]
pub(crate) struct Draws(pub Vec<Option<f64>>);

impl Draws {
    /// Draw by draw.
    pub fn less(&self, other: &Self) -> Self {
        let pairs = self.0.iter().zip(&other.0);
        Self(pairs.map(|(&first, &second)| Some(first? - second?)).collect())
    }

    /// The 95% interval. Percentiles are too narrow for few subjects, so they are widened as Student's t is wider
    /// than the normal distribution (Hesterberg, 2015).
    pub fn interval(&self, subjects: usize) -> Option<Interval> {
        let count = subjects as f64;
        let t = StudentsT::new(0.0, 1.0, count - 1.0).ok()?.inverse_cdf(TAIL);
        let tail = Normal::standard().cdf(t * ((count + 1.0) / (count - 1.0)).sqrt());
        let values = || self.0.iter().flatten().copied();
        percentile(values(), tail).zip(percentile(values(), 1.0 - tail))
    }
}

fn percentile(values: impl Iterator<Item = f64>, share: f64) -> Option<f64> {
    let mut sorted: Vec<f64> = values.collect();
    sorted.sort_unstable_by(f64::total_cmp);
    quantile(&sorted, share)
}

/// What a record adds to a proportion.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    pub ratio: Ratio,
    /// What one error takes from its numerator.
    pub grain: f64,
}

impl Share {
    pub fn pooled(ratio: Ratio) -> Self {
        Self { ratio, grain: 1.0 }
    }

    pub fn averaged(ratio: Ratio) -> Self {
        Self {
            ratio: ratio.as_average(),
            grain: 1.0 / ratio.denominator.max(1.0),
        }
    }
}

pub(crate) struct Bootstrap {
    /// The records of each subject, in order of the subjects' names.
    subjects: Vec<Vec<usize>>,
    counts: Weights,
    exponentials: Weights,
    /// In each draw, that of a subject that was not recorded; see [`Self::proportion`].
    unseen_weights: Vec<f64>,
    resamples: u32,
}

impl Bootstrap {
    /// `subjects` has the subject of each record. One subject gives no draws.
    pub fn new<'a>(subjects: impl IntoIterator<Item = &'a str>, resamples: u32, seed: u64) -> Self {
        let mut groups: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (record, subject) in subjects.into_iter().enumerate() {
            groups.entry(subject).or_default().push(record);
        }
        let resamples = if groups.len() > 1 { resamples } else { 0 };
        let streams: Vec<Stream> = groups.keys().map(|name| Stream::of(name, seed)).collect();
        let unseen = Stream::of("", !seed);
        Self {
            subjects: groups.into_values().collect(),
            counts: Weights::new(streams.clone(), resamples, Stream::count),
            exponentials: Weights::new(streams, resamples, Stream::exponential),
            unseen_weights: (0..resamples).map(|draw| unseen.exponential(draw)).collect(),
            resamples,
        }
    }

    pub fn subjects(&self) -> usize {
        self.subjects.len()
    }

    fn for_each_draw<T: Send>(&self, in_draw: impl Fn(u32) -> T + Sync) -> Vec<T> {
        let worth_a_thread = (WEIGHTS_FOR_A_THREAD / self.subjects().max(1)).max(1);
        (0..self.resamples)
            .into_par_iter()
            .with_min_len(worth_a_thread)
            .map(&in_draw)
            .collect()
    }

    /// Of a statistic that is given the weight of each record.
    pub fn weighted(&self, statistic: impl Fn(&[f64]) -> Option<f64> + Sync) -> Draws {
        let records = self.subjects.iter().map(Vec::len).sum();
        let counts = self.counts.prepared();
        Draws(self.for_each_draw(|draw| {
            let mut weights = vec![0.0; records];
            for (subject, its_records) in self.subjects.iter().enumerate() {
                let weight = counts.of(subject, draw);
                for &record in its_records {
                    weights[record] = weight;
                }
            }
            statistic(&weights)
        }))
    }

    /// Of a statistic of sums, from what each record adds to each sum.
    pub fn of_sums<const N: usize>(&self, records: &[[f64; N]], statistic: impl Fn([f64; N]) -> Option<f64>) -> Draws {
        Draws(
            self.weighted_sums(records, &self.counts)
                .into_iter()
                .map(statistic)
                .collect(),
        )
    }

    /// For each draw.
    fn weighted_sums<const N: usize>(&self, records: &[[f64; N]], weights: &Weights) -> Vec<[f64; N]> {
        let total = |subject: &Vec<usize>| {
            std::array::from_fn(|index| subject.iter().map(|&record| records[record][index]).sum())
        };
        // Of a rare class most subjects add nothing, and need no weight.
        let adds = |(_, sums): &(usize, [f64; N])| sums.iter().any(|&sum| sum != 0.0);
        let adding: Vec<(usize, [f64; N])> = self.subjects.iter().map(total).enumerate().filter(adds).collect();
        let weights = weights.prepared();
        self.for_each_draw(|draw| {
            let mut totals = [0.0; N];
            for (subject, sums) in &adding {
                let weight = weights.of(*subject, draw);
                for (total, sum) in totals.iter_mut().zip(sums) {
                    *total += weight * sum;
                }
            }
            totals
        })
    }

    /// The 95% interval of a pooled proportion, with exponential weights.
    ///
    /// Draws alone know no errors but those that were seen, so a perfect score would have no spread. Each end is
    /// therefore drawn with one more subject, of those that might have been recorded next the one that pulls furthest.
    /// Where a subject is one yes-or-no decision, this is the exact interval of Clopper and Pearson. And since every
    /// draw rises when an error is mended, so do both ends.
    pub fn proportion(&self, records: &[Share]) -> Option<Interval> {
        let counts: Vec<_> = records
            .iter()
            .map(|share| [share.ratio.numerator, share.ratio.denominator])
            .collect();
        let sums = self.weighted_sums(&counts, &self.exponentials);

        // The upper end of a proportion is the lower end of its complement.
        let complement = |share: &Share| Share {
            ratio: Ratio::new(share.ratio.denominator - share.ratio.numerator, share.ratio.denominator),
            ..*share
        };
        let complements: Vec<Share> = records.iter().map(complement).collect();
        let complement_sums: Vec<_> = sums.iter().map(|&[above, below]| [below - above, below]).collect();
        let low = self.lower_end(records, &sums);
        let high = self.lower_end(&complements, &complement_sums).map(|low| 1.0 - low);
        low.zip(high)
    }

    fn lower_end(&self, records: &[Share], sums: &[[f64; 2]]) -> Option<f64> {
        let candidates = self.worse_subjects(records)?;
        let in_draw = |draw: u32| {
            let ([above, below], weight) = (sums[draw as usize], self.unseen_weights[draw as usize]);
            let with = |subject: &Ratio| (above + weight * subject.numerator) / (below + weight * subject.denominator);
            candidates.iter().map(with).fold(1.0, f64::min).max(0.0)
        };
        percentile(self.for_each_draw(in_draw).into_iter(), TAIL)
    }

    /// Each subject with one more error, and a subject of average size with one error in each of its records.
    /// `None` unless two subjects count in the proportion.
    fn worse_subjects(&self, records: &[Share]) -> Option<Vec<Ratio>> {
        let mut candidates = Vec::new();
        let mut with_one_error = Vec::new();
        for subject in &self.subjects {
            let shares = subject.iter().map(|&record| records[record]);
            let counting = shares.filter(|share| share.ratio.denominator > 0.0);
            let Some(grain) = counting.clone().map(|share| share.grain).reduce(f64::max) else {
                continue;
            };
            let total: Ratio = counting.clone().map(|share| share.ratio).sum();
            candidates.push(Ratio::new((total.numerator - grain).max(0.0), total.denominator));
            with_one_error.extend(
                counting
                    .map(|Share { ratio, grain }| Ratio::new((ratio.denominator - grain).max(0.0), ratio.denominator)),
            );
        }
        if candidates.len() < 2 {
            return None;
        }
        let count = candidates.len() as f64;
        let total: Ratio = with_one_error.into_iter().sum();
        candidates.push(Ratio::new(total.numerator / count, total.denominator / count));

        candidates.sort_by(|a, b| {
            a.denominator
                .total_cmp(&b.denominator)
                .then(a.numerator.total_cmp(&b.numerator))
        });
        // Of subjects of one size, the first pulls furthest.
        candidates.dedup_by_key(|subject| subject.denominator);
        Some(candidates)
    }
}
