//! The figures of one stage, with their intervals.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::reference::Reference;
use super::training::mark_training_figures;
use crate::engine::CohortContext;
use crate::score::bootstrap::{Bootstrap, Draws, Interval, Share};
use crate::score::summary::Ratio;
use crate::tables::evaluation::{AVERAGE, ContributionRow, DrawRow, GROSS, MetricRow, RECORD_SCOPE};
use crate::tables::metrics::{Metric, RECORDS, SUBJECTS};
use crate::{Error, Result};

const RECORDS_AT_ONCE: usize = 4096;
/// Draws that differ by less are the same but for rounding.
const ROUNDING: f64 = 1e-9;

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
    /// Writes each figure's value in each draw to `draws`, for a `difference`. Entries turn it on.
    keep_draws: bool,
}

impl Default for Reporting {
    fn default() -> Self {
        Self {
            resamples: 2000,
            published: BTreeMap::new(),
            note: None,
            keep_draws: false,
        }
    }
}

/// The figures of one stage, over records in order of name. The stage must declare `RECORDS` and `SUBJECTS` too.
pub(in crate::stages) struct Figures<'a> {
    records: Vec<&'a str>,
    reference: Reference,
    bootstrap: Bootstrap,
    draws: Vec<DrawRow>,
    pub rows: Vec<MetricRow>,
    /// For each gross metric, each record's share in it.
    contributions: Vec<(&'static str, Vec<Ratio>)>,
    reporting: &'a Reporting,
}

impl<'a> Figures<'a> {
    pub fn new(
        context: &mut CohortContext,
        reporting: &'a Reporting,
        reference: Reference,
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
        if let (Reference::Annotators { used, .. }, Some(name)) = (&reference, reference.name()) {
            context.note(format!(
                "The reference is the annotator{} `{name}`.",
                if used.len() > 1 { "s" } else { "" }
            ));
        }
        if let Some(note) = &reporting.note {
            context.note(note.clone());
        }
        let rows = vec![
            MetricRow::count(GROSS, &RECORDS, records.len()),
            MetricRow::count(GROSS, &SUBJECTS, bootstrap.subjects()),
        ];
        Ok(Self {
            contributions: vec![(RECORDS.name, vec![Ratio::of_case(true); records.len()])],
            records,
            reference,
            bootstrap,
            draws: Vec::new(),
            rows,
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
        self.add_ratio(scope, metric, ratios.iter().copied().map(Share::pooled).collect());
    }

    fn add_ratio(&mut self, scope: &str, metric: &Metric, shares: Vec<Share>) {
        let ratios: Vec<Ratio> = shares.iter().map(|share| share.ratio).collect();
        let draw = || self.bootstrap.of_sums(&sums_of(&ratios), quotient);
        let (draws, interval) = if metric.range == (0.0..=1.0) {
            let draws = if self.reporting.keep_draws {
                draw()
            } else {
                Draws::default()
            };
            (draws, self.bootstrap.proportion(&shares))
        } else {
            self.with_interval(draw())
        };
        self.add(
            MetricRow::ratio(scope, metric, ratios.into_iter().sum(), interval),
            draws,
        );
    }

    /// The pooled mean of something with a unit, from each record's sum and count.
    pub fn mean(&mut self, scope: &str, metric: &Metric, sums: &[Ratio]) {
        self.contribute(scope, metric, sums);
        self.add_of_sums(scope, metric, &sums_of(sums), quotient);
    }

    /// A statistic of sums, from what each record adds to each sum.
    pub fn add_of_sums<const N: usize>(
        &mut self,
        scope: &str,
        metric: &Metric,
        records: &[[f64; N]],
        statistic: impl Fn([f64; N]) -> Option<f64>,
    ) {
        let value = statistic(std::array::from_fn(|index| {
            records.iter().map(|sums| sums[index]).sum()
        }));
        let (draws, interval) = self.with_interval(self.bootstrap.of_sums(records, statistic));
        self.add(MetricRow::measured(scope, metric, value, interval), draws);
    }

    /// A statistic that is given the weight of each record.
    pub fn add_weighted(&mut self, scope: &str, metric: &Metric, statistic: impl Fn(&[f64]) -> Option<f64> + Sync) {
        let value = statistic(&vec![1.0; self.records.len()]);
        let (draws, interval) = self.with_interval(self.bootstrap.weighted(statistic));
        self.add(MetricRow::measured(scope, metric, value, interval), draws);
    }

    /// A perfect score is the same in every draw, which says nothing of how sure it is.
    fn with_interval(&self, draws: Draws) -> (Draws, Option<Interval>) {
        let interval = draws.interval(self.bootstrap.subjects());
        (draws, interval.filter(|(low, high)| high - low > ROUNDING))
    }

    fn add(&mut self, row: MetricRow, draws: Draws) {
        if self.reporting.keep_draws {
            self.draws.push(DrawRow {
                scope: row.scope.clone(),
                metric: row.metric.clone(),
                values: draws.0.iter().map(|value| value.unwrap_or(f64::NAN) as f32).collect(),
            });
        }
        self.rows.push(row);
    }

    fn contribute(&mut self, scope: &str, metric: &Metric, ratios: &[Ratio]) {
        if scope == GROSS {
            self.contributions.push((metric.name, ratios.to_vec()));
        }
    }

    /// A ratio pooled and averaged.
    pub fn gross_and_average(&mut self, metric: &Metric, ratios: &[Ratio]) {
        self.pooled(GROSS, metric, ratios);
        self.add_ratio(AVERAGE, metric, ratios.iter().copied().map(Share::averaged).collect());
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

    /// Marks every figure so far.
    pub fn add_caveat(&mut self, context: &mut CohortContext, caveat: &str) {
        context.note(format!("Take care: {caveat}."));
        for row in &mut self.rows {
            row.add_caveat(caveat);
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
        if let Some(caveat) = self.reference.caveat() {
            self.add_caveat(context, &caveat);
        }
        mark_training_figures(context, &self.records, &mut self.rows);
        let notes = context.notes().join(" ");
        for row in &mut self.rows {
            row.reference = self.reference.name();
            row.notes = (row.record().is_none() && !notes.is_empty()).then(|| notes.clone());
        }

        // The averages follow the other figures of the whole, and then come the records.
        self.rows
            .sort_by_cached_key(|row| (row.record().map(String::from), row.scope == AVERAGE));
        self.write_contributions(context)?;
        context.write(&self.draws)?;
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

fn sums_of(ratios: &[Ratio]) -> Vec<[f64; 2]> {
    ratios
        .iter()
        .map(|ratio| [ratio.numerator, ratio.denominator])
        .collect()
}

fn quotient([above, below]: [f64; 2]) -> Option<f64> {
    Ratio::new(above, below).value()
}
