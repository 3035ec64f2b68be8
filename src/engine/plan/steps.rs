//! A pipeline that is known to be sound.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_schema::SchemaRef;
use serde_json::Value;

use super::gate::Gate;
use super::source::Source;
use crate::Result;
use crate::engine::contracts::{Action, Database, Digest, Kind, Registry};
use crate::formats::memory;
use crate::formats::names::RecordNames;
use crate::signal::Ecg;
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
    /// The databases that the records are laid out as. They are known once they are found.
    pub(in crate::engine) recognised: Vec<&'static dyn Database>,
    /// Whether the input has headers and annotations alone, for which only an entry in a file can be scored.
    pub(in crate::engine) is_without_signals: bool,
    pub registry: Registry,
}

pub(crate) struct Step {
    pub id: String,
    /// For readers alone: it is in no table and no fingerprint.
    pub title: Option<String>,
    pub kind: &'static Kind,
    pub(in crate::engine) action: Action,
    /// For each of the kind's ports, the step that feeds it.
    pub inputs: Vec<usize>,
    /// The tables that it reads by name. They pick or describe records, so no method is said to work from them.
    pub readings: Vec<Reading>,
    /// The one of those whose records alone it sees.
    pub(in crate::engine) among: Option<String>,
    /// The columns of the table that is named by its id, if it writes one.
    pub named_table: Option<SchemaRef>,
    /// The keys that the stage itself sweeps, with their values in this step, in the order of the id's endings.
    pub swept: Vec<(String, Value)>,
    /// For an outside step of a bound plan, the names in its results that are no record of the run.
    pub(in crate::engine) unmatched: Vec<String>,
    /// Covers the program's build, the stage's kind and parameters, and the same of everything upstream.
    pub(in crate::engine) fingerprint: Digest,
    /// Whether annotations can reach it, directly or from upstream.
    pub(in crate::engine) depends_on_labels: bool,
}

/// A table that a step reads by name.
pub(crate) struct Reading {
    pub name: String,
    /// `None` for one that is named by a stage's id.
    pub declared: Option<&'static Table>,
    /// None for the tables that account for the records.
    pub writers: Vec<usize>,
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

    /// Takes these records, each after its name, and none from files.
    pub fn set_ecgs(&mut self, ecgs: Vec<(String, Arc<Ecg>)>) {
        self.set_input(Path::new(memory::PLACE));
        self.source.ecgs = ecgs;
    }

    pub fn database(&self) -> Option<&'static dyn Database> {
        self.source.database(self.registry)
    }

    /// The one that the pipeline names, then those that the records are laid out as.
    pub(in crate::engine) fn databases(&self) -> Vec<&'static dyn Database> {
        let named = self.database();
        let is_other = |database: &&dyn Database| named.is_none_or(|named| named.name() != database.name());
        named
            .into_iter()
            .chain(self.recognised.iter().copied().filter(is_other))
            .collect()
    }

    /// Tells the plan its records. What an outside step makes of them counts in its fingerprint, and in those after it.
    pub(in crate::engine) fn bind(&mut self, records: &RecordNames) -> Result<()> {
        let mut bindings: Vec<Option<Digest>> = Vec::new();
        for step in &mut self.steps {
            let mut inherited: Vec<Digest> = step.inputs.iter().filter_map(|&input| bindings[input]).collect();
            if let Action::Outside(stage) = &mut step.action {
                let binding = stage.bind(&step.id, records)?;
                inherited.push(Digest::of(&binding));
                step.unmatched = binding.unmatched;
            }
            let binding = (!inherited.is_empty()).then(|| Digest::of(&inherited));
            if let Some(binding) = binding {
                step.fingerprint = Digest::of(&(step.fingerprint, binding));
            }
            bindings.push(binding);
        }
        Ok(())
    }

    /// Whether its purpose is to write the recordings again, so that none may be left out as a copy.
    pub(in crate::engine) fn copies_recordings(&self) -> bool {
        self.steps.iter().any(|step| step.kind.copies_recordings)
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
    pub fn upstream(&self, step: usize) -> BTreeSet<usize> {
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

    /// Their names, and those of the tables that are named by a stage's id.
    pub fn table_names(&self) -> Vec<&str> {
        let mut seen = BTreeSet::new();
        let names = self.steps.iter().flat_map(Step::table_names);
        names.filter(|&name| seen.insert(name)).collect()
    }
}

impl Step {
    /// Its title, or else its id.
    pub fn heading(&self) -> &str {
        self.title.as_deref().unwrap_or(&self.id)
    }

    /// Whether it brings in the results of someone else's method.
    pub fn is_outside(&self) -> bool {
        matches!(self.action, Action::Outside(_))
    }

    /// Where such a step has its results from.
    pub fn origin(&self) -> Option<String> {
        match &self.action {
            Action::Outside(stage) => Some(stage.describe()),
            _ => None,
        }
    }

    /// In the order of a part's files.
    pub fn table_names(&self) -> impl Iterator<Item = &str> + Clone {
        let declared = self.kind.tables.iter().map(|table| table.name);
        declared.chain(self.named_table.as_ref().map(|_| self.id.as_str()))
    }

    /// The place of the table of its id among those.
    pub(in crate::engine) fn named_index(&self) -> usize {
        self.kind.tables.len()
    }

    /// The steps that must have run before it.
    pub(in crate::engine) fn needs(&self) -> impl Iterator<Item = &usize> {
        let writers = self.readings.iter().flat_map(|reading| &reading.writers);
        self.inputs.iter().chain(writers)
    }

    /// The place of a table among the stage's, which must have declared it.
    pub(in crate::engine) fn table_index(&self, table: &Table) -> Result<usize> {
        self.kind.outline().table_index(table)
    }

    pub(in crate::engine) fn writes(&self, table: &Table) -> bool {
        self.kind.table_index(table).is_some()
    }
}
