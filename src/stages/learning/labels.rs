use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::classes::is_among;
use crate::Result;
use crate::engine::{Kind, Parameters, RecordContext, RecordStage};
use crate::signal::OTHER;
use crate::tables::Row;
use crate::tables::learning::{DIAGNOSIS, LabelRow};

pub(in crate::stages) const KIND: Kind = Kind::record::<Labels>("labels", 1)
    .writes(&[LabelRow::TABLE])
    .seeing_labels();

/// Writes a record's label: from `[source.labels]`, from its database, or else from a header like PTB's. A record
/// without one is skipped.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Labels {
    /// One of the database's statements, such as `AFIB`. The class is then this where the record has it, and `other`
    /// where not.
    statement: Option<String>,
}

impl Parameters for Labels {}

impl RecordStage for Labels {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let label = context.label()?;
        let class = match &self.statement {
            Some(statement) if is_among(statement, &label.statements) => statement.clone(),
            Some(_) => OTHER.into(),
            None => label.class,
        };
        let territory = label.territory.filter(|_| self.statement.is_none());
        context.write(&[LabelRow {
            task: DIAGNOSIS.into(),
            input: None,
            value: class.parse().ok(),
            class,
            location: territory.map(|territory| territory.name().into()),
            fold: label.fold,
            statements: (!label.statements.is_empty()).then(|| label.statements.join(";")),
        }])
    }
}
