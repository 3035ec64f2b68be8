use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::Instant;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::augment::distorted;
use super::classes::{MAX_NAMED_CLASSES, is_among};
use super::model_file::{self, Network};
use super::ports::{EXAMPLES, VECTORS};
use super::random::random;
use super::vectors::{NetworkKey, Question, Vectors};
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::learn::{Case, Method, Model, Recipe};
use crate::signal::{HEALTHY, Territory};
use crate::tables::Row;
use crate::tables::learning::{ExampleRow, ModelRow};
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Train>("train")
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
        if self.recipe.sensitivity.is_some() && self.recipe.calibration_folds == 1 {
            let fault = "a threshold is chosen only with `calibration_folds` of 2 or more";
            vec![("sensitivity", fault.into())]
        } else {
            Vec::new()
        }
    }
}

impl CohortStage for Train {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let examples = context.rows::<ExampleRow>(&EXAMPLES)?;
        let vectors = Vectors::read(context)?;
        let training = examples.iter().filter(|(_, example)| !example.test);
        let sets: Vec<_> = vectors.by_network(training).into_iter().collect();

        let random = random(context)?;
        let subjects = context.subject_numbers();
        let outcomes = sets
            .par_iter()
            .zip(streams(&sets))
            .map(|((key, questions), stream)| {
                let mut random = random.clone();
                random.set_stream(stream);
                self.train(*key, questions, &subjects, random)
            })
            .collect();
        let trained = without_refusals(context, outcomes)?;
        note_error_and_time(context, &trained);

        let (rows, networks): (Vec<_>, Vec<_>) = trained
            .into_iter()
            .map(|trained| (trained.row, trained.network))
            .unzip();
        let is_one_round = examples.iter().all(|(_, example)| example.fold == rows[0].fold);
        if is_one_round {
            let questions = sets.iter().flat_map(|(_, questions)| questions);
            let records: BTreeSet<&str> = questions.map(|question| question.record).collect();
            let trained_on = records.into_iter().flat_map(|record| context.marks(record)).collect();
            context.export("model", "json", &model_file::encode(&networks, trained_on)?)?;
            context.note(format!(
                "The model is files/{}/model.json, from {}.",
                context.id(),
                class_counts(&examples)
            ));
        }
        if self.recipe.method == Method::Walls && !examples.iter().any(|(_, example)| self.is_healthy(example)) {
            context.note(format!(
                "No label is of the classes {:?}, which `{}.healthy` names, so the model flags fewer abnormal hearts.",
                self.healthy,
                context.id()
            ));
        }
        context.write(&rows)
    }
}

struct Trained {
    row: ModelRow,
    network: Network,
    seconds: f64,
}

impl Train {
    fn is_healthy(&self, example: &ExampleRow) -> bool {
        is_among(&example.class, &self.healthy)
    }

    /// One network, from the first cycle of each record.
    fn train(
        &self,
        key: NetworkKey,
        questions: &[Question],
        subjects: &HashMap<&str, usize>,
        mut random: ChaCha8Rng,
    ) -> Result<Trained> {
        let started = Instant::now();
        let questions: Vec<_> = questions.iter().filter(|question| question.vector.cycle == 0).collect();
        let inputs: Vec<_> = questions
            .iter()
            .map(|question| input_of(question, &mut random))
            .collect();
        let cases: Vec<Case> = questions
            .iter()
            .zip(&inputs)
            .map(|(Question { record, example, .. }, values)| Case {
                values,
                positive: example.positive,
                subject: subjects[record],
                healthy: self.is_healthy(example),
                territory: example.location.as_deref().and_then(Territory::from_words),
            })
            .collect();
        let model = Model::fit(&cases, &self.recipe, random.random())?;

        let row = ModelRow {
            fold: key.fold,
            task: key.task.into(),
            input: key.input.into(),
            examples: cases.len() as i64,
            training_error: share_wrong(&model, &cases),
            threshold: model.threshold,
            model: serde_json::to_string(&model).map_err(Error::internal)?,
        };
        let network = Network {
            task: key.task.into(),
            input: key.input.into(),
            model,
        };
        let seconds = started.elapsed().as_secs_f64();
        Ok(Trained { row, network, seconds })
    }
}

/// For each network, its stream of random numbers. Those that share their examples, as the leads' do, get different
/// ones, so that the networks of one mean are not all shuffled alike.
fn streams(sets: &[(NetworkKey, Vec<Question>)]) -> Vec<u64> {
    let mut taken: HashMap<(i32, &str, Option<&str>), u64> = HashMap::new();
    let mut streams = Vec::new();
    for (key, questions) in sets {
        let examples = (key.fold, key.task, questions[0].example.input.as_deref());
        let count = taken.entry(examples).or_default();
        streams.push(*count);
        *count += 1;
    }
    streams
}

/// The question's vector, with the noise and the shift of its example.
fn input_of<'a>(question: &Question<'a>, random: &mut ChaCha8Rng) -> Cow<'a, [f32]> {
    let Question { example, vector, .. } = *question;
    if example.noise == 0.0 && example.shift == 0.0 {
        Cow::from(&vector.values)
    } else {
        distorted(&vector.values, example, random).into()
    }
}

fn share_wrong(model: &Model, cases: &[Case]) -> f64 {
    let is_right = |case: &Case| {
        model
            .decide(case.values)
            .is_ok_and(|decision| decision.positive == case.positive)
    };
    cases.iter().filter(|case| !is_right(case)).count() as f64 / cases.len() as f64
}

/// The networks that were trained. Those that could not be get a note, unless that is all of them.
fn without_refusals(context: &mut CohortContext, outcomes: Vec<Result<Trained>>) -> Result<Vec<Trained>> {
    let total = outcomes.len();
    let mut trained = Vec::new();
    let mut refusals = Vec::new();
    for outcome in outcomes {
        match outcome {
            Ok(network) => trained.push(network),
            Err(Error::NotApplicable(reason)) => refusals.push(reason),
            Err(cause) => return Err(cause),
        }
    }

    if trained.is_empty() {
        let reason = refusals
            .pop()
            .unwrap_or_else(|| "no training example has a vector".into());
        return Err(Error::NotApplicable(reason));
    }
    if let Some(reason) = refusals.first() {
        context.note(format!(
            "{} of {total} networks were not trained: {reason}.",
            refusals.len()
        ));
    }
    Ok(trained)
}

fn note_error_and_time(context: &mut CohortContext, trained: &[Trained]) {
    let count = trained.len() as f64;
    let training_error = trained.iter().map(|network| network.row.training_error).sum::<f64>() / count;
    context.note(format!(
        "The networks get {:.1}% of their own training examples wrong.",
        100.0 * training_error
    ));

    let seconds: f64 = trained.iter().map(|network| network.seconds).sum();
    context.timing("training one network", seconds / count);
}

/// How many training examples each class has, copies included.
fn class_counts(examples: &[(String, ExampleRow)]) -> String {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for (_, example) in examples.iter().filter(|(_, example)| !example.test) {
        *counts.entry(&example.class).or_default() += 1;
    }
    let named: Vec<_> = counts
        .iter()
        .take(MAX_NAMED_CLASSES)
        .map(|(class, count)| format!("{count} `{class}`"))
        .collect();
    format!("{} examples: {}", counts.values().sum::<usize>(), named.join(", "))
}
