//! What a stage is: a struct of parameters that can run, and a declaration of what it takes and gives.

use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::pipeline::schema_of;
use super::{CohortContext, RecordContext};
use crate::Result;
use crate::tables::Table;

/// A stage's parameters. The struct is the only source of their defaults, schema and reference text.
pub(crate) trait Parameters: Serialize + DeserializeOwned + JsonSchema + Send + Sync + 'static {
    /// What the schema cannot express, as a key and its fault.
    fn faults(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }
}

/// Works on one record. [`crate::Error::NotApplicable`] skips the record, and any other error fails it.
pub(crate) trait RecordStage: Send + Sync {
    fn run(&self, context: &mut RecordContext) -> Result<()>;
}

/// Works on the tables of all records.
pub(crate) trait CohortStage: Send + Sync {
    fn run(&self, context: &mut CohortContext) -> Result<()>;
}

pub(crate) enum Action {
    /// Opens the record. It is the first step of every plan.
    Source,
    Record(Box<dyn RecordStage>),
    Cohort(Box<dyn CohortStage>),
}

/// A named input of a stage.
pub(crate) struct Port {
    pub name: &'static str,
    /// What the stage at its other end must write. With no tables, it must give a signal.
    pub tables: &'static [&'static Table],
}

impl Port {
    /// The signal to work on: the recording itself, unless the pipeline names a stage.
    pub const SIGNAL: Self = Self {
        name: "signal",
        tables: &[],
    };

    pub fn takes_signal(&self) -> bool {
        self.tables.is_empty()
    }
}

/// A stage made from a pipeline file's keys.
pub(super) struct Built {
    pub action: Action,
    /// With the defaults filled in.
    pub parameters: Value,
    pub faults: Vec<(&'static str, String)>,
}

/// The declaration of a kind of stage.
pub(crate) struct Kind {
    pub name: &'static str,
    /// Part of the cache key: raise it when the stage's results change.
    pub version: u32,
    pub inputs: &'static [Port],
    pub tables: &'static [&'static Table],
    pub is_cohort: bool,
    pub gives_signal: bool,
    /// Only such a stage can reach annotations and comments, so no other can be swayed by them.
    pub sees_labels: bool,
    pub uses_seed: bool,
    /// The keys that name a file or recording, whose contents then count in the cache key.
    pub file_keys: &'static [&'static str],
    pub schema: fn() -> Value,
    pub(super) build: fn(Value) -> serde_json::Result<Built>,
}

fn build<P: Parameters>(keys: Value, action: fn(P) -> Action) -> serde_json::Result<Built> {
    let stage: P = serde_json::from_value(keys)?;
    Ok(Built {
        parameters: serde_json::to_value(&stage)?,
        faults: stage.faults(),
        action: action(stage),
    })
}

impl Kind {
    pub(super) const SOURCE: Self = Self {
        name: "source",
        version: 1,
        inputs: &[],
        tables: &[],
        is_cohort: false,
        gives_signal: true,
        sees_labels: false,
        uses_seed: false,
        file_keys: &[],
        schema: || Value::Null,
        build: |parameters| {
            Ok(Built {
                action: Action::Source,
                parameters,
                faults: Vec::new(),
            })
        },
    };

    pub const fn record<S: RecordStage + Parameters>(name: &'static str, version: u32) -> Self {
        let build = |keys| build::<S>(keys, |stage| Action::Record(Box::new(stage)));
        Self {
            name,
            version,
            gives_signal: false,
            schema: schema_of::<S>,
            build,
            ..Self::SOURCE
        }
    }

    pub const fn cohort<S: CohortStage + Parameters>(name: &'static str, version: u32) -> Self {
        let build = |keys| build::<S>(keys, |stage| Action::Cohort(Box::new(stage)));
        Self {
            name,
            version,
            is_cohort: true,
            gives_signal: false,
            schema: schema_of::<S>,
            build,
            ..Self::SOURCE
        }
    }

    pub const fn takes(self, inputs: &'static [Port]) -> Self {
        Self { inputs, ..self }
    }

    pub const fn writes(self, tables: &'static [&'static Table]) -> Self {
        Self { tables, ..self }
    }

    pub const fn giving_signal(self) -> Self {
        Self {
            gives_signal: true,
            ..self
        }
    }

    pub const fn seeing_labels(self) -> Self {
        Self {
            sees_labels: true,
            ..self
        }
    }

    pub const fn reading(self, file_keys: &'static [&'static str]) -> Self {
        Self { file_keys, ..self }
    }

    pub const fn seeded(self) -> Self {
        Self {
            uses_seed: true,
            ..self
        }
    }

    pub(super) fn table_index(&self, table: &Table) -> Option<usize> {
        self.tables.iter().position(|own| own.name == table.name)
    }

    pub(super) fn can_feed(&self, port: &Port) -> bool {
        if port.takes_signal() {
            self.gives_signal
        } else {
            port.tables.iter().all(|table| self.table_index(table).is_some())
        }
    }
}
