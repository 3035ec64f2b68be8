use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::signal::{Change, Episode, highest_rate};
use crate::stages::shared::annotator_fault;
use crate::tables::Row;
use crate::tables::ischemia::{StEpisodeRow, TEpisodeRow};

const ST: Port = Port {
    name: "st",
    tables: &[StEpisodeRow::TABLE],
};
const T: Port = Port {
    name: "t",
    tables: &[TEpisodeRow::TABLE],
};

pub(in crate::stages) const KIND: Kind =
    Kind::record::<ExportEpisodes>("export-episodes").takes(&[Port::SIGNAL, ST, T]);

/// Writes each record's ST and T episodes as a WFDB annotation file, below `OUT/files/STAGE`. The notes are those
/// of the European ST-T Database, which `epicmp` reads.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct ExportEpisodes {
    /// The files' extension.
    annotator: String,
}

impl Default for ExportEpisodes {
    fn default() -> Self {
        Self { annotator: "st".into() }
    }
}

impl Parameters for ExportEpisodes {
    fn faults(&self) -> Vec<(&'static str, String)> {
        annotator_fault(&self.annotator)
    }
}

impl RecordStage for ExportEpisodes {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let st_episodes = context.map_rows(&ST, |row: StEpisodeRow| Some(Episode::from(row)))?;
        let t_episodes = context.map_rows(&T, |row: TEpisodeRow| Some(Episode::from(row)))?;

        let mut notes = Change::St.notes(&st_episodes);
        notes.extend(Change::T.notes(&t_episodes));
        notes.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));

        let fs = highest_rate(context.signal()?.leads()).unwrap_or(1.0);
        context.exports().annotations(&self.annotator, &notes, fs)
    }
}
