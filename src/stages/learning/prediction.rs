//! A model's decision as a row, and the decision of several models together.

use std::collections::BTreeMap;

use crate::learn::{Decision, EVEN_THRESHOLD};
use crate::tables::learning::{PredictionRow, VectorRow};

pub(in crate::stages) fn prediction(task: &str, vector: &VectorRow, decision: Decision) -> PredictionRow {
    PredictionRow {
        task: task.into(),
        input: vector.input.clone(),
        cycle: vector.cycle,
        score: decision.score,
        positive: decision.positive,
        location: decision.territory.map(|territory| territory.name().into()),
    }
}

/// From the rows of one record: for each task and cycle, the decision by the mean of the networks' scores.
pub(super) fn combined<'a>(rows: impl IntoIterator<Item = &'a PredictionRow>) -> Vec<PredictionRow> {
    let mut scores: BTreeMap<(&str, i32), Vec<f64>> = BTreeMap::new();
    for row in rows {
        scores.entry((&row.task, row.cycle)).or_default().push(row.score);
    }

    let decide = |((task, cycle), scores): ((&str, i32), Vec<f64>)| {
        let score = scores.iter().sum::<f64>() / scores.len() as f64;
        PredictionRow {
            task: task.into(),
            input: PredictionRow::COMBINED_INPUT.into(),
            cycle,
            score,
            positive: score >= EVEN_THRESHOLD,
            location: None,
        }
    };
    scores.into_iter().map(decide).collect()
}
