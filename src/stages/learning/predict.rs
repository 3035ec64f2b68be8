use std::collections::BTreeMap;
use std::time::Instant;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ports::{EXAMPLES, VECTORS};
use super::prediction::{combined, prediction};
use super::vectors::{NetworkKey, Question, Vectors};
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::learn::Model;
use crate::tables::Row;
use crate::tables::learning::{ExampleRow, ModelRow, PredictionRow};
use crate::{Error, Result};

const MODELS: Port = Port {
    name: "models",
    tables: &[ModelRow::TABLE],
};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Predict>("predict")
    .takes(&[MODELS, EXAMPLES, VECTORS])
    .writes(&[PredictionRow::TABLE]);

/// Answers each round's tests with that round's networks.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Predict {
    /// Adds each record's own decision, with the input `combined`: yes if the mean score of its networks, such as
    /// one for each lead, is at least 0.5.
    combine: bool,
}

impl Parameters for Predict {}

impl CohortStage for Predict {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let examples = context.rows::<ExampleRow>(&EXAMPLES)?;
        let vectors = Vectors::read(context)?;
        if !context.descends_from(&MODELS, &EXAMPLES)? {
            let id = context.id();
            return Err(Error::Usage(format!(
                "the models of `{id}` were not trained from its `examples`, so they may have seen its tests"
            )));
        }
        let tests = vectors.by_network(examples.iter().filter(|(_, example)| example.test));

        let mut rows = Vec::new();
        let mut seconds = 0.0;
        for (_, network) in context.rows::<ModelRow>(&MODELS)? {
            let model: Model = serde_json::from_str(&network.model).map_err(Error::internal)?;
            let key = NetworkKey {
                fold: network.fold,
                task: &network.task,
                input: &network.input,
            };
            let started = Instant::now();
            for Question { record, vector, .. } in tests.get(&key).into_iter().flatten() {
                let decision = model.decide(&vector.values)?;
                rows.push((record.to_string(), prediction(&network.task, vector, decision)));
            }
            seconds += started.elapsed().as_secs_f64();
        }
        if rows.is_empty() {
            return Err(Error::NotApplicable("no test has both a vector and a network".into()));
        }
        context.timing("one decision", seconds / rows.len() as f64);
        if self.combine {
            rows.extend(combined_by_record(&rows));
        }
        context.write_records(rows)
    }
}

fn combined_by_record(rows: &[(String, PredictionRow)]) -> Vec<(String, PredictionRow)> {
    let mut by_record: BTreeMap<&String, Vec<&PredictionRow>> = BTreeMap::new();
    for (record, row) in rows {
        by_record.entry(record).or_default().push(row);
    }

    let mut decisions = Vec::new();
    for (record, rows) in by_record {
        decisions.extend(combined(rows).into_iter().map(|row| (record.clone(), row)));
    }
    decisions
}
