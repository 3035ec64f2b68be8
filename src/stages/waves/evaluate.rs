use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::score::marks::{POINTS, mean_and_sd};
use crate::score::summary::Ratio;
use crate::stages::evaluation::{Figures, Reporting, number_rows, texts};
use crate::tables::Row;
use crate::tables::evaluation::{ConfusionRow, ContributionRow, MetricRow};
use crate::tables::waves::WaveScoreRow;

const SCORES: Port = Port {
    name: "scores",
    tables: &[WaveScoreRow::TABLE],
};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<EvaluateWaves>("evaluate-waves", 1)
    .takes(&[SCORES])
    .writes(&[MetricRow::TABLE, ContributionRow::TABLE, ConfusionRow::TABLE])
    .seeded();

/// Sums up the wave comparisons over all leads: for each point the share found and the bias and SD
/// of its error, for each wave its precision, and the error matrix of the P, QRS and T peaks together.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct EvaluateWaves {
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for EvaluateWaves {}

/// Found, missed, extra, the sum of the errors, and that of their squares.
type Sums = [f64; 5];

fn total<'a>(sums: impl IntoIterator<Item = &'a Sums>) -> Sums {
    sums.into_iter()
        .fold([0.0; 5], |total, sums| std::array::from_fn(|i| total[i] + sums[i]))
}

impl CohortStage for EvaluateWaves {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let mut scores: BTreeMap<String, [Sums; POINTS.len()]> = BTreeMap::new();
        for frame in context.frames(&SCORES, WaveScoreRow::TABLE)? {
            let frame = frame?;
            let sums = number_rows(
                &frame,
                ["found", "missed", "extra", "error_sum_ms", "error_square_sum_ms2"],
            )?;
            for ((record, point), sums) in texts(&frame, "record")?
                .into_iter()
                .zip(texts(&frame, "point")?)
                .zip(sums)
            {
                let own =
                    &mut scores.entry(record).or_default()[POINTS.iter().position(|name| *name == point).unwrap_or(0)];
                *own = total([&*own, &sums]);
            }
        }
        let mut figures = Figures::new(context, &self.reporting, scores.keys())?;
        let recall = |sums: &[Sums]| {
            sums.iter()
                .map(|[found, missed, ..]| Ratio::new(*found, found + missed))
                .collect::<Vec<_>>()
        };
        let precision = |sums: &[Sums]| {
            sums.iter()
                .map(|[found, _, extra, ..]| Ratio::new(*found, found + extra))
                .collect::<Vec<_>>()
        };

        let is_peak = |point: &usize| POINTS[*point].ends_with("_peak");
        let peaks: Vec<Sums> = scores
            .values()
            .map(|record| total((0..POINTS.len()).filter(is_peak).map(|point| &record[point])))
            .collect();
        figures.gross("gross", "recall", &recall(&peaks));
        figures.gross("gross", "precision", &precision(&peaks));
        let [found, missed, extra, ..] = total(&peaks);
        let cell = |truth: &str, predicted: &str, count: f64| ConfusionRow {
            scope: "gross".into(),
            truth: truth.into(),
            predicted: predicted.into(),
            count: count as i64,
        };
        // There is no counting the places that rightly have no peak.
        context.write(&[
            cell("peak", "peak", found),
            cell("peak", "none", missed),
            cell("none", "peak", extra),
        ])?;

        for (point, name) in POINTS.iter().enumerate() {
            let sums: Vec<Sums> = scores.values().map(|record| record[point]).collect();
            let [found, _, extra, sum, squares] = total(&sums);
            // A method without boundaries has nothing to say of them.
            if found + extra == 0.0 && !is_peak(&point) {
                continue;
            }
            figures.gross(name, "sensitivity", &recall(&sums));
            if is_peak(&point) {
                figures.gross(name, "precision", &precision(&sums));
            }
            let errors: Vec<[f64; 3]> = sums
                .iter()
                .map(|&[found, _, _, sum, squares]| [found, sum, squares])
                .collect();
            for (metric, statistic) in [
                ("bias_ms", (|sums| mean_and_sd(sums).0) as fn(_) -> _),
                ("sd_ms", |sums| mean_and_sd(sums).1),
            ] {
                let interval = figures.bootstrap.sums_interval(&errors, statistic);
                figures.rows.push(MetricRow::measured(
                    name,
                    metric,
                    statistic([found, sum, squares]),
                    "ms",
                    interval,
                ));
            }
        }
        figures.write(context)
    }
}
