//! What the evaluating stages share.

use std::collections::BTreeMap;

use polars::prelude::{DataFrame, DataType, PolarsResult};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::CohortContext;
use crate::score::roc::Ranking;
use crate::score::summary::{Bootstrap, Ratio};
use crate::tables::evaluation::{ConfusionRow, ContributionRow, MetricRow, RECORD_SCOPE, RocRow};
use crate::tables::verdict::verdict;
use crate::{Error, Result};

const RECORDS_AT_ONCE: usize = 4096;
const ROC_POINTS: usize = 200;

/// A metric, and how often the true positives, false negatives, false positives and true negatives
/// count above and below its line.
type Share = (&'static str, [u8; 4], [u8; 4]);
const DETECTION: [Share; 2] = [
    ("sensitivity", [1, 0, 0, 0], [1, 1, 0, 0]),
    ("specificity", [0, 0, 0, 1], [0, 0, 1, 1]),
];
const CLASSIFICATION: [Share; 5] = [
    ("precision", [1, 0, 0, 0], [1, 0, 1, 0]),
    ("f1", [2, 0, 0, 0], [2, 1, 1, 0]),
    ("negative_precision", [0, 0, 0, 1], [0, 1, 0, 1]),
    ("negative_f1", [0, 0, 0, 2], [0, 1, 1, 2]),
    ("accuracy", [1, 0, 0, 1], [1; 4]),
];

/// A yes-or-no decision beside its truth.
pub(super) struct Verdict {
    pub record: String,
    pub truth: bool,
    pub predicted: bool,
    pub score: f64,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct Reporting {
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

/// The figures of one stage, over records in order of name.
pub(super) struct Figures<'a> {
    records: Vec<&'a str>,
    pub bootstrap: Bootstrap,
    pub rows: Vec<MetricRow>,
    /// For each gross metric, each record's share in it.
    contributions: Vec<(String, Vec<Ratio>)>,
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
            return Err(Error::NotApplicable(
                "no record could be compared with a reference".into(),
            ));
        }
        let bootstrap = Bootstrap::new(
            records.iter().map(|record| context.subject(record)),
            reporting.resamples,
            context.seed()?,
        );
        context.note_coverage(records.iter().copied());
        reporting.note.iter().for_each(|note| context.note(note.clone()));
        let rows = vec![
            MetricRow::count("gross", "records", records.len()),
            MetricRow::count("gross", "subjects", bootstrap.subjects()),
        ];
        Ok(Self {
            records,
            bootstrap,
            rows,
            contributions: Vec::new(),
            reporting,
        })
    }

    /// The pooled ratio of the records.
    pub fn gross(&mut self, scope: &str, metric: &str, ratios: &[Ratio]) {
        self.contributions
            .extend((scope == "gross").then(|| (metric.into(), ratios.to_vec())));
        self.rows.push(MetricRow::ratio(
            scope,
            metric,
            ratios.iter().copied().sum(),
            self.bootstrap.proportion_interval(ratios),
        ));
    }

    /// The pooled mean of something with a unit, from each record's sum and count.
    pub fn mean(&mut self, scope: &str, metric: &str, unit: &str, sums: &[Ratio]) {
        self.contributions
            .extend((scope == "gross").then(|| (metric.into(), sums.to_vec())));
        let (value, interval) = (
            sums.iter().copied().sum::<Ratio>().value(),
            self.bootstrap.ratio_interval(sums),
        );
        self.rows
            .push(MetricRow::measured(scope, metric, value, unit, interval));
    }

    /// The figures of answers that may be "too noisy to tell", each after its record and its truth. Returns their confusion matrix.
    pub fn verdicts(&mut self, scope: &str, answers: &[(&str, bool, Option<bool>)]) -> Result<Vec<ConfusionRow>> {
        let metrics = [
            ("sensitivity", Some(true), Some(true)),
            ("specificity", Some(false), Some(false)),
            ("false_positive_rate", Some(false), Some(true)),
            ("too_noisy", None, None),
        ];
        for (metric, among, counted) in metrics {
            let cases = answers.iter().filter(|own| among.is_none_or(|truth| own.1 == truth));
            self.gross(
                scope,
                metric,
                &self.by_record(cases.map(|own| (own.0, Ratio::new(f64::from(own.2 == counted), 1.0))))?,
            );
        }
        let (truths, names) = (["present", "absent"], [Some(true), Some(false), None].map(verdict));
        let pairs = answers.iter().map(|own| (truths[usize::from(!own.1)], verdict(own.2)));
        Ok(confusion_matrix(scope, &truths, &names, pairs))
    }

    /// A ratio pooled and averaged.
    pub fn gross_and_average(&mut self, metric: &str, ratios: &[Ratio]) {
        self.gross("gross", metric, ratios);
        self.gross(
            "average",
            metric,
            &ratios.iter().map(|ratio| ratio.as_average()).collect::<Vec<_>>(),
        );
    }

    /// The same, and for each record.
    pub fn gross_average_and_each(&mut self, metric: &str, ratios: &[Ratio]) {
        self.gross_and_average(metric, ratios);
        let own = |(record, ratio): (&&str, &Ratio)| {
            MetricRow::ratio(&format!("{RECORD_SCOPE}{record}"), metric, *ratio, None)
        };
        self.rows.extend(self.records.iter().zip(ratios).map(own));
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

    fn index_of(&self, record: &str) -> Result<usize> {
        self.records
            .binary_search(&record)
            .map_err(|_| Error::internal(format!("`{record}` is not among the scored records")))
    }

    /// For each record: the true positives, false negatives, false positives and true negatives.
    fn outcomes(&self, verdicts: &[Verdict]) -> Result<Vec<[f64; 4]>> {
        let mut counts = vec![[0.0; 4]; self.records.len()];
        for own in verdicts {
            counts[self.index_of(&own.record)?][2 * usize::from(!own.truth) + usize::from(!own.predicted)] += 1.0;
        }
        Ok(counts)
    }

    fn shares(&mut self, scope: &str, prefix: &str, outcomes: &[[f64; 4]], shares: &[Share]) {
        for (metric, above, below) in shares {
            let sum =
                |weights: &[u8; 4], counts: &[f64; 4]| weights.iter().zip(counts).map(|(&a, b)| f64::from(a) * b).sum();
            let ratios: Vec<Ratio> = outcomes
                .iter()
                .map(|own| Ratio::new(sum(above, own), sum(below, own)))
                .collect();
            self.gross(scope, &format!("{prefix}{metric}"), &ratios);
        }
    }

    /// Sensitivity, specificity and AUC of yes-or-no decisions. Returns their ROC curve.
    pub fn detection(&mut self, scope: &str, prefix: &str, verdicts: &[Verdict]) -> Result<Vec<RocRow>> {
        self.shares(scope, prefix, &self.outcomes(verdicts)?, &DETECTION);
        let ranked = verdicts
            .iter()
            .map(|own| Ok((own.score, own.truth, self.index_of(&own.record)?)));
        let ranking = Ranking::new(ranked.collect::<Result<_>>()?);
        let interval = self
            .bootstrap
            .weighted_interval(|weights| ranking.area(|record| weights[record]))
            .filter(has_spread);
        self.rows.push(MetricRow::measured(
            scope,
            &format!("{prefix}auc"),
            ranking.area(|_| 1.0),
            "ratio",
            interval,
        ));
        let point = |(threshold, sensitivity, specificity)| RocRow {
            scope: scope.into(),
            threshold,
            sensitivity,
            specificity,
        };
        Ok(ranking.curve(ROC_POINTS).into_iter().map(point).collect())
    }

    /// The same, and the other figures by which classifiers are compared.
    pub fn classification(&mut self, scope: &str, verdicts: &[Verdict]) -> Result<Vec<RocRow>> {
        let (curve, outcomes) = (self.detection(scope, "", verdicts)?, self.outcomes(verdicts)?);
        self.shares(scope, "", &outcomes, &CLASSIFICATION);
        let balanced = |[hit, miss, alarm, rejection]: [f64; 4]| {
            Some((Ratio::new(hit, hit + miss).value()? + Ratio::new(rejection, rejection + alarm).value()?) / 2.0)
        };
        let total: [f64; 4] = std::array::from_fn(|cell| outcomes.iter().map(|own| own[cell]).sum());
        let interval = self.bootstrap.sums_interval(&outcomes, balanced).filter(has_spread);
        self.rows.push(MetricRow::measured(
            scope,
            "balanced_accuracy",
            balanced(total),
            "ratio",
            interval,
        ));
        let larger_class = if total[0] + total[1] >= total[2] + total[3] {
            [1, 1, 0, 0]
        } else {
            [0, 0, 1, 1]
        };
        self.shares(scope, "", &outcomes, &[("majority_baseline", larger_class, [1; 4])]);
        Ok(curve)
    }

    /// Writes the rows, with the published figures beside the gross ones.
    pub fn write(mut self, context: &mut CohortContext) -> Result<()> {
        for (metric, &value) in &self.reporting.published {
            match self
                .rows
                .iter_mut()
                .find(|row| row.scope == "gross" && row.metric == *metric)
            {
                Some(row) => row.published = Some(value),
                None => context.note(format!(
                    "The published `{metric}` has no measured figure to stand beside."
                )),
            }
        }
        self.rows.sort_by_cached_key(|row| {
            (
                row.scope.starts_with(RECORD_SCOPE).then(|| row.scope.clone()),
                row.scope == "average",
            )
        });
        for first in (0..self.records.len()).step_by(RECORDS_AT_ONCE) {
            let of_record = |(index, record): (usize, &&str)| {
                let own = self
                    .contributions
                    .iter()
                    .map(move |(metric, ratios)| (metric, ratios[index]))
                    .filter(|own| own.1.denominator > 0.0);
                own.map(|(metric, Ratio { numerator, denominator })| {
                    (
                        record.to_string(),
                        ContributionRow {
                            metric: metric.clone(),
                            numerator,
                            denominator,
                        },
                    )
                })
                .collect::<Vec<_>>()
            };
            context.write_records(
                self.records
                    .iter()
                    .enumerate()
                    .skip(first)
                    .take(RECORDS_AT_ONCE)
                    .flat_map(of_record)
                    .collect(),
            )?;
        }
        context.write(&self.rows)
    }
}

/// Counts pairs of a truth and a prediction. Every cell has a row.
pub(super) fn confusion_matrix<'c>(
    scope: &str,
    truths: &[&str],
    predictions: &[&str],
    pairs: impl Iterator<Item = (&'c str, &'c str)>,
) -> Vec<ConfusionRow> {
    let mut counts: BTreeMap<(&str, &str), i64> = BTreeMap::new();
    pairs.for_each(|pair| *counts.entry(pair).or_default() += 1);
    let cell = |truth: &str, predicted: &str| {
        let count = counts.get(&(truth, predicted)).copied().unwrap_or(0);
        ConfusionRow {
            scope: scope.into(),
            truth: truth.into(),
            predicted: predicted.into(),
            count,
        }
    };
    truths
        .iter()
        .flat_map(|truth| predictions.iter().map(|predicted| cell(truth, predicted)))
        .collect()
}

/// A column of text; null is empty.
pub(super) fn texts(frame: &DataFrame, column: &str) -> Result<Vec<String>> {
    let read = || -> PolarsResult<_> {
        Ok(frame
            .column(column)?
            .str()?
            .iter()
            .map(|text| text.unwrap_or_default().to_owned())
            .collect())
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
    let columns = columns
        .iter()
        .map(|column| numbers(frame, column))
        .collect::<Result<Vec<_>>>()?;
    Ok((0..frame.height())
        .map(|row| std::array::from_fn(|column| columns[column][row]))
        .collect())
}

/// A perfect score is the same in every draw, which says nothing of how sure it is.
pub(super) fn has_spread((low, high): &(f64, f64)) -> bool {
    low < high
}
