use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::matching::{STANDARD_START_S, STANDARD_WINDOW_MS, minutes};
use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::score::summary::Ratio;
use crate::signal::BeatClass;
use crate::stages::evaluation::{Figures, Reporting, number_rows, texts};
use crate::tables::Row;
use crate::tables::beats::{BeatClassRow, BeatScoreRow, NO_BEAT};
use crate::tables::evaluation::{ConfusionRow, ContributionRow, MetricRow};

const SCORES: Port = Port {
    name: "scores",
    tables: &[BeatScoreRow::TABLE, BeatClassRow::TABLE],
};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<EvaluateBeats>("evaluate-beats", 1)
    .takes(&[SCORES])
    .writes(&[MetricRow::TABLE, ContributionRow::TABLE, ConfusionRow::TABLE])
    .seeded();

/// Sums up the beat comparisons: sensitivity, positive predictivity and F1 for each record, gross
/// and average, and the confusion matrix of the classes.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct EvaluateBeats {
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for EvaluateBeats {}

/// The classes, then [`NO_BEAT`].
const SIDES: usize = BeatClass::ALL.len() + 1;

#[derive(Default)]
struct Score {
    start_s: f64,
    window_ms: f64,
    matched: f64,
    missed: f64,
    extra: f64,
    /// By reference, then by detection.
    classes: [[f64; SIDES]; SIDES],
}

fn side_names() -> impl Iterator<Item = &'static str> {
    BeatClass::ALL.into_iter().map(BeatClass::name).chain([NO_BEAT])
}

impl CohortStage for EvaluateBeats {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let scores = read_scores(context)?;
        let mut figures = Figures::new(context, &self.reporting, scores.keys())?;
        context.note(describe_rules(&scores));
        let each = |ratio: &dyn Fn(&Score) -> Ratio| scores.values().map(ratio).collect::<Vec<_>>();
        figures.gross_average_and_each("sensitivity", &each(&|s| Ratio::new(s.matched, s.matched + s.missed)));
        figures.gross_average_and_each(
            "positive_predictivity",
            &each(&|s| Ratio::new(s.matched, s.matched + s.extra)),
        );
        figures.gross_average_and_each(
            "f1",
            &each(&|s| Ratio::new(2.0 * s.matched, 2.0 * s.matched + s.missed + s.extra)),
        );

        let total = |truth: usize, predicted: usize| {
            scores
                .values()
                .map(|score| score.classes[truth][predicted])
                .sum::<f64>()
        };
        let has_classes = (0..SIDES).any(|truth| (0..SIDES - 1).any(|predicted| total(truth, predicted) > 0.0));
        if has_classes {
            let other = BeatClass::Other as usize;
            for (class, name) in side_names().enumerate().take(other) {
                // As in EC57, a fusion, paced or unclassifiable beat is no false ectopic one.
                let counts = |truth: &usize| *truth != other || class == BeatClass::Normal as usize;
                let called = |s: &Score| (0..SIDES).filter(counts).map(|truth| s.classes[truth][class]).sum();
                figures.gross(
                    "gross",
                    &format!("{name}_sensitivity"),
                    &each(&|s| Ratio::new(s.classes[class][class], s.classes[class].iter().sum())),
                );
                figures.gross(
                    "gross",
                    &format!("{name}_positive_predictivity"),
                    &each(&|s| Ratio::new(s.classes[class][class], called(s))),
                );
            }
            let cell = |(t, truth): (usize, &str), (p, predicted): (usize, &str)| ConfusionRow {
                scope: "gross".into(),
                truth: truth.into(),
                predicted: predicted.into(),
                count: total(t, p) as i64,
            };
            let cells: Vec<_> = side_names()
                .enumerate()
                .flat_map(|truth| side_names().enumerate().map(move |predicted| cell(truth, predicted)))
                .collect();
            // The last cell would count the beats that are in neither list.
            context.write(&cells[..cells.len() - 1])?;
        }
        figures.write(context)
    }
}

fn read_scores(context: &CohortContext) -> Result<BTreeMap<String, Score>> {
    let mut scores = BTreeMap::new();
    for frame in context.frames(&SCORES, BeatScoreRow::TABLE)? {
        let frame = frame?;
        let columns = [
            "start_s",
            "window_ms",
            "true_positives",
            "false_negatives",
            "false_positives",
        ];
        for (record, row) in texts(&frame, "record")?.into_iter().zip(number_rows(&frame, columns)?) {
            let [start_s, window_ms, matched, missed, extra] = row;
            scores.insert(
                record,
                Score {
                    start_s,
                    window_ms,
                    matched,
                    missed,
                    extra,
                    ..Score::default()
                },
            );
        }
    }
    let side = |name: &str| side_names().position(|side| side == name).unwrap_or(SIDES - 1);
    for frame in context.frames(&SCORES, BeatClassRow::TABLE)? {
        let frame = frame?;
        let (truth, predicted, count) = (
            texts(&frame, "truth")?,
            texts(&frame, "predicted")?,
            number_rows(&frame, ["count"])?,
        );
        for (row, record) in texts(&frame, "record")?.into_iter().enumerate() {
            scores.entry(record).or_default().classes[side(&truth[row])][side(&predicted[row])] += count[row][0];
        }
    }
    Ok(scores)
}

fn describe_rules(scores: &BTreeMap<String, Score>) -> String {
    let mut starts: BTreeMap<u64, usize> = BTreeMap::new();
    scores
        .values()
        .for_each(|score| *starts.entry(score.start_s.round() as u64).or_default() += 1);
    let start = |(seconds, count): (&u64, &usize)| {
        let share = if starts.len() > 1 {
            format!(" in {count} records")
        } else {
            String::new()
        };
        format!("from {}{share}", minutes(*seconds))
    };
    let window_ms = scores
        .values()
        .next()
        .map_or(STANDARD_WINDOW_MS, |score| score.window_ms);
    let standard = window_ms == STANDARD_WINDOW_MS && scores.values().all(|score| score.start_s == STANDARD_START_S);
    let verdict = if standard {
        ""
    } else {
        ", which is not the standard comparison (150 ms, from 5:00)"
    };
    format!(
        "Beats are matched as by bxb within {window_ms} ms, {}{verdict}.",
        starts.iter().map(start).collect::<Vec<_>>().join(" and ")
    )
}
