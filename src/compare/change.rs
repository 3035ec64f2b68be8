//! What became of one figure.

use crate::tables::evaluation::MetricRow;
use crate::tables::metrics::{Metric, Unit};

/// Something of each run.
#[derive(Clone, Copy)]
pub(super) struct Both<T> {
    pub old: T,
    pub new: T,
}

impl<T> Both<T> {
    pub fn map<'a, U>(&'a self, of_run: impl Fn(&'a T) -> U) -> Both<U> {
        Both {
            old: of_run(&self.old),
            new: of_run(&self.new),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Same,
    /// It differs, but within its tolerance, or it has no better and worse.
    Changed,
    Better,
    Worse,
    Missing,
    New,
}

pub(super) struct Change {
    pub stage: String,
    /// The old run's row, or else the new one's.
    pub row: MetricRow,
    /// In either run.
    pub has_caveat: bool,
    pub values: Both<Option<f64>>,
    /// The 95% interval of the difference, drawn by subject, if both runs have the same records.
    pub interval: Option<(f64, f64)>,
    pub tolerance: f64,
    pub status: Status,
}

impl Change {
    pub fn fails(&self) -> bool {
        [Status::Worse, Status::Missing].contains(&self.status)
    }
}

impl Status {
    /// `metric` is `None` for one that only another release knows.
    pub fn of(values: Both<Option<f64>>, metric: Option<&Metric>, tolerance: f64, judges_counts: bool) -> Self {
        let (old, new) = match (values.old, values.new) {
            (old, new) if old == new => return Self::Same,
            (Some(old), Some(new)) => (old, new),
            (Some(_), None) => return Self::Missing,
            (None, _) => return Self::New,
        };
        let comparable = metric.filter(|metric| judges_counts || metric.unit != Unit::Count);
        match comparable.and_then(|metric| Some(metric.shortfall(new)? - metric.shortfall(old)?)) {
            Some(loss) if loss > tolerance => Self::Worse,
            Some(loss) if -loss > tolerance => Self::Better,
            _ => Self::Changed,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tables::metrics::{BIAS_MS, F1, MAJORITY_BASELINE, MEASURED_SHARE, RECORDS, SKIPPED_RECORDS, TOO_NOISY};

    fn status(metric: &Metric, old: f64, new: f64, same_records: bool) -> Status {
        Status::of(
            Both {
                old: Some(old),
                new: Some(new),
            },
            Some(metric),
            0.01,
            same_records,
        )
    }

    #[test]
    fn the_declaration_says_which_way_is_worse() {
        for (metric, good, bad) in [
            (&F1, 0.9, 0.8),
            (&TOO_NOISY, 0.1, 0.2),
            (&BIAS_MS, 1.0, -2.0),
            (&MEASURED_SHARE, 0.9, 1.2),
        ] {
            assert_eq!(status(metric, good, bad, true), Status::Worse, "{}", metric.name);
            assert_eq!(status(metric, bad, good, true), Status::Better, "{}", metric.name);
        }
        assert_eq!(status(&F1, 0.9, 0.895, true), Status::Changed);
        assert_eq!(status(&MAJORITY_BASELINE, 0.9, 0.5, true), Status::Changed);
    }

    #[test]
    fn counts_are_judged_only_on_the_same_records() {
        for (metric, good, bad) in [(&RECORDS, 18.0, 17.0), (&SKIPPED_RECORDS, 0.0, 1.0)] {
            assert_eq!(status(metric, good, bad, true), Status::Worse);
            assert_eq!(status(metric, good, bad, false), Status::Changed);
        }
    }
}
