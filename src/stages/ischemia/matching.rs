//! The stages that compare ST and T episodes with annotations, and ST episodes with what was injected.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::datasets::european_st_t::{Conventions, conventions};
use crate::dsp::stats::median;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::signal::{Change, Episode, duration_s};
use crate::stages::episodes::comparison::{Comparison, TABLES, Truth};
use crate::stages::evaluation::{self, scoring_start};
use crate::tables::Row;
use crate::tables::ischemia::{InjectedRow, StEpisodeRow, StScoreRow, TEpisodeRow};
use crate::{Error, Result};

const ST: Port = Port {
    name: "episodes",
    tables: &[StEpisodeRow::TABLE, StScoreRow::TABLE],
};
const T: Port = Port {
    name: "episodes",
    tables: &[TEpisodeRow::TABLE],
};
const TRUTH: Port = Port {
    name: "truth",
    tables: &[InjectedRow::TABLE],
};
const SEGMENT_S: f64 = 60.0;

pub(in crate::stages) const ST_KIND: Kind = Kind::record::<MatchSt>("match-st")
    .takes(&[ST])
    .writes(TABLES)
    .seeing_labels();
pub(in crate::stages) const T_KIND: Kind = Kind::record::<MatchT>("match-t")
    .takes(&[T])
    .writes(TABLES)
    .seeing_labels();
pub(in crate::stages) const INJECTED_KIND: Kind = Kind::record::<MatchInjected>("match-injected")
    .takes(&[ST, TRUTH])
    .writes(TABLES)
    .seeing_labels();

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Reference {
    /// The reference's annotator: the first of these that the record has.
    #[schemars(length(min = 1))]
    annotators: Vec<String>,
    /// When scoring starts. By default at 300 s; but at 0 in a record that is no longer than that, and in the QT
    /// Database's excerpts, which lack the start of their recordings.
    #[schemars(range(min = 0))]
    start_s: Option<f64>,
}

impl Default for Reference {
    fn default() -> Self {
        Self {
            annotators: vec!["atr".into(), "stx".into()],
            start_s: None,
        }
    }
}

/// Compares each record's ST episodes with its annotations, by the rules of WFDB's `epicmp` and minute by minute.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct MatchSt {
    /// Skips a record that starts inside an episode of the reference, since its first 30 s are no resting level.
    only_from_rest: bool,
    #[serde(flatten)]
    reference: Reference,
}

/// Compares each record's T-wave episodes with its annotations, by the rules of WFDB's `epicmp`.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct MatchT {
    #[serde(flatten)]
    reference: Reference,
}

/// Compares each record's ST episodes with the injected ones, from its start. A record whose annotations have ST
/// episodes of their own is skipped.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct MatchInjected {}

impl Parameters for MatchSt {}
impl Parameters for MatchT {}
impl Parameters for MatchInjected {}

impl RecordStage for MatchSt {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let truth = self.reference.read(context, Change::St)?;
        if self.only_from_rest && truth.episodes.iter().any(|episode| episode.start_s <= 0.0) {
            return Err(Error::NotApplicable("the record starts inside an episode".into()));
        }
        score_st(context, truth)
    }
}

impl RecordStage for MatchT {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let truth = self.reference.read(context, Change::T)?;
        let test = context.map_rows(&T, |row: TEpisodeRow| Some(Episode::from(row)))?;
        Comparison::write(context, truth, &test).map(drop)
    }
}

impl RecordStage for MatchInjected {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        match Reference::default().read(context, Change::St) {
            Ok(annotated) if !annotated.episodes.is_empty() => {
                return Err(Error::NotApplicable("the record has ST episodes of its own".into()));
            }
            Ok(_) | Err(Error::NotApplicable(_)) => {}
            Err(cause) => return Err(cause),
        }
        let truth = context.map_rows(&TRUTH, |row: InjectedRow| Some(Episode::from(row)))?;
        score_st(context, Truth::of_changes(evaluation::Reference::INJECTED, truth, 0.0))
    }
}

impl Reference {
    /// The annotated episodes, with leads from 0.
    fn read(&self, context: &mut RecordContext, change: Change) -> Result<Truth> {
        let recording = context.recording()?;
        let annotator = recording.first_annotator(&self.annotators);
        let set = recording.annotation_set(annotator)?;
        context.warn(set.warnings);

        let duration_s = duration_s(recording.leads());
        let Conventions {
            first_signal,
            is_excerpt,
        } = conventions(recording.description());
        let mut episodes = change.episodes(&set.items, duration_s);
        for episode in &mut episodes {
            episode.lead = episode.lead.saturating_sub(first_signal);
        }
        let start_s = self.start_s.or(is_excerpt.then_some(0.0));
        Ok(Truth::of_changes(
            annotator,
            episodes,
            scoring_start(start_s, duration_s)?,
        ))
    }
}

fn score_st(context: &mut RecordContext, truth: Truth) -> Result<()> {
    let test = context.map_rows(&ST, |row: StEpisodeRow| Some(Episode::from(row)))?;
    let scores = context.rows::<StScoreRow>(&ST)?;
    let median_score = |start_s: f64| {
        let first = scores.partition_point(|row| row.start_s < start_s);
        let in_segment = scores[first..]
            .iter()
            .take_while(|row| row.start_s < start_s + SEGMENT_S);
        median(in_segment.map(|row| row.score as f32)).unwrap_or(0.0).into()
    };
    let comparison = Comparison::write(context, truth, &test)?;
    if scores.is_empty() {
        return comparison.write_segments(context, SEGMENT_S, |start_s| {
            comparison.detected_share(start_s, SEGMENT_S)
        });
    }
    comparison.write_segments(context, SEGMENT_S, median_score)
}
