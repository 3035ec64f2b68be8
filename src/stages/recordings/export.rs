use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::write_annotations::annotation_sets;
use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordFormat, RecordStage};
use crate::signal::highest_rate;

pub(in crate::stages) const KIND: Kind = Kind::record::<Export>("export")
    .takes(&[Port::SIGNAL])
    .copying_recordings()
    .seeing_labels();

/// Writes each record with its annotations as WFDB (format 16) or EDF+ files, below `OUT/files/STAGE`.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Export {
    /// The format to write.
    format: RecordFormat,
}

impl Parameters for Export {}

impl RecordStage for Export {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let recording = context.recording()?;

        let mut embedded = Vec::new();
        for (annotator, set) in annotation_sets(context, recording, &[])? {
            match (set.fs, self.format) {
                (Some(fs), _) => context.exports().annotations(annotator, &set.items, fs)?,
                (None, RecordFormat::Edf) => embedded.extend(set.items),
                // `.edf` would be a misleading name for a WFDB annotation file.
                (None, RecordFormat::Wfdb) => {
                    let fs = highest_rate(signal.leads()).unwrap_or(1.0);
                    context.exports().annotations("notes", &set.items, fs)?;
                }
            }
        }

        let warnings = context
            .exports()
            .record(self.format, &*signal, recording.description(), &embedded)?;
        context.warn(warnings);
        Ok(())
    }
}
