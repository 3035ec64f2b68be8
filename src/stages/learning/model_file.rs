//! The file in which trained networks are kept.

use std::collections::BTreeSet;
use std::path::Path;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use crate::engine::{Mark, Training};
use crate::formats::{encoding, read_whole};
use crate::learn::Model;
use crate::{Error, Result};

const FORMAT: &str = "ecgflow-model";
/// Rises when an older ecgflow would misread a new file.
const FORMAT_VERSION: u64 = 1;
const MAX_BYTES: u64 = 1 << 30;

#[derive(Serialize, Deserialize)]
pub(in crate::stages) struct Network {
    pub task: String,
    pub input: String,
    pub model: Model,
}

pub(in crate::stages) struct ModelFile {
    /// There is at least one.
    pub networks: Vec<Network>,
    trained_on: BTreeSet<Mark>,
}

impl ModelFile {
    pub fn training(&self) -> Training<'_> {
        Training {
            model: "the model",
            marks: &self.trained_on,
            metrics: None,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Contents<Networks> {
    format: String,
    format_version: u64,
    networks: Option<Networks>,
    /// Of the training records and their subjects. The first release wrote none.
    #[serde(default)]
    trained_on: BTreeSet<Mark>,
}

impl<Networks> Contents<Networks> {
    fn check_format(&self) -> Result<(), String> {
        if self.format != FORMAT {
            return Err(format!("is no model file of ecgflow: its format is `{}`", self.format));
        }
        if self.format_version != FORMAT_VERSION {
            return Err(format!(
                "has model format {}, but this ecgflow reads format {FORMAT_VERSION}",
                self.format_version
            ));
        }
        Ok(())
    }
}

pub(super) fn encode(networks: &[Network], trained_on: BTreeSet<Mark>) -> Result<Vec<u8>> {
    let contents = Contents {
        format: FORMAT.into(),
        format_version: FORMAT_VERSION,
        networks: Some(networks),
        trained_on,
    };
    serde_json::to_vec(&contents).map_err(Error::internal)
}

pub(in crate::stages) fn read(path: &Path) -> Result<ModelFile> {
    decode(&encoding::decode(&read_whole(path, MAX_BYTES)?)).map_err(|cause| Error::input(path, cause))
}

pub(in crate::stages) fn decode(text: &str) -> Result<ModelFile, String> {
    let contents = match serde_json::from_str::<Contents<Vec<Network>>>(text) {
        Ok(contents) => contents,
        Err(damage) => {
            // The networks of another version need not parse, and the version is then the thing to say.
            let head = serde_json::from_str::<Contents<IgnoredAny>>(text)
                .map_err(|cause| format!("is no model file of ecgflow, or is cut short: {cause}"))?;
            head.check_format()?;
            return Err(format!("is damaged: {damage}"));
        }
    };
    contents.check_format()?;

    let networks = contents.networks.unwrap_or_default();
    if networks.is_empty() || !networks.iter().all(|network| network.model.is_sound()) {
        return Err("is damaged: the parts of its model do not fit together".into());
    }
    Ok(ModelFile {
        networks,
        trained_on: contents.trained_on,
    })
}
