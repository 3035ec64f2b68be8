//! The figures of one stage, with their intervals.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::CohortContext;
use crate::score::summary::{Bootstrap, Ratio};
use crate::tables::evaluation::{AVERAGE, ContributionRow, GROSS, MetricRow, RECORD_SCOPE};
use crate::tables::metrics::{Metric, RECORDS, SUBJECTS};
use crate::{Error, Result};

const RECORDS_AT_ONCE: usize = 4096;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::stages) struct Reporting {
    /// How many times the subjects are drawn for the 95% intervals; 0 gives none.
    #[schemars(range(max = 1_000_000))]
    resamples: u32,
    /// A publication's figures to show beside the measured ones, by metric, in the metric's unit.
    published: BTreeMap<String, f64>,
    /// A sentence to show with the figures.
    note: Option<String>,
}

impl Default for Reporting {
    fn default() -> Self {
        Self {
            resamples: 2000,
            published: BTreeMap::new(),
            note: None,
        }
    }
}

/// The figures of one stage, over records in order of name. The stage must declare `RECORDS` and `SUBJECTS` too.
pub(in crate::stages) struct Figures<'a> {
    records: Vec<&'a str>,
    pub bootstrap: Bootstrap,
    pub rows: Vec<MetricRow>,
    /// For each gross metric, each record's share in it.
    contributions: Vec<(&'static str, Vec<Ratio>)>,
    reporting: &'a Reporting,
}

impl<'a> Figures<'a> {
    pub fn new(
        context: &mut CohortContext,
        reporting: &'a Reporting,
        records: impl IntoIterator<Item = &'a String>,
    ) -> Result<Self> {
        let records: Vec<&str> = records.into_iter().map(String::as_str).collect();
        if records.is_empty() {
            return Err(Error::NotApplicable(
                "no record could be compared with a reference".into(),
            ));
        }
        let subjects = records.iter().map(|record| context.subject(record));
        let bootstrap = Bootstrap::new(subjects, reporting.resamples, context.seed()?);

        context.note_coverage(&records);
        if let Some(note) = &reporting.note {
            context.note(note.clone());
        }
        let rows = vec![
            MetricRow::count(GROSS, &RECORDS, records.len()),
            MetricRow::count(GROSS, &SUBJECTS, bootstrap.subjects()),
        ];
        Ok(Self {
            records,
            bootstrap,
            rows,
            contributions: Vec::new(),
            reporting,
        })
    }

    pub(super) fn record_count(&self) -> usize {
        self.records.len()
    }

    pub(super) fn index_of(&self, record: &str) -> Result<usize> {
        let index = self.records.binary_search(&record);
        index.map_err(|_| Error::internal(format!("`{record}` is not among the scored records")))
    }

    /// For each record, the sum of the ratios that name it.
    pub fn by_record<'r>(&self, ratios: impl Iterator<Item = (&'r str, Ratio)>) -> Result<Vec<Ratio>> {
        let mut sums = vec![Ratio::default(); self.records.len()];
        for (record, ratio) in ratios {
            let sum = &mut sums[self.index_of(record)?];
            *sum = [*sum, ratio].into_iter().sum();
        }
        Ok(sums)
    }

    pub fn count(&mut self, metric: &Metric, count: usize) {
        self.rows.push(MetricRow::count(GROSS, metric, count));
    }

    /// The pooled ratio of the records.
    pub fn pooled(&mut self, scope: &str, metric: &Metric, ratios: &[Ratio]) {
        self.contribute(scope, metric, ratios);
        let interval = self.bootstrap.proportion_interval(ratios);
        self.rows
            .push(MetricRow::ratio(scope, metric, ratios.iter().copied().sum(), interval));
    }

    /// The pooled mean of something with a unit, from each record's sum and count.
    pub fn mean(&mut self, scope: &str, metric: &Metric, sums: &[Ratio]) {
        self.contribute(scope, metric, sums);
        let total: Ratio = sums.iter().copied().sum();
        self.rows.push(MetricRow::measured(
            scope,
            metric,
            total.value(),
            self.bootstrap.ratio_interval(sums),
        ));
    }

    fn contribute(&mut self, scope: &str, metric: &Metric, ratios: &[Ratio]) {
        if scope == GROSS {
            self.contributions.push((metric.name, ratios.to_vec()));
        }
    }

    /// A ratio pooled and averaged.
    pub fn gross_and_average(&mut self, metric: &Metric, ratios: &[Ratio]) {
        self.pooled(GROSS, metric, ratios);
        let values: Vec<Ratio> = ratios.iter().map(|ratio| ratio.as_average()).collect();
        self.pooled(AVERAGE, metric, &values);
    }

    /// The same, and for each record.
    pub fn gross_average_and_each(&mut self, metric: &Metric, ratios: &[Ratio]) {
        self.gross_and_average(metric, ratios);
        for (record, ratio) in self.records.iter().zip(ratios) {
            self.rows.push(MetricRow::ratio(
                &format!("{RECORD_SCOPE}{record}"),
                metric,
                *ratio,
                None,
            ));
        }
    }

    /// Writes the rows, with the published figures beside the gross ones.
    pub fn write(mut self, context: &mut CohortContext) -> Result<()> {
        for (metric, &value) in &self.reporting.published {
            match self
                .rows
                .iter_mut()
                .find(|row| row.scope == GROSS && row.metric == *metric)
            {
                Some(row) => row.published = Some(value),
                None => context.note(format!(
                    "The published `{metric}` has no measured figure to stand beside."
                )),
            }
        }
        // The averages follow the other figures of the whole, and then come the records.
        self.rows
            .sort_by_cached_key(|row| (row.record().map(String::from), row.scope == AVERAGE));
        self.write_contributions(context)?;
        context.write_metrics(&self.rows)
    }

    fn write_contributions(&self, context: &mut CohortContext) -> Result<()> {
        for first in (0..self.records.len()).step_by(RECORDS_AT_ONCE) {
            let mut rows = Vec::new();
            for (index, &record) in self.records.iter().enumerate().skip(first).take(RECORDS_AT_ONCE) {
                for &(metric, ref ratios) in &self.contributions {
                    let Ratio { numerator, denominator } = ratios[index];
                    if denominator > 0.0 {
                        rows.push((
                            record.into(),
                            ContributionRow {
                                metric: metric.into(),
                                numerator,
                                denominator,
                            },
                        ));
                    }
                }
            }
            context.write_records(rows)?;
        }
        Ok(())
    }
}

/// A perfect score is the same in every draw, which says nothing of how sure it is.
pub(in crate::stages) fn has_spread((low, high): &(f64, f64)) -> bool {
    low < high
}
