//! The keys of a pipeline file that are no stage's.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::faults::Faults;
use super::gate::Gate;
use super::source::Source;
use super::tree::Tree;

/// The version of pipeline files that this program reads, and assumes when a file states none.
pub(super) const FORMAT_VERSION: u32 = 1;

/// An ecgflow pipeline: a source of records and a graph of stages.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct Head {
    /// The version of the file format.
    #[schemars(range(min = 1, max = FORMAT_VERSION))]
    pub version: u32,
    /// The pipeline's name. By default that of its file.
    pub name: Option<String>,
    /// What it is for, in one line.
    pub description: String,
    /// Seeds everything that is drawn at random.
    pub seed: u64,
    /// The id of the stage with the default method's figures, beside which entries are scored. By default the last
    /// stage that can score one.
    pub benchmark: Option<String>,
    /// Which records are read, and how.
    pub source: Source,
    /// Bounds on figures.
    pub gate: Vec<Gate>,
}

impl Default for Head {
    fn default() -> Self {
        Self {
            version: FORMAT_VERSION,
            name: None,
            description: String::new(),
            seed: 1,
            benchmark: None,
            source: Source::default(),
            gate: Vec::new(),
        }
    }
}

impl Head {
    /// `None` after a fault.
    pub fn read(pipeline: &Tree, faults: &mut Faults) -> Option<Self> {
        let parsed = serde_json::from_value(pipeline.to_value());
        let mut head: Self = parsed
            .map_err(|cause| faults.add_unless_explained(&pipeline.place, &cause))
            .ok()?;

        let place_in_source = |key: &str| pipeline.place_of(&format!("source.{key}"));
        for (key, path) in head.source.paths_mut() {
            *path = faults.folder_of(place_in_source(key)).join(&path);
        }
        for (key, message) in head.source.faults() {
            faults.add(place_in_source(key), message);
        }
        head.name.get_or_insert_with(|| faults.files[0].stem());
        Some(head)
    }
}
