use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::comparison::{self, Comparison};
use crate::Result;
use crate::engine::{Kind, Parameters, RecordContext, RecordStage};
use crate::stages::evaluation::STANDARD_WINDOW_MS;
use crate::stages::shared::{BEATS, annotator_fault};

pub(in crate::stages) const KIND: Kind = Kind::record::<MatchBeats>("match-beats")
    .takes(&[BEATS])
    .writes(comparison::TABLES)
    .seeing_labels();

/// Compares each record's beats with its reference annotations, by the rules of WFDB's `bxb`.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct MatchBeats {
    /// The reference's annotator.
    annotator: String,
    /// The largest distance of two beats that match.
    #[schemars(range(min = 0, max = 1000))]
    window_ms: f64,
    /// When scoring starts. By default at 300 s, or at 0 in a record that is no longer than that.
    #[schemars(range(min = 0, max = 1_000_000))]
    start_s: Option<f64>,
}

impl Default for MatchBeats {
    fn default() -> Self {
        Self {
            annotator: "atr".into(),
            window_ms: STANDARD_WINDOW_MS,
            start_s: None,
        }
    }
}

impl Parameters for MatchBeats {
    fn faults(&self) -> Vec<(&'static str, String)> {
        annotator_fault(&self.annotator)
    }
}

impl RecordStage for MatchBeats {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let comparison = Comparison {
            annotator: &self.annotator,
            window_ms: self.window_ms,
            start_s: self.start_s,
            with_classes: true,
        };
        let beats = context.rows(&BEATS)?;
        comparison.run(context, &beats)
    }
}
