use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use std::collections::{BTreeMap, BTreeSet};

use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::score::summary::Ratio;
use crate::stages::beats::matching::{STANDARD_START_S, minutes};
use crate::stages::evaluation::{Figures, Reporting, Verdict, confusion_matrix, number_rows, texts};
use crate::tables::Row;
use crate::tables::episodes::{EpisodeScoreRow, SegmentRow};
use crate::tables::evaluation::{ConfusionRow, ContributionRow, MetricRow, RocRow};

const SCORES: Port = Port {
    name: "scores",
    tables: &[EpisodeScoreRow::TABLE, SegmentRow::TABLE],
};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<EvaluateEpisodes>("evaluate-episodes", 1)
    .takes(&[SCORES])
    .writes(&[
        MetricRow::TABLE,
        ContributionRow::TABLE,
        ConfusionRow::TABLE,
        RocRow::TABLE,
    ])
    .seeded();

/// Sums up the episode comparisons: sensitivity and positive predictivity by episode and by duration, the error
/// of the extrema, and by minute the sensitivity, specificity, confusion matrix and ROC curve.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct EvaluateEpisodes {
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for EvaluateEpisodes {}

impl CohortStage for EvaluateEpisodes {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let columns = [
            "detected",
            "reference",
            "right",
            "test",
            "overlap_s",
            "reference_s",
            "test_s",
            "peak_error_sum_uv",
            "peaks",
            "start_s",
        ];
        let mut scores = BTreeMap::new();
        for frame in context.frames(&SCORES, EpisodeScoreRow::TABLE)? {
            let frame = frame?;
            scores.extend(texts(&frame, "record")?.into_iter().zip(number_rows(&frame, columns)?));
        }
        let mut figures = Figures::new(context, &self.reporting, scores.keys())?;
        let starts: BTreeSet<u64> = scores.values().map(|score| score[9].round() as u64).collect();
        let starts: Vec<String> = starts.into_iter().map(minutes).collect();
        let verdict = if starts == [minutes(STANDARD_START_S as u64)] {
            ""
        } else {
            ", which is not the standard 5:00"
        };
        context.note(format!(
            "Episodes are matched as by epicmp, from {}{verdict}.",
            starts.join(" and ")
        ));

        let each = |above: usize, below: usize| {
            scores
                .values()
                .map(|score| Ratio::new(score[above], score[below]))
                .collect::<Vec<_>>()
        };
        figures.gross_average_and_each("episode_sensitivity", &each(0, 1));
        figures.gross_average_and_each("episode_positive_predictivity", &each(2, 3));
        figures.gross_and_average("duration_sensitivity", &each(4, 5));
        figures.gross_and_average("duration_positive_predictivity", &each(4, 6));

        let mut cases = Vec::new();
        for frame in context.frames(&SCORES, SegmentRow::TABLE)? {
            let frame = frame?;
            let rows = texts(&frame, "record")?
                .into_iter()
                .zip(number_rows(&frame, ["truth", "predicted", "score"])?);
            cases.extend(rows.map(|(record, [truth, predicted, score])| Verdict {
                record,
                truth: truth > 0.0,
                predicted: predicted > 0.0,
                score,
            }));
        }
        if !cases.is_empty() {
            let names = ["episode", "none"];
            let pairs = cases
                .iter()
                .map(|own| (names[usize::from(!own.truth)], names[usize::from(!own.predicted)]));
            context.write(&confusion_matrix("gross", &names, &names, pairs))?;
            context.write(&figures.detection("gross", "segment_", &cases)?)?;
        }
        if scores.values().any(|score| score[8] > 0.0) {
            figures.mean("gross", "peak_error_uv", "uV", &each(7, 8));
        }
        figures.write(context)
    }
}
