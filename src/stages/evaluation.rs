//! What the evaluating stages share.

use std::collections::BTreeMap;

use polars::prelude::{DataFrame, DataType, PolarsResult};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::CohortContext;
use crate::score::roc::Ranking;
use crate::score::summary::{Bootstrap, Ratio};
use crate::tables::evaluation::{ConfusionRow, MetricRow, RECORD_SCOPE, RocRow};
use crate::{Error, Result};

const ROC_POINTS: usize = 200;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct Reporting {
    /// How many times the subjects are drawn for the 95% intervals; 0 gives none.
    #[schemars(range(max = 1_000_000))]
    resamples: u32,
    /// A publication's figures to show beside the measured ones, by metric, in the metric's unit.
    published: BTreeMap<String, f64>,
}

impl Default for Reporting {
    fn default() -> Self {
        Self { resamples: 2000, published: BTreeMap::new() }
    }
}

/// The figures of one stage, over records in order of name.
pub(super) struct Figures<'a> {
    records: Vec<&'a str>,
    pub bootstrap: Bootstrap,
    pub rows: Vec<MetricRow>,
    reporting: &'a Reporting,
}

impl<'a> Figures<'a> {
    pub fn new(
        context: &mut CohortContext,
        reporting: &'a Reporting,
        records: impl Iterator<Item = &'a String>,
    ) -> Result<Self> {
        let records: Vec<&str> = records.map(String::as_str).collect();
        if records.is_empty() {
            return Err(Error::NotApplicable("no record could be compared with a reference".into()));
        }
        let bootstrap =
            Bootstrap::new(records.iter().map(|record| context.subject(record)), reporting.resamples, context.seed()?);
        context.note_coverage(records.iter().copied());
        let rows = vec![
            MetricRow::count("gross", "records", records.len()),
            MetricRow::count("gross", "subjects", bootstrap.subjects()),
        ];
        Ok(Self { records, bootstrap, rows, reporting })
    }

    /// The pooled ratio of the records.
    pub fn gross(&mut self, scope: &str, metric: &str, ratios: &[Ratio]) {
        self.rows.push(MetricRow::ratio(
            scope,
            metric,
            ratios.iter().copied().sum(),
            self.bootstrap.ratio_interval(ratios),
        ));
    }

    /// A ratio pooled and averaged.
    pub fn gross_and_average(&mut self, metric: &str, ratios: &[Ratio]) {
        self.gross("gross", metric, ratios);
        self.gross("average", metric, &ratios.iter().map(|ratio| ratio.as_average()).collect::<Vec<_>>());
    }

    /// The same, and for each record.
    pub fn gross_average_and_each(&mut self, metric: &str, ratios: &[Ratio]) {
        self.gross_and_average(metric, ratios);
        let own = |(record, ratio): (&&str, &Ratio)| {
            MetricRow::ratio(&format!("{RECORD_SCOPE}{record}"), metric, *ratio, None)
        };
        self.rows.extend(self.records.iter().zip(ratios).map(own));
    }

    /// Sensitivity, specificity and AUC of yes-or-no decisions, with their confusion matrix and ROC curve.
    /// A case is its record, its truth, the decision and the score. `names` are of yes and of no.
    pub fn decisions(
        &mut self,
        context: &mut CohortContext,
        prefix: &str,
        names: [&str; 2],
        cases: &[(String, bool, bool, f64)],
    ) -> Result<()> {
        let mut counts = vec![[[0.0; 2]; 2]; self.records.len()];
        let mut ranked = Vec::new();
        for (record, truth, predicted, score) in cases {
            let record = self.records.binary_search(&record.as_str()).map_err(Error::internal)?;
            counts[record][usize::from(!truth)][usize::from(!predicted)] += 1.0;
            ranked.push((*score, *truth, record));
        }
        for (side, metric) in ["sensitivity", "specificity"].into_iter().enumerate() {
            let ratios: Vec<Ratio> =
                counts.iter().map(|own| Ratio::new(own[side][side], own[side].iter().sum())).collect();
            self.gross("gross", &format!("{prefix}{metric}"), &ratios);
        }
        let ranking = Ranking::new(ranked);
        let interval = self.bootstrap.weighted_interval(|weights| ranking.area(|record| weights[record]));
        self.rows.push(MetricRow::measured("gross", &format!("{prefix}auc"), ranking.area(|_| 1.0), "ratio", interval));
        let cell = |(truth, predicted): (usize, usize)| {
            let count = counts.iter().map(|own| own[truth][predicted]).sum::<f64>() as i64;
            ConfusionRow {
                scope: "gross".into(),
                truth: names[truth].into(),
                predicted: names[predicted].into(),
                count,
            }
        };
        context.write(&[(0, 0), (0, 1), (1, 0), (1, 1)].map(cell))?;
        let point = |(threshold, sensitivity, specificity)| RocRow {
            scope: "gross".into(),
            threshold,
            sensitivity,
            specificity,
        };
        context.write(&ranking.curve(ROC_POINTS).into_iter().map(point).collect::<Vec<_>>())
    }

    /// Writes the rows, with the published figures beside the gross ones.
    pub fn write(mut self, context: &mut CohortContext) -> Result<()> {
        for (metric, &value) in &self.reporting.published {
            match self.rows.iter_mut().find(|row| row.scope == "gross" && row.metric == *metric) {
                Some(row) => row.published = Some(value),
                None => context.note(format!("The published `{metric}` has no measured figure to stand beside.")),
            }
        }
        self.rows.sort_by_cached_key(|row| {
            (row.scope.starts_with(RECORD_SCOPE).then(|| row.scope.clone()), row.scope == "average")
        });
        context.write(&self.rows)
    }
}

/// A column of text; null is empty.
pub(super) fn texts(frame: &DataFrame, column: &str) -> Result<Vec<String>> {
    let read = || -> PolarsResult<_> {
        Ok(frame.column(column)?.str()?.iter().map(|text| text.unwrap_or_default().to_owned()).collect())
    };
    read().map_err(Error::internal)
}

/// A column of numbers; null is NaN.
fn numbers(frame: &DataFrame, column: &str) -> Result<Vec<f64>> {
    let read = || -> PolarsResult<_> {
        Ok(frame
            .column(column)?
            .cast(&DataType::Float64)?
            .f64()?
            .iter()
            .map(|value| value.unwrap_or(f64::NAN))
            .collect())
    };
    read().map_err(Error::internal)
}

/// Some columns of numbers, row by row.
pub(super) fn number_rows<const N: usize>(frame: &DataFrame, columns: [&str; N]) -> Result<Vec<[f64; N]>> {
    let columns = columns.iter().map(|column| numbers(frame, column)).collect::<Result<Vec<_>>>()?;
    Ok((0..frame.height()).map(|row| std::array::from_fn(|column| columns[column][row])).collect())
}
