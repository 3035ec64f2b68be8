use std::collections::BTreeMap;

use rand::seq::SliceRandom;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ports::EXAMPLES;
use super::random::random;
use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::tables::Row;
use crate::tables::learning::ExampleRow;

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Balance>("balance")
    .takes(&[EXAMPLES])
    .writes(&[ExampleRow::TABLE])
    .seeded();

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Method {
    #[default]
    Undersample,
    Oversample,
}

/// Gives each network as many training examples of yes as of no. The tests stay as they are.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Balance {
    /// Whether examples of the larger class are dropped, or those of the smaller one repeated.
    method: Method,
}

impl Parameters for Balance {}

/// The training examples of one network, each with its record.
#[derive(Default)]
struct Classes<'a> {
    no: Vec<&'a (String, ExampleRow)>,
    yes: Vec<&'a (String, ExampleRow)>,
}

impl CohortStage for Balance {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let examples = context.rows::<ExampleRow>(&EXAMPLES)?;
        let (tests, training): (Vec<_>, Vec<_>) = examples.into_iter().partition(|(_, example)| example.test);

        let mut networks: BTreeMap<_, Classes> = BTreeMap::new();
        for row @ (_, example) in &training {
            let classes = networks
                .entry((example.fold, &example.task, &example.input))
                .or_default();
            if example.positive {
                classes.yes.push(row);
            } else {
                classes.no.push(row);
            }
        }

        let mut random = random(context)?;
        let mut rows = tests;
        for Classes { no, yes } in networks.into_values() {
            let (smaller, larger) = if yes.len() < no.len() { (yes, no) } else { (no, yes) };
            // A network that lacks a class keeps the other, so that training can say what is wrong.
            let size = if self.method == Method::Oversample || smaller.is_empty() {
                larger.len()
            } else {
                smaller.len()
            };
            for mut class in [smaller, larger] {
                class.shuffle(&mut random);
                rows.extend(class.into_iter().cycle().take(size).cloned());
            }
        }
        context.write_records(rows)
    }
}
