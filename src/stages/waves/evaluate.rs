use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::score::marks::{POINTS, mean_and_sd};
use crate::score::summary::Ratio;
use crate::signal::{STANDARD_LEADS, same_lead};
use crate::stages::evaluation::{Figures, Reference, Reporting, number_rows, texts};
use crate::tables::evaluation::{ConfusionRow, ContributionRow, DrawRow, GROSS, MetricRow};
use crate::tables::waves::WaveScoreRow;
use crate::tables::{Row, metrics};

const SCORES: Port = Port {
    name: "scores",
    tables: &[WaveScoreRow::TABLE],
};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<EvaluateWaves>("evaluate-waves")
    .takes(&[SCORES])
    .writes(&[
        MetricRow::TABLE,
        ContributionRow::TABLE,
        ConfusionRow::TABLE,
        DrawRow::TABLE,
    ])
    .measuring(&[
        &metrics::RECORDS,
        &metrics::SUBJECTS,
        &metrics::RECALL,
        &metrics::PRECISION,
        &metrics::SENSITIVITY,
        &metrics::BIAS_MS,
        &metrics::SD_MS,
    ])
    .ranking_by(&[&metrics::RECALL, &metrics::PRECISION])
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

/// How some marks compare with the reference's.
#[derive(Clone, Copy, Default)]
struct Score {
    found: f64,
    missed: f64,
    extra: f64,
    error_sum_ms: f64,
    error_square_sum_ms2: f64,
}

impl Score {
    fn add(&mut self, other: &Self) {
        self.found += other.found;
        self.missed += other.missed;
        self.extra += other.extra;
        self.error_sum_ms += other.error_sum_ms;
        self.error_square_sum_ms2 += other.error_square_sum_ms2;
    }

    fn total<'a>(scores: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut total = Self::default();
        for score in scores {
            total.add(score);
        }
        total
    }

    fn recall(&self) -> Ratio {
        Ratio::new(self.found, self.found + self.missed)
    }

    fn precision(&self) -> Ratio {
        Ratio::new(self.found, self.found + self.extra)
    }

    fn error_sums(&self) -> [f64; 3] {
        [self.found, self.error_sum_ms, self.error_square_sum_ms2]
    }
}

/// One for each of [`POINTS`].
type RecordScores = [Score; POINTS.len()];

/// The QT Database's two experts, LUDB's file for each lead, and the simulator's.
pub(in crate::stages) fn is_usual_annotator(name: &str) -> bool {
    let is_of_lead = STANDARD_LEADS
        .iter()
        .any(|lead| same_lead(lead, name.trim_start_matches("atr_")));
    is_of_lead || ["q1c", "q2c", "atr"].contains(&name)
}

fn is_peak(point: &str) -> bool {
    point.ends_with("_peak")
}

fn of_each<T>(scores: &[Score], figure: fn(&Score) -> T) -> Vec<T> {
    scores.iter().map(figure).collect()
}

impl CohortStage for EvaluateWaves {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let (scores, used) = read_scores(context)?;
        let reference = Reference::Annotators {
            used,
            is_usual: is_usual_annotator,
        };
        let mut figures = Figures::new(context, &self.reporting, reference, scores.keys())?;

        let of_peaks = |record: &RecordScores| {
            let peaks = POINTS.iter().zip(record).filter(|(point, _)| is_peak(point));
            Score::total(peaks.map(|(_, score)| score))
        };
        let peaks: Vec<Score> = scores.values().map(of_peaks).collect();
        figures.pooled(GROSS, &metrics::RECALL, &of_each(&peaks, Score::recall));
        figures.pooled(GROSS, &metrics::PRECISION, &of_each(&peaks, Score::precision));

        // There is no counting the places that rightly have no peak.
        let Score {
            found, missed, extra, ..
        } = Score::total(&peaks);
        let cell = |truth, predicted, count: f64| ConfusionRow::new(GROSS, truth, predicted, count as i64);
        context.write(&[
            cell("peak", "peak", found),
            cell("peak", "none", missed),
            cell("none", "peak", extra),
        ])?;

        for (index, point) in POINTS.iter().enumerate() {
            let of_point: Vec<Score> = scores.values().map(|record| record[index]).collect();
            add_point_figures(&mut figures, point, &of_point);
        }
        figures.write(context)
    }
}

/// `scores` has one for each record.
fn add_point_figures(figures: &mut Figures, point: &str, scores: &[Score]) {
    let total = Score::total(scores);
    // A method without boundaries has nothing to say of them.
    if total.found + total.extra == 0.0 && !is_peak(point) {
        return;
    }
    figures.pooled(point, &metrics::SENSITIVITY, &of_each(scores, Score::recall));
    if is_peak(point) {
        figures.pooled(point, &metrics::PRECISION, &of_each(scores, Score::precision));
    }

    let errors = of_each(scores, Score::error_sums);
    figures.add_of_sums(point, &metrics::BIAS_MS, &errors, |sums| mean_and_sd(sums).0);
    figures.add_of_sums(point, &metrics::SD_MS, &errors, |sums| mean_and_sd(sums).1);
}

/// Summed over each record's leads; and the annotators.
fn read_scores(context: &CohortContext) -> Result<(BTreeMap<String, RecordScores>, BTreeSet<String>)> {
    let mut annotators = BTreeSet::new();
    let mut scores: BTreeMap<String, RecordScores> = BTreeMap::new();
    for frame in context.frames(&SCORES, WaveScoreRow::TABLE)? {
        let frame = frame?;
        annotators.extend(texts(&frame, "annotator")?);
        let points = texts(&frame, "point")?;
        let sums = number_rows(
            &frame,
            ["found", "missed", "extra", "error_sum_ms", "error_square_sum_ms2"],
        )?;
        for (row, record) in texts(&frame, "record")?.into_iter().enumerate() {
            let point = POINTS.iter().position(|name| *name == points[row]).unwrap_or(0);
            let [found, missed, extra, error_sum_ms, error_square_sum_ms2] = sums[row];
            scores.entry(record).or_default()[point].add(&Score {
                found,
                missed,
                extra,
                error_sum_ms,
                error_square_sum_ms2,
            });
        }
    }
    Ok((scores, annotators))
}
