//! A pipeline that is known to be sound.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::gate::Gate;
use super::source::Source;
use crate::Result;
use crate::engine::contracts::{Action, Database, Digest, Kind, Registry};
use crate::tables::Table;

pub(crate) struct Plan {
    pub name: String,
    pub description: String,
    pub seed: u64,
    pub source: Source,
    /// The source, then the record stages, then the cohort stages, each after its inputs.
    pub steps: Vec<Step>,
    /// Those that the stages name.
    pub(super) files: Vec<PathBuf>,
    pub gates: Vec<Gate>,
    /// The pipeline with every default and override filled in.
    pub resolved: Value,
    pub(in crate::engine) registry: Registry,
}

pub(crate) struct Step {
    pub id: String,
    pub kind: &'static Kind,
    pub(in crate::engine) action: Action,
    /// For each of the kind's ports, the step that feeds it.
    pub inputs: Vec<usize>,
    /// The keys that the stage itself sweeps, with their values in this step, in the order of the id's endings.
    pub swept: Vec<(String, Value)>,
    /// Covers the program's build, the stage's kind and parameters, and the same of everything upstream.
    pub(in crate::engine) fingerprint: Digest,
    /// Whether annotations can reach it, directly or from upstream.
    pub(in crate::engine) depends_on_labels: bool,
}

impl Plan {
    /// The index of the step that opens the record.
    pub(in crate::engine) const SOURCE_STEP: usize = 0;

    /// How many steps work on single records, the source included.
    pub(in crate::engine) fn record_steps(&self) -> usize {
        self.steps.iter().take_while(|step| !step.kind.is_cohort).count()
    }

    /// The steps but for the source.
    pub fn stages(&self) -> &[Step] {
        &self.steps[Self::SOURCE_STEP + 1..]
    }

    /// Takes the records from another place.
    pub fn set_input(&mut self, path: &Path) {
        self.resolved["source"]["path"] = path.to_string_lossy().into();
        self.source.path = Some(path.into());
    }

    pub fn database(&self) -> Option<&'static dyn Database> {
        self.source.database(self.registry)
    }

    /// The input, and the other files that the pipeline names.
    pub(in crate::engine) fn read_files(&self) -> impl Iterator<Item = &PathBuf> {
        let of_source = [&self.source.path, &self.source.records_file, &self.source.labels.file];
        of_source.into_iter().flatten().chain(&self.files)
    }

    /// Whether any stage works on recordings.
    pub fn reads_records(&self) -> bool {
        self.record_steps() > 1
    }

    /// The steps that a step works from, directly or not, in order.
    pub(in crate::engine) fn upstream(&self, step: usize) -> BTreeSet<usize> {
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
    /// The place of a table among the stage's, which must have declared it.
    pub(in crate::engine) fn table_index(&self, table: &Table) -> Result<usize> {
        self.kind.outline().table_index(table)
    }

    pub(in crate::engine) fn writes(&self, table: &Table) -> bool {
        self.kind.table_index(table).is_some()
    }
}
