//! The general stages of supervised learning: from labels and vectors to figures.

pub(super) mod augment;
pub(super) mod balance;
pub(super) mod classify;
pub(super) mod evaluate;
pub(super) mod examples;
pub(super) mod labels;
pub(super) mod model_file;
pub(super) mod predict;
pub(super) mod split;
pub(super) mod train;

use std::collections::{BTreeMap, HashMap};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::Result;
use crate::engine::{CohortContext, Port};
use crate::learn::Decision;
use crate::tables::Row;
use crate::tables::learning::{ExampleRow, LabelRow, PredictionRow, VectorRow};

const LABELS: Port = Port {
    name: "labels",
    tables: &[LabelRow::TABLE],
};
const VECTORS: Port = Port {
    name: "vectors",
    tables: &[VectorRow::TABLE],
};
pub(super) const EXAMPLES: Port = Port {
    name: "examples",
    tables: &[ExampleRow::TABLE],
};
pub(super) const PREDICTIONS: Port = Port {
    name: "predictions",
    tables: &[PredictionRow::TABLE],
};

/// A message names no more, since a wrong column may give each record a class of its own.
const MAX_NAMED_CLASSES: usize = 20;

/// A round, a task and an input.
type Network<'a> = (i32, &'a str, &'a str);

/// The vectors at [`VECTORS`], by record.
struct Vectors(HashMap<String, Vec<VectorRow>>);

impl Vectors {
    fn read(context: &CohortContext) -> Result<Self> {
        let mut vectors: HashMap<_, Vec<_>> = HashMap::new();
        context
            .rows::<VectorRow>(&VECTORS)?
            .into_iter()
            .for_each(|(record, row)| vectors.entry(record).or_default().push(row));
        Ok(Self(vectors))
    }

    /// The examples of each network, each with its record and a vector that it is asked of.
    fn by_network<'a>(
        &'a self,
        examples: impl Iterator<Item = &'a (String, ExampleRow)>,
    ) -> BTreeMap<Network<'a>, Vec<(&'a str, &'a ExampleRow, &'a VectorRow)>> {
        let mut networks: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (record, example) in examples {
            let own = self.0.get(record).into_iter().flatten();
            for vector in own.filter(|vector| example.input.as_ref().is_none_or(|input| *input == vector.input)) {
                let network = (example.fold, example.task.as_str(), vector.input.as_str());
                networks
                    .entry(network)
                    .or_default()
                    .push((record.as_str(), example, vector));
            }
        }
        networks
    }
}

fn random(context: &CohortContext) -> Result<ChaCha8Rng> {
    context.seed().map(ChaCha8Rng::seed_from_u64)
}

/// A class's name matches in any letter case.
fn is_among(class: &str, classes: &[String]) -> bool {
    classes.iter().any(|other| other.to_lowercase() == class.to_lowercase())
}

pub(super) fn prediction(task: &str, vector: &VectorRow, decision: Decision) -> PredictionRow {
    let Decision {
        score,
        positive,
        territory,
    } = decision;
    let location = territory.map(|territory| territory.name().into());
    PredictionRow {
        task: task.into(),
        input: vector.input.clone(),
        cycle: vector.cycle,
        score,
        positive,
        location,
    }
}
