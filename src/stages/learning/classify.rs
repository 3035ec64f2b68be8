use std::path::PathBuf;
use std::sync::OnceLock;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::model_file::{self, ModelFile, Network};
use super::ports::VECTORS;
use super::prediction::{combined, prediction};
use crate::engine::{Kind, Parameters, RecordContext, RecordStage, Training};
use crate::tables::Row;
use crate::tables::learning::{PredictionRow, VectorRow};
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<Classify>("classify")
    .takes(&[VECTORS])
    .writes(&[PredictionRow::TABLE])
    .reading(&["model"]);

/// Applies the networks of a model file to each record's vectors.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Classify {
    /// A `model.json` that `train` wrote.
    model: PathBuf,
    /// Adds the record's own decision, with the input `combined`: yes if the mean score of its networks, such as one
    /// for each lead, is at least 0.5.
    #[serde(default)]
    combine: bool,
    #[serde(skip)]
    file: OnceLock<Result<ModelFile>>,
}

impl Classify {
    fn file(&self) -> Result<&ModelFile> {
        self.file
            .get_or_init(|| model_file::read(&self.model))
            .as_ref()
            .map_err(Error::clone)
    }
}

impl Parameters for Classify {
    fn faults(&self) -> Vec<(&'static str, String)> {
        match self.file() {
            Ok(_) => Vec::new(),
            Err(cause) => vec![("model", cause.to_string())],
        }
    }
}

impl RecordStage for Classify {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let networks = &self.file()?.networks;
        let vectors = context.rows::<VectorRow>(&VECTORS)?;

        let mut rows = Vec::new();
        for Network { task, input, model } in networks {
            for vector in vectors.iter().filter(|vector| vector.input == *input) {
                rows.push(prediction(task, vector, model.decide(&vector.values)?));
            }
        }
        if rows.is_empty() {
            let input = &networks[0].input;
            return Err(Error::NotApplicable(format!(
                "the record has no vector that the model takes, such as `{input}`"
            )));
        }
        if self.combine {
            rows.extend(combined(&rows));
        }
        context.write(&rows)
    }

    fn training(&self) -> Option<Training<'_>> {
        self.file().ok().map(ModelFile::training)
    }
}
