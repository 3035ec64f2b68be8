//! Files of one record in the formats of other tools.

use std::io::Write;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::folder::{Draft, Folder, StoredFile};
use crate::error::{Context, Error, Result};
use crate::formats::{edf, wfdb};
use crate::signal::{Annotation, Description, Signal};

/// A year at 30 kHz.
const MAX_TICKS: u64 = 1 << 40;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum RecordFormat {
    #[default]
    Wfdb,
    Edf,
}

/// Files that share a name but for the extension. None appears before all are complete.
pub(crate) struct Exports<'a> {
    folder: &'a Folder,
    stem: String,
    drafts: Vec<(Draft, String)>,
}

impl<'a> Exports<'a> {
    pub(in crate::engine) fn new(folder: &'a Folder, stem: String) -> Self {
        Self {
            folder,
            stem,
            drafts: Vec::new(),
        }
    }

    fn add<T>(
        &mut self,
        extension: &str,
        write: impl FnOnce(&std::path::Path, &mut dyn Write) -> Result<T>,
    ) -> Result<T> {
        let (mut draft, name) = (self.folder.draft()?, format!("{}.{extension}", self.stem));
        let outcome = write(&self.folder.path(&name), &mut draft)?;
        self.drafts.push((draft, name));
        Ok(outcome)
    }

    /// Writes a signal, and returns what could not be kept. `embedded` goes into an EDF+ file.
    pub fn record(
        &mut self,
        format: RecordFormat,
        signal: &dyn Signal,
        description: &Description,
        embedded: &[Annotation],
    ) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        match format {
            RecordFormat::Edf => self.add("edf", |path, file| {
                edf::write(signal, description, embedded, path, file, &mut warnings)
            })?,
            RecordFormat::Wfdb => {
                let header = self.add("dat", |path, file| {
                    wfdb::write(signal, description, path, file, &mut warnings)
                })?;
                self.bytes("hea", header.as_bytes())?;
            }
        }
        Ok(warnings)
    }

    pub(in crate::engine) fn bytes(&mut self, extension: &str, bytes: &[u8]) -> Result<()> {
        self.add(extension, |path, file| file.write_all(bytes).writing(path))
    }

    /// Writes a WFDB annotation file with a clock of `fs`.
    pub fn annotations(&mut self, annotator: &str, annotations: &[Annotation], fs: f64) -> Result<()> {
        // Each 2^31 ticks cost six bytes, so an absurd time would fill the memory.
        if let Some(far) = annotations
            .iter()
            .find(|item| item.sample(fs).unsigned_abs() > MAX_TICKS)
        {
            return Err(Error::NotApplicable(format!(
                "an annotation at {} s is too far from the record to write",
                far.time_s
            )));
        }
        self.bytes(annotator, &wfdb::encode_annotations(annotations, fs))
    }

    pub(in crate::engine) fn commit(self) -> Result<Vec<StoredFile>> {
        self.drafts
            .into_iter()
            .map(|(draft, name)| self.folder.commit(draft, &name))
            .collect()
    }
}
