//! A part: what one stage made of one batch of records.
//!
//! It is a Parquet file in each of the stage's tables, and a manifest. While the files are put in place or removed,
//! the manifest is marked as pending: there is no such part then, and the next run clears up what a kill left of it.

use std::collections::HashSet;
use std::fmt;
use std::path::Path;

use arrow_array::RecordBatch;
use serde::{Deserialize, Serialize};

use super::facts::Facts;
use super::folder::{Draft, Folder, StoredFile};
use crate::Result;
use crate::engine::contracts::{Digest, RowSink};
use crate::engine::plan::Step;
use crate::error::Context;
use crate::tables::parquet::{Reader, Writer};

pub(super) const MANIFESTS: &str = "parts";
/// Ends the name of a manifest whose files may not all be there.
pub(super) const PENDING: &str = ".pending";
/// A manifest is read whole, and a part is written anew when one of its records changes.
pub(in crate::engine) const MAX_PART_RECORDS: usize = 8192;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::engine) struct Part {
    pub stage: String,
    pub fingerprint: Digest,
    /// One for each table of the stage.
    pub files: Vec<StoredFile>,
    pub records: Vec<Done>,
}

/// What a stage said of a record, or of the cohort, besides its rows.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::engine) struct Done {
    /// Empty for the cohort.
    pub record: String,
    /// The digest of what it was made from.
    pub input: Digest,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skipped: Option<Skip>,
    /// The records that a cohort stage had no answer for, each with the reason.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub skipped_records: Vec<(String, String)>,
    /// The names that a cohort stage warns of, each with the message.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub doubted_records: Vec<(String, String)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// What a reader of the stage's figures must know.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// What was timed, and its seconds. They vary from run to run, so no table has them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub timings: Vec<(String, f64)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub exports: Vec<StoredFile>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub facts: Option<Facts>,
    /// Someone else's results do not name the record.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_left_out: bool,
    /// A part of what should have been scored is not there.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_incomplete: bool,
    /// What a copy or an export was made from. Without all of that, it cannot be made again.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub origins: Vec<Origin>,
}

impl Done {
    /// Whether a record stage said nothing but that it is done.
    pub fn is_plain(&self) -> bool {
        let has_no_files = self.exports.is_empty() && self.origins.is_empty();
        let is_silent = self.skipped.is_none() && self.warnings.is_empty() && self.facts.is_none();
        has_no_files && is_silent && !self.is_left_out && !self.is_incomplete
    }
}

/// A file with its size, or a folder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::engine) struct Origin {
    path: String,
    bytes: Option<u64>,
}

impl Origin {
    pub fn of(path: &Path) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        Some(Self {
            path: std::path::absolute(path).ok()?.to_str()?.into(),
            bytes: metadata.is_file().then_some(metadata.len()),
        })
    }

    pub(super) fn is_still_there(&self) -> bool {
        Self::of(Path::new(&self.path)).as_ref() == Some(self)
    }
}

/// Why a stage did not apply.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "StoredSkip")]
pub(crate) struct Skip {
    /// As the first stage that was skipped gave it.
    pub reason: String,
    /// If that was another stage, the ids of the inputs that lead back to it.
    pub inputs: Vec<String>,
}

/// The manifests of the first release have the whole message as one text.
#[derive(Deserialize)]
#[serde(untagged)]
enum StoredSkip {
    Parts { reason: String, inputs: Vec<String> },
    Message(String),
}

impl From<StoredSkip> for Skip {
    fn from(stored: StoredSkip) -> Self {
        match stored {
            StoredSkip::Parts { reason, inputs } => Self { reason, inputs },
            StoredSkip::Message(message) => Self::because(message),
        }
    }
}

impl Skip {
    pub(in crate::engine) fn because(reason: String) -> Self {
        Self {
            reason,
            inputs: Vec::new(),
        }
    }

    /// The skip of a stage whose input, of the id `input`, had this one.
    pub(in crate::engine) fn passed_on(&self, input: &str) -> Self {
        Self {
            reason: self.reason.clone(),
            inputs: [&[input.to_owned()], &self.inputs[..]].concat(),
        }
    }
}

impl fmt::Display for Skip {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for input in &self.inputs {
            write!(formatter, "`{input}` was skipped: ")?;
        }
        formatter.write_str(&self.reason)
    }
}

impl Part {
    /// The stage's id and a digest of all that the part's contents depend on.
    fn name(&self) -> String {
        let records: Vec<_> = self.records.iter().map(|done| (&done.record, done.input)).collect();
        format!("{}-{}", self.stage, Digest::of(&(self.fingerprint, records)))
    }

    pub(super) fn manifest(&self) -> String {
        Self::manifest_of(&self.name())
    }

    fn manifest_of(name: &str) -> String {
        Folder::private(&format!("{MANIFESTS}/{name}.json"))
    }

    /// One that was read before.
    pub(super) fn reread(folder: &Folder, manifest: &str) -> Result<Self> {
        let part = folder.read_json(manifest).ok_or("has changed during the run");
        part.reading(&folder.path(manifest))
    }

    /// The stage whose parts have names like this file's.
    pub(super) fn stage_in_name(file_name: &str) -> Option<&str> {
        let (stage, digest) = file_name.strip_suffix(".parquet")?.rsplit_once('-')?;
        Digest::try_from(digest.to_owned()).is_ok().then_some(stage)
    }
}

pub(in crate::engine) struct PartWriter<'a> {
    folder: &'a Folder,
    step: &'a Step,
    /// Opened with the first row, since most reruns write none.
    tables: Vec<Writer<Draft>>,
    pub records: Vec<Done>,
}

impl<'a> PartWriter<'a> {
    pub fn new(folder: &'a Folder, step: &'a Step) -> Self {
        Self {
            folder,
            step,
            tables: Vec::new(),
            records: Vec::new(),
        }
    }

    fn open(&mut self) -> Result<()> {
        for (index, name) in self.step.table_names().enumerate().skip(self.tables.len()) {
            let declared = self.step.kind.tables.get(index).map(|table| table.schema());
            if let Some(schema) = declared.or_else(|| self.step.named_table.clone()) {
                self.tables.push(Writer::with_schema(
                    schema,
                    self.folder.draft()?,
                    &self.folder.path(name),
                )?);
            }
        }
        Ok(())
    }

    /// Takes over those records of another part of the step that `is_wanted` holds for.
    pub(super) fn copy(&mut self, mut part: Part, is_wanted: impl FnMut(&Done) -> bool) -> Result<()> {
        let count = part.records.len();
        part.records.retain(is_wanted);
        let names: HashSet<&str> = part.records.iter().map(|done| done.record.as_str()).collect();
        for (table, file) in part.files.iter().enumerate() {
            let reader = Reader::open(&self.folder.path(&file.path))?;
            if names.len() == count {
                reader.read_all()?.try_for_each(|rows| self.write(table, &rows?))?;
            } else {
                let copy = |record: &str, rows| {
                    if names.contains(record) {
                        self.write(table, &rows)
                    } else {
                        Ok(())
                    }
                };
                reader.for_each_record(|_| true, copy)?;
            }
        }
        self.records.append(&mut part.records);
        Ok(())
    }

    /// Moves the rows so far from memory to the files.
    pub fn flush(&mut self) -> Result<()> {
        self.tables.iter_mut().try_for_each(Writer::flush)
    }

    /// Forgets the rows so far.
    pub fn discard(&mut self) {
        self.tables.clear();
    }

    /// `None` when no record was finished.
    pub fn commit(mut self) -> Result<Option<Part>> {
        if self.records.is_empty() {
            return Ok(None);
        }
        self.open()?;
        let mut part = Part {
            stage: self.step.id.clone(),
            fingerprint: self.step.fingerprint,
            files: Vec::new(),
            records: self.records,
        };
        let name = part.name();
        let mut drafts = Vec::new();
        for (writer, table) in self.tables.into_iter().zip(self.step.table_names()) {
            let draft = drafts.push_mut(writer.finish()?);
            part.files
                .push(self.folder.seal(draft, &format!("{table}/{name}.parquet"))?);
        }

        let manifest = Part::manifest_of(&name);
        let pending = manifest.clone() + PENDING;
        self.folder.write_json(&pending, &part)?;
        for (draft, file) in drafts.into_iter().zip(&part.files) {
            self.folder.commit(draft, &file.path)?;
        }
        self.folder.rename(&pending, &manifest)?;
        Ok(Some(part))
    }
}

impl RowSink for PartWriter<'_> {
    fn write(&mut self, table: usize, rows: &RecordBatch) -> Result<()> {
        self.open()?;
        self.tables[table].write(rows)
    }
}
