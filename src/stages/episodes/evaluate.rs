use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::score::summary::Ratio;
use crate::stages::evaluation::{
    DetectionMetrics, Figures, Reference, Reporting, STANDARD_START_S, Verdict, confusion_matrix, minutes,
};
use crate::tables::episodes::{EpisodeScoreRow, SegmentRow};
use crate::tables::evaluation::{ConfusionRow, ContributionRow, DrawRow, GROSS, MetricRow, RocRow};
use crate::tables::{Row, metrics};

const SCORES: Port = Port {
    name: "scores",
    tables: &[EpisodeScoreRow::TABLE, SegmentRow::TABLE],
};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<EvaluateEpisodes>("evaluate-episodes")
    .takes(&[SCORES])
    .writes(&[
        MetricRow::TABLE,
        ContributionRow::TABLE,
        ConfusionRow::TABLE,
        RocRow::TABLE,
        DrawRow::TABLE,
    ])
    .measuring(&[
        &metrics::RECORDS,
        &metrics::SUBJECTS,
        &metrics::EPISODE_SENSITIVITY,
        &metrics::EPISODE_POSITIVE_PREDICTIVITY,
        &metrics::DURATION_SENSITIVITY,
        &metrics::DURATION_POSITIVE_PREDICTIVITY,
        &metrics::SEGMENT_SENSITIVITY,
        &metrics::SEGMENT_SPECIFICITY,
        &metrics::SEGMENT_AUC,
        &metrics::PEAK_ERROR_UV,
    ])
    .ranking_by(&[
        &metrics::EPISODE_SENSITIVITY,
        &metrics::EPISODE_POSITIVE_PREDICTIVITY,
        &metrics::DURATION_SENSITIVITY,
        &metrics::DURATION_POSITIVE_PREDICTIVITY,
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

const OF_SEGMENTS: DetectionMetrics = DetectionMetrics {
    sensitivity: &metrics::SEGMENT_SENSITIVITY,
    specificity: &metrics::SEGMENT_SPECIFICITY,
    auc: &metrics::SEGMENT_AUC,
};

impl CohortStage for EvaluateEpisodes {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let (records, scores): (Vec<String>, Vec<EpisodeScoreRow>) = context.rows(&SCORES)?.into_iter().unzip();
        let reference = if scores.iter().all(|score| score.annotator == Reference::INJECTED) {
            Reference::Injected
        } else {
            let used = scores.iter().map(|score| score.annotator.clone()).collect();
            Reference::Annotators {
                used,
                is_usual: |name| ["atr", "stx"].contains(&name),
            }
        };
        let mut figures = Figures::new(context, &self.reporting, reference, &records)?;
        context.note(describe_rules(&scores));

        let of_each = |ratio: fn(&EpisodeScoreRow) -> Ratio| scores.iter().map(ratio).collect::<Vec<_>>();
        let found = of_each(|score| Ratio::new(score.detected as f64, score.reference as f64));
        let right = of_each(|score| Ratio::new(score.right as f64, score.test as f64));
        let time_found = of_each(|score| Ratio::new(score.overlap_s, score.reference_s));
        let time_right = of_each(|score| Ratio::new(score.overlap_s, score.test_s));
        figures.gross_average_and_each(&metrics::EPISODE_SENSITIVITY, &found);
        figures.gross_average_and_each(&metrics::EPISODE_POSITIVE_PREDICTIVITY, &right);
        figures.gross_and_average(&metrics::DURATION_SENSITIVITY, &time_found);
        figures.gross_and_average(&metrics::DURATION_POSITIVE_PREDICTIVITY, &time_right);

        score_segments(context, &mut figures)?;

        if scores.iter().any(|score| score.peaks > 0) {
            let errors = of_each(|score| Ratio::new(score.peak_error_sum_uv, score.peaks as f64));
            figures.mean(GROSS, &metrics::PEAK_ERROR_UV, &errors);
        }
        figures.write(context)
    }
}

fn score_segments(context: &mut CohortContext, figures: &mut Figures) -> Result<()> {
    let verdict = |(record, segment): (String, SegmentRow)| Verdict {
        record,
        truth: segment.truth,
        predicted: segment.predicted,
        score: segment.score,
    };
    let verdicts: Vec<Verdict> = context.rows(&SCORES)?.into_iter().map(verdict).collect();
    if verdicts.is_empty() {
        return Ok(());
    }
    let name = |is_in_episode: bool| if is_in_episode { "episode" } else { "none" };
    let names = [true, false].map(name);
    let pairs = verdicts
        .iter()
        .map(|verdict| (name(verdict.truth), name(verdict.predicted)));
    context.write(&confusion_matrix(GROSS, &names, &names, pairs))?;
    context.write(&figures.detection(GROSS, &OF_SEGMENTS, &verdicts)?)
}

fn describe_rules(scores: &[EpisodeScoreRow]) -> String {
    let starts_s: BTreeSet<u64> = scores.iter().map(|score| score.start_s.round() as u64).collect();
    let is_standard = starts_s.iter().all(|&start_s| start_s == STANDARD_START_S as u64);
    let verdict = if is_standard {
        ""
    } else {
        ", which is not the standard 5:00"
    };
    let starts: Vec<String> = starts_s.into_iter().map(minutes).collect();
    let rules: BTreeSet<&str> = scores.iter().map(|score| score.rule.as_str()).collect();
    format!(
        "Episodes are matched as by epicmp, {}, from {}{verdict}.",
        Vec::from_iter(rules).join(" or "),
        starts.join(" and ")
    )
}
