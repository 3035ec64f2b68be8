use std::collections::BTreeMap;

use rand::seq::SliceRandom;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{EXAMPLES, random};
use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::tables::Row;
use crate::tables::learning::ExampleRow;

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Balance>("balance", 1)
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

impl CohortStage for Balance {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let (mut rows, training): (Vec<_>, Vec<_>) = context
            .rows::<ExampleRow>(&EXAMPLES)?
            .into_iter()
            .partition(|own| own.1.test);
        let mut networks: BTreeMap<_, [Vec<_>; 2]> = BTreeMap::new();
        for own @ (_, example) in &training {
            networks
                .entry((example.fold, &example.task, &example.input))
                .or_default()[usize::from(example.positive)]
            .push(own);
        }
        let mut random = random(context)?;
        for mut classes in networks.into_values() {
            classes.sort_by_key(Vec::len);
            // A network that lacks a class keeps the other, so that training can say what is wrong.
            let size = classes[usize::from(self.method == Method::Oversample || classes[0].is_empty())].len();
            for mut class in classes {
                class.shuffle(&mut random);
                rows.extend(class.into_iter().cycle().take(size).cloned());
            }
        }
        context.write_records(rows)
    }
}
