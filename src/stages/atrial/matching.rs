use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::signal::{Episode, duration_s, fibrillation_episodes};
use crate::stages::episodes::comparison::{self, Comparison};
use crate::tables::Row;
use crate::tables::atrial::FibrillationEpisodeRow;

const EPISODES: Port = Port {
    name: "episodes",
    tables: &[FibrillationEpisodeRow::TABLE],
};
const SEGMENT_S: f64 = 10.0;

pub(in crate::stages) const KIND: Kind = Kind::record::<MatchAf>("match-af")
    .takes(&[EPISODES])
    .writes(comparison::TABLES)
    .seeing_labels();

/// Compares each record's episodes of atrial fibrillation with its rhythm notes `(AFIB`, from its start, by the rules
/// of `epicmp` and in segments of ten seconds.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct MatchAf {
    /// The reference's annotator.
    annotator: String,
}

impl Default for MatchAf {
    fn default() -> Self {
        Self {
            annotator: "atr".into(),
        }
    }
}

impl Parameters for MatchAf {}

impl RecordStage for MatchAf {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let episode = |row: FibrillationEpisodeRow| {
            Some(Episode {
                lead: 0,
                start_s: row.start_s,
                end_s: row.end_s,
                peak: None,
            })
        };
        let test = context.map_rows(&EPISODES, episode)?;
        let recording = context.recording()?;
        let set = recording.annotation_set(&self.annotator)?;
        context.warn(set.warnings);
        let reference = fibrillation_episodes(&set.items, duration_s(recording.leads()));

        let comparison = Comparison::write(context, &reference, &test, 0.0)?;
        comparison.write_segments(context, SEGMENT_S, |start_s| {
            comparison.detected_share(start_s, SEGMENT_S)
        })
    }
}
