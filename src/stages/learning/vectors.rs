//! Pairs examples with the vectors that they are asked of, and sorts them by network.

use std::collections::{BTreeMap, HashMap};

use super::ports::VECTORS;
use crate::Result;
use crate::engine::CohortContext;
use crate::tables::learning::{ExampleRow, VectorRow};

/// There is one network for each round, task and input. They sort in that order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NetworkKey<'a> {
    pub fold: i32,
    pub task: &'a str,
    pub input: &'a str,
}

/// An example with its record, and a vector that it is asked of.
pub(super) struct Question<'a> {
    pub record: &'a str,
    pub example: &'a ExampleRow,
    pub vector: &'a VectorRow,
}

/// The vectors at [`VECTORS`].
pub(super) struct Vectors {
    by_record: HashMap<String, Vec<VectorRow>>,
}

impl Vectors {
    pub fn read(context: &CohortContext) -> Result<Self> {
        let mut by_record: HashMap<_, Vec<_>> = HashMap::new();
        for (record, vector) in context.rows::<VectorRow>(&VECTORS)? {
            by_record.entry(record).or_default().push(vector);
        }
        Ok(Self { by_record })
    }

    /// The questions that the examples put to each network.
    pub fn by_network<'a>(
        &'a self,
        examples: impl Iterator<Item = &'a (String, ExampleRow)>,
    ) -> BTreeMap<NetworkKey<'a>, Vec<Question<'a>>> {
        let mut networks: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (record, example) in examples {
            let vectors = self.by_record.get(record).into_iter().flatten();
            let is_asked_of = |vector: &&VectorRow| example.input.as_ref().is_none_or(|input| *input == vector.input);
            for vector in vectors.filter(is_asked_of) {
                let network = NetworkKey {
                    fold: example.fold,
                    task: &example.task,
                    input: &vector.input,
                };
                networks.entry(network).or_default().push(Question {
                    record,
                    example,
                    vector,
                });
            }
        }
        networks
    }
}
