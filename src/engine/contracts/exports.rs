//! Files of one record in the formats of other tools.

use std::io::Write;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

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

/// Stores files that share a name but for the extension.
pub(in crate::engine) trait FileSink {
    /// Starts a file. Returns the path that it will have, and where its bytes go.
    fn create(&mut self, extension: &str) -> Result<(PathBuf, &mut dyn Write)>;
}

pub(crate) struct Exports<'a>(pub(in crate::engine) &'a mut dyn FileSink);

impl Exports<'_> {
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
            RecordFormat::Edf => {
                let (path, file) = self.0.create("edf")?;
                edf::write(signal, description, embedded, &path, file, &mut warnings)?;
            }
            RecordFormat::Wfdb => {
                let (path, file) = self.0.create("dat")?;
                let header = wfdb::write(signal, description, &path, file, &mut warnings)?;
                self.bytes("hea", header.as_bytes())?;
            }
        }
        Ok(warnings)
    }

    pub(in crate::engine) fn bytes(&mut self, extension: &str, bytes: &[u8]) -> Result<()> {
        let (path, file) = self.0.create(extension)?;
        file.write_all(bytes).writing(&path)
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
}
