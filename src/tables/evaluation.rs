//! The tables of figures, which are also written as CSV.

use super::metrics::Metric;
use crate::score::summary::Ratio;

/// The scope of a figure whose counts are pooled over the records.
pub(crate) const GROSS: &str = "gross";
/// That of the mean of the records' figures.
pub(crate) const AVERAGE: &str = "average";
/// That of the confusion matrix of the locations of infarctions.
pub(crate) const LOCATION: &str = "location";
/// The scope of a single record's figure is this and the record's name.
pub(crate) const RECORD_SCOPE: &str = "record:";

table! {
    /// One row for each figure.
    MetricRow in "metrics" keyed by Stage {
        /// What it covers: `gross` (counts pooled), `average` (mean of the records), `record:NAME`, or one of several networks.
        scope: String,
        /// What is measured, such as `sensitivity`; `ecgflow list NAME` explains it.
        metric: String,
        /// The figure; null when its denominator is 0.
        value: Option<f64>,
        /// The count above the line; for an average, the sum of the records' values.
        numerator: Option<f64>,
        /// The count below the line; for an average, the number of records.
        denominator: Option<f64>,
        /// The lower end of the 95% bootstrap interval by subject.
        ci_low: Option<f64>,
        /// Its upper end.
        ci_high: Option<f64>,
        /// The figure of a publication, as the pipeline quotes it. Never measured here.
        published: Option<f64>,
        /// `ratio` (0 to 1), `count`, or a physical unit.
        unit: String,
        /// Why the figure must not be taken at face value; null when there is no such reason.
        caveat: Option<String>,
        /// What it was scored against: the reference's annotator, `labels`, or what was injected.
        reference: Option<String>,
        /// The sentences that are printed with it, on its data and its rules; null for a single record.
        notes: Option<String>,
    }
}

table! {
    /// One row for each cell of a confusion matrix.
    ConfusionRow in "confusion" keyed by Stage {
        /// What it covers, as in `metrics`.
        scope: String,
        /// The reference's class.
        truth: String,
        /// The method's class.
        predicted: String,
        /// How often the two met.
        count: i64,
    }
}

table! {
    /// One row for each of about 200 points of a ROC curve.
    RocRow in "roc" keyed by Stage {
        /// What it covers, as in `metrics`.
        scope: String,
        /// Cases with at least this score are called positive.
        threshold: f64,
        /// The sensitivity then.
        sensitivity: f64,
        /// The specificity then.
        specificity: f64,
    }
}

table! {
    /// One row for what each record adds to each `gross` figure that is a ratio or a mean, and to `records`. `compare` pairs
    /// two runs by them.
    ContributionRow in "contributions" keyed by RecordAndStage {
        /// As in `metrics`.
        metric: String,
        /// What it adds above the line.
        numerator: f64,
        /// And below.
        denominator: f64,
    }
}

table! {
    /// One row for each figure with an interval, from a stage with `keep_draws`.
    DrawRow in "draws" keyed by Stage {
        /// As in `metrics`.
        scope: String,
        /// As in `metrics`.
        metric: String,
        /// The figure in each draw of the subjects. All stages of a run draw alike.
        values: Vec<f32>,
    }
}

table! {
    /// One row for each figure that an entry and the default both have.
    DifferenceRow in "differences" keyed by Stage {
        /// The `stage` of the entry's figures.
        entry: String,
        /// That of the default's.
        default: String,
        /// As in `metrics`.
        scope: String,
        /// As in `metrics`.
        metric: String,
        /// The entry's figure less the default's.
        value: f64,
        /// The lower end of its 95% interval, with the subjects drawn for both at once.
        ci_low: Option<f64>,
        /// Its upper end.
        ci_high: Option<f64>,
        /// As in `metrics`.
        unit: String,
        /// The caveats of both figures.
        caveat: Option<String>,
    }
}

impl MetricRow {
    pub fn ratio(scope: &str, metric: &Metric, ratio: Ratio, interval: Option<(f64, f64)>) -> Self {
        Self {
            numerator: Some(ratio.numerator),
            denominator: Some(ratio.denominator),
            ..Self::measured(scope, metric, ratio.value(), interval)
        }
    }

    pub fn measured(scope: &str, metric: &Metric, value: Option<f64>, interval: Option<(f64, f64)>) -> Self {
        let (ci_low, ci_high) = interval.unzip();
        Self {
            scope: scope.into(),
            metric: metric.name.into(),
            value,
            ci_low,
            ci_high,
            unit: metric.unit.name().into(),
            ..Self::default()
        }
    }

    pub fn count(scope: &str, metric: &Metric, count: usize) -> Self {
        Self::measured(scope, metric, Some(count as f64), None)
    }

    pub fn add_caveat(&mut self, caveat: &str) {
        self.caveat = Some(match self.caveat.take() {
            Some(earlier) => format!("{earlier}; {caveat}"),
            None => caveat.into(),
        });
    }

    /// The record that it is of, if it is of one.
    pub fn record(&self) -> Option<&str> {
        self.scope.strip_prefix(RECORD_SCOPE)
    }
}

impl ConfusionRow {
    pub fn new(scope: &str, truth: &str, predicted: &str, count: i64) -> Self {
        Self {
            scope: scope.into(),
            truth: truth.into(),
            predicted: predicted.into(),
            count,
        }
    }
}
