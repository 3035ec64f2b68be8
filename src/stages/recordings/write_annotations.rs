use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, RecordContext, RecordStage};
use crate::formats::Recording;
use crate::signal::AnnotationSet;
use crate::tables::Row;
use crate::tables::recordings::{AnnotationRow, HeaderRow};

pub(in crate::stages) const KIND: Kind = Kind::record::<WriteAnnotations>("write-annotations")
    .writes(&[AnnotationRow::TABLE, HeaderRow::TABLE])
    .copying_recordings()
    .seeing_labels();

/// Writes the annotations and the header's comments to Parquet.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct WriteAnnotations {
    /// Only these annotators, and a damaged file of theirs fails the record. By default all that
    /// are found, and a file that cannot be read as annotations is a warning.
    annotators: Vec<String>,
}

impl Parameters for WriteAnnotations {}

impl RecordStage for WriteAnnotations {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let recording = context.recording()?;
        context.write(&[HeaderRow::from(recording.description().clone())])?;
        for (annotator, set) in annotation_sets(context, recording, &self.annotators)? {
            let rows: Vec<_> = set
                .items
                .into_iter()
                .map(|item| AnnotationRow::new(annotator, set.fs, item))
                .collect();
            context.write(&rows)?;
        }
        Ok(())
    }
}

/// The annotations of those of `named` that the record has, or of all its annotators.
pub(in crate::stages) fn annotation_sets<'a>(
    context: &mut RecordContext,
    recording: &'a Recording,
    named: &[String],
) -> Result<Vec<(&'a str, AnnotationSet)>> {
    let is_wanted = |annotator: &&str| named.is_empty() || named.iter().any(|name| name == annotator);
    let mut sets = Vec::new();
    for annotator in recording.annotators().filter(is_wanted) {
        match recording.annotation_set(annotator) {
            Ok(mut set) => {
                context.warn(std::mem::take(&mut set.warnings));
                sets.push((annotator, set));
            }
            // Only its name made it an annotation file.
            Err(cause) if named.is_empty() => context.warn([format!("{cause}; it is left out")]),
            Err(cause) => return Err(cause),
        }
    }
    Ok(sets)
}
