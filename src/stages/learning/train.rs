use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::time::Instant;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::augment::distorted;
use super::model_file::{self, Network};
use super::{EXAMPLES, MAX_NAMED_CLASSES, VECTORS, Vectors, is_among, random};
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::learn::{Case, Method, Model, Recipe};
use crate::signal::{HEALTHY, Territory};
use crate::tables::Row;
use crate::tables::learning::{ExampleRow, ModelRow, VectorRow};
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Train>("train", 1)
    .takes(&[EXAMPLES, VECTORS])
    .writes(&[ModelRow::TABLE])
    .seeded();

/// Trains one network for each task and input in each round, on that round's training examples alone. When there is
/// one round, the networks are also written to `OUT/files/STAGE/model.json`.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Train {
    #[serde(flatten)]
    recipe: Recipe,
    /// The classes that `walls` takes for healthy hearts.
    healthy: Vec<String>,
}

impl Default for Train {
    fn default() -> Self {
        Self {
            recipe: Recipe::default(),
            healthy: vec![HEALTHY.into()],
        }
    }
}

impl Parameters for Train {
    fn faults(&self) -> Vec<(&'static str, String)> {
        let is_idle = self.recipe.sensitivity.is_some() && self.recipe.calibration_folds == 1;
        is_idle
            .then(|| {
                (
                    "sensitivity",
                    "a threshold is chosen only with `calibration_folds` of 2 or more".into(),
                )
            })
            .into_iter()
            .collect()
    }
}

impl CohortStage for Train {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let (examples, vectors) = (context.rows::<ExampleRow>(&EXAMPLES)?, Vectors::read(context)?);
        let sets: Vec<_> = vectors
            .by_network(examples.iter().filter(|own| !own.1.test))
            .into_iter()
            .collect();
        let (seeds, subjects) = (random(context)?, context.subject_numbers());
        let train = |((fold, task, input), set): &((i32, &str, &str), Vec<_>)| {
            let started = Instant::now();
            let (model, examples, training_error) = self.fit(set, &subjects, seeds.clone())?;
            let (task, input) = (task.to_string(), input.to_string());
            let json = serde_json::to_string(&model).map_err(Error::internal)?;
            let (fold, threshold) = (*fold, model.threshold);
            let row = ModelRow {
                fold,
                task: task.clone(),
                input: input.clone(),
                examples,
                training_error,
                threshold,
                model: json,
            };
            Ok((row, Network { task, input, model }, started.elapsed().as_secs_f64()))
        };
        let (mut rows, mut networks, mut refusals, mut seconds) = (Vec::new(), Vec::new(), Vec::new(), 0.0);
        for outcome in sets.par_iter().map(train).collect::<Vec<_>>() {
            match outcome {
                Ok((row, network, time)) => {
                    rows.push(row);
                    networks.push(network);
                    seconds += time;
                }
                Err(Error::NotApplicable(reason)) => refusals.push(reason),
                Err(cause) => return Err(cause),
            }
        }
        if rows.is_empty() {
            return Err(Error::NotApplicable(
                refusals
                    .pop()
                    .unwrap_or_else(|| "no training example has a vector".into()),
            ));
        } else if let Some(reason) = refusals.first() {
            context.note(format!(
                "{} of {} networks were not trained: {reason}.",
                refusals.len(),
                sets.len()
            ));
        }
        let training_error = rows.iter().map(|row| row.training_error).sum::<f64>() / rows.len() as f64;
        context.note(format!(
            "The networks get {:.1}% of their own training examples wrong.",
            100.0 * training_error
        ));
        context.timing("training one network", seconds / rows.len() as f64);
        if examples.iter().all(|own| own.1.fold == rows[0].fold) {
            context.export("model", "json", &model_file::encode(&networks)?)?;
            context.note(format!(
                "The model is files/{}/model.json, from {}.",
                context.id(),
                class_counts(&examples)
            ));
        }
        if self.recipe.method == Method::Walls && !examples.iter().any(|own| is_among(&own.1.class, &self.healthy)) {
            let (id, healthy) = (context.id(), &self.healthy);
            context.note(format!("No label is of the classes {healthy:?}, which `{id}.healthy` names, so the model flags fewer abnormal hearts."));
        }
        context.write(&rows)
    }
}

/// How many training examples each class has, copies included.
fn class_counts(examples: &[(String, ExampleRow)]) -> String {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    examples
        .iter()
        .filter(|own| !own.1.test)
        .for_each(|own| *counts.entry(&own.1.class).or_default() += 1);
    let named: Vec<_> = counts
        .iter()
        .take(MAX_NAMED_CLASSES)
        .map(|(class, count)| format!("{count} `{class}`"))
        .collect();
    format!("{} examples: {}", counts.values().sum::<usize>(), named.join(", "))
}

impl Train {
    /// The model, the number of its examples, and the share of them that it gets wrong.
    fn fit(
        &self,
        set: &[(&str, &ExampleRow, &VectorRow)],
        subjects: &HashMap<&str, usize>,
        mut random: ChaCha8Rng,
    ) -> Result<(Model, i64, f64)> {
        let set: Vec<_> = set.iter().filter(|(.., vector)| vector.cycle == 0).collect();
        let values: Vec<Cow<[f32]>> = (set.iter())
            .map(
                |(_, example, vector)| match example.noise == 0.0 && example.shift == 0.0 {
                    true => Cow::from(&vector.values),
                    false => distorted(&vector.values, example, &mut random).into(),
                },
            )
            .collect();
        let cases: Vec<Case> = (set.iter().zip(&values))
            .map(|((record, example, _), values)| Case {
                values,
                positive: example.positive,
                subject: subjects[record],
                healthy: is_among(&example.class, &self.healthy),
                territory: example.location.as_deref().and_then(Territory::from_words),
            })
            .collect();
        let model = Model::fit(&cases, &self.recipe, random.random())?;
        let wrong = cases
            .iter()
            .filter(|case| !model.decide(case.values).is_ok_and(|own| own.positive == case.positive))
            .count();
        Ok((model, cases.len() as i64, wrong as f64 / cases.len() as f64))
    }
}
