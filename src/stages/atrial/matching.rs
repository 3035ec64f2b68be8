use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::datasets::cpsc2021;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::score::epicmp::Rule;
use crate::signal::{Episode, FIBRILLATION_NOTE, FLUTTER_NOTE, duration_s, rhythm_episodes};
use crate::stages::episodes::comparison::{self, Comparison, Truth};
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

/// Compares each record's episodes of atrial fibrillation with its rhythm notes `(AFIB`, from its start, as `epicmp`
/// does, where any overlap is a match, and in segments of ten seconds.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct MatchAf {
    /// The reference's annotator.
    annotator: String,
    /// What the reference's flutter is: `fibrillation`; `excluded`, so that a detection in it is neither right nor false,
    /// as by `epicmp -x`; or `other`. By default the first in the records of CPSC 2021, and else the second.
    flutter: Option<Flutter>,
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Flutter {
    Fibrillation,
    Excluded,
    Other,
}

impl Default for MatchAf {
    fn default() -> Self {
        Self {
            annotator: "atr".into(),
            flutter: None,
        }
    }
}

impl Parameters for MatchAf {}

impl RecordStage for MatchAf {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let episode = |row: FibrillationEpisodeRow| Some(Episode::spanning(row.start_s, row.end_s));
        let test = context.map_rows(&EPISODES, episode)?;
        let recording = context.recording()?;
        let set = recording.annotation_set(&self.annotator)?;
        context.warn(set.warnings);

        let is_cpsc = cpsc2021::has_its_header(recording.description());
        let flutter = self.flutter.unwrap_or(if is_cpsc {
            Flutter::Fibrillation
        } else {
            Flutter::Excluded
        });
        let (counted, excluded, wording): (&[&str], &[&str], _) = match flutter {
            Flutter::Fibrillation => (
                &[FIBRILLATION_NOTE, FLUTTER_NOTE],
                &[],
                "on any overlap, with flutter as fibrillation",
            ),
            Flutter::Excluded => (
                &[FIBRILLATION_NOTE],
                &[FLUTTER_NOTE],
                "on any overlap, with flutter left out",
            ),
            Flutter::Other => (
                &[FIBRILLATION_NOTE],
                &[],
                "on any overlap, with flutter as another rhythm",
            ),
        };
        let episodes_of = |rhythms| rhythm_episodes(&set.items, rhythms, duration_s(recording.leads()));
        let truth = Truth {
            annotator: self.annotator.clone(),
            episodes: episodes_of(counted),
            excluded: episodes_of(excluded),
            start_s: 0.0,
            rule: Rule::AnyOverlap,
            wording,
        };

        let comparison = Comparison::write(context, truth, &test)?;
        comparison.write_segments(context, SEGMENT_S, |start_s| {
            comparison.detected_share(start_s, SEGMENT_S)
        })
    }
}
