//! A model's decision as a row.

use crate::learn::Decision;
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
