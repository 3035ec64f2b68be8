//! From a pipeline file to a checked plan, with all faults gathered and placed.

mod compile;
mod document;
mod gate;
mod graph;
mod schema;
mod sweep;
mod validate;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::Value;

use self::gate::Gate;
pub(crate) use self::gate::Verdict;
pub(crate) use self::schema::{file_schema, schema_of};
pub(crate) use self::validate::{closest, expectation};
use super::digest::Digest;
use super::source::Source;
use super::{Action, Kind};
use crate::Result;
use crate::tables::Table;

/// The version of pipeline files that this program reads, and assumes when a file states none.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// A pipeline that is known to be sound.
pub(crate) struct Plan {
    pub name: String,
    pub description: String,
    pub seed: u64,
    pub source: Source,
    /// The source, then the record stages, then the cohort stages, each after its inputs.
    pub steps: Vec<Step>,
    /// Those that the stages name.
    files: Vec<PathBuf>,
    pub(super) gates: Vec<Gate>,
    /// The pipeline with every default and override filled in.
    pub resolved: Value,
    pub(super) registry: &'static [Kind],
}

pub(crate) struct Step {
    pub id: String,
    pub kind: &'static Kind,
    pub action: Action,
    /// For each of the kind's ports, the step that feeds it.
    pub inputs: Vec<usize>,
    /// The stage's own swept keys with their values in this instance, in the order of the id's suffixes.
    pub swept: Vec<(String, Value)>,
    /// Covers the stage's kind, version and parameters, and the same of everything upstream.
    pub(super) fingerprint: Digest,
    /// Whether annotations can reach it, directly or from upstream.
    pub(super) depends_on_labels: bool,
}

impl Plan {
    /// Compiles `text`, which messages call `origin`. Relative paths in it start at `folder`.
    /// Each override is `STAGE.KEY=VALUE`.
    pub fn compile(
        origin: &str,
        text: &str,
        folder: &Path,
        overrides: &[String],
        registry: &'static [Kind],
    ) -> Result<Self> {
        compile::compile(document::Document::parse(origin, text)?, folder, overrides, registry)
    }

    /// How many steps work on single records, the source included.
    pub(super) fn record_steps(&self) -> usize {
        self.steps.iter().take_while(|step| !step.kind.is_cohort).count()
    }

    /// Takes the records from another place.
    pub fn set_input(&mut self, path: &Path) {
        self.resolved["source"]["path"] = path.to_string_lossy().into();
        self.source.path = Some(path.into());
    }

    /// The input, and the other files that the pipeline names.
    pub(super) fn read_files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.source.path, &self.source.records_file, &self.source.labels.file]
            .into_iter()
            .flatten()
            .chain(&self.files)
    }

    /// Whether any stage works on recordings.
    pub fn reads_records(&self) -> bool {
        self.record_steps() > 1
    }

    /// The steps that a step works from, directly or not, in order.
    pub(super) fn upstream(&self, step: usize) -> BTreeSet<usize> {
        let mut found: BTreeSet<usize> = self.steps[step].inputs.iter().copied().collect();
        for earlier in (0..step).rev() {
            if found.contains(&earlier) {
                found.extend(&self.steps[earlier].inputs);
            }
        }
        found
    }

    /// The tables that the stages write, each once.
    pub fn tables(&self) -> Vec<&'static Table> {
        Table::distinct(self.steps.iter().flat_map(|step| step.kind.tables))
    }
}

impl Step {
    /// The step that feeds a port.
    pub(super) fn input(&self, port: &super::Port) -> Result<usize> {
        let index = self.kind.inputs.iter().position(|own| own.name == port.name);
        index
            .map(|index| self.inputs[index])
            .ok_or_else(|| self.undeclared(port.name))
    }

    pub(super) fn table_index(&self, table: &Table) -> Result<usize> {
        self.kind.table_index(table).ok_or_else(|| self.undeclared(table.name))
    }

    pub(super) fn undeclared(&self, what: &str) -> crate::Error {
        crate::Error::internal(format!("`{}` uses `{what}` without declaring it", self.kind.name))
    }
}
