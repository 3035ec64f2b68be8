//! The stages that compare episodes: ST, T and fibrillation with annotations, and ST with what was injected.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::datasets::european_st_t::{Conventions, conventions};
use crate::dsp::stats::median;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::score::epicmp::{United, compare, covered_s, peak_errors, unite};
use crate::signal::{Change, Episode, duration_s, fibrillation_episodes};
use crate::stages::beats::matching::scoring_start;
use crate::tables::Row;
use crate::tables::atrial::FibrillationEpisodeRow;
use crate::tables::episodes::{EpisodeScoreRow, SegmentRow};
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
const TABLES: &[&crate::tables::Table] = &[EpisodeScoreRow::TABLE, SegmentRow::TABLE];

pub(in crate::stages) const ST_KIND: Kind = Kind::record::<MatchSt>("match-st", 1)
    .takes(&[ST])
    .writes(TABLES)
    .seeing_labels();
pub(in crate::stages) const T_KIND: Kind = Kind::record::<MatchT>("match-t", 1)
    .takes(&[T])
    .writes(TABLES)
    .seeing_labels();
pub(in crate::stages) const INJECTED_KIND: Kind = Kind::record::<MatchInjected>("match-injected", 1)
    .takes(&[ST, TRUTH])
    .writes(TABLES)
    .seeing_labels();

const AF: Port = Port {
    name: "episodes",
    tables: &[FibrillationEpisodeRow::TABLE],
};
pub(in crate::stages) const AF_KIND: Kind = Kind::record::<MatchAf>("match-af", 1)
    .takes(&[AF])
    .writes(TABLES)
    .seeing_labels();

const ST_SEGMENT_S: f64 = 60.0;
const AF_SEGMENT_S: f64 = 10.0;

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

impl RecordStage for MatchAf {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let (recording, rows) = (context.recording()?, context.rows::<FibrillationEpisodeRow>(&AF)?);
        let set = recording.annotation_set(&self.annotator)?;
        context.warn(set.warnings);
        let test: Vec<_> = rows
            .iter()
            .map(|row| Episode {
                lead: 0,
                start_s: row.start_s,
                end_s: row.end_s,
                peak: None,
            })
            .collect();
        let united = score(
            context,
            &fibrillation_episodes(&set.items, duration_s(recording.leads())),
            &test,
            0.0,
        )?;
        write_segments(context, &united, 0.0, AF_SEGMENT_S, |start_s| {
            covered_s(&united[1], start_s, start_s + AF_SEGMENT_S) / AF_SEGMENT_S
        })
    }
}

impl Parameters for MatchAf {}
impl Parameters for MatchSt {}
impl Parameters for MatchT {}
impl Parameters for MatchInjected {}

impl RecordStage for MatchSt {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let (reference, start_s) = self.reference.read(context, Change::St)?;
        score_st(context, &reference, start_s)
    }
}

impl RecordStage for MatchT {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let (reference, start_s) = self.reference.read(context, Change::T)?;
        let test = context.map_rows(&T, |row: TEpisodeRow| Some(Episode::from(row)))?;
        score(context, &reference, &test, start_s).map(drop)
    }
}

impl RecordStage for MatchInjected {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        match Reference::default().read(context, Change::St) {
            Ok((own, _)) if !own.is_empty() => {
                return Err(Error::NotApplicable("the record has ST episodes of its own".into()));
            }
            Ok(_) | Err(Error::NotApplicable(_)) => {}
            Err(cause) => return Err(cause),
        }
        let truth = context.map_rows(&TRUTH, |row: InjectedRow| Some(Episode::from(row)))?;
        score_st(context, &truth, 0.0)
    }
}

impl Reference {
    /// The annotated episodes with leads from 0, and when scoring starts.
    fn read(&self, context: &mut RecordContext, change: Change) -> Result<(Vec<Episode>, f64)> {
        let recording = context.recording()?;
        let set = recording.annotation_set(recording.first_annotator(&self.annotators))?;
        context.warn(set.warnings);
        let (
            duration_s,
            Conventions {
                first_signal,
                is_excerpt,
            },
        ) = (duration_s(recording.leads()), conventions(recording.description()));
        let episodes = change
            .episodes(&set.items, duration_s)
            .into_iter()
            .map(|episode| Episode {
                lead: episode.lead.saturating_sub(first_signal),
                ..episode
            });
        Ok((
            episodes.collect(),
            scoring_start(self.start_s.or(is_excerpt.then_some(0.0)), duration_s)?,
        ))
    }
}

/// Writes the episodes' score, and returns both sides united.
fn score(
    context: &mut RecordContext,
    reference: &[Episode],
    test: &[Episode],
    start_s: f64,
) -> Result<[Vec<United>; 2]> {
    let (errors, united) = (
        peak_errors(reference, test, start_s),
        [reference, test].map(|side| unite(side, start_s)),
    );
    let (own, other) = (compare(&united[0], &united[1]), compare(&united[1], &united[0]));
    let [reference, detected, test, right, peaks] =
        [own.episodes, own.matched, other.episodes, other.matched, errors.len()].map(|count| count as i64);
    let (reference_s, test_s, overlap_s, peak_error_sum_uv) = (
        own.duration_s,
        other.duration_s,
        own.overlap_s,
        errors.iter().map(|error| error.abs()).sum(),
    );
    context.write(&[EpisodeScoreRow {
        start_s,
        reference,
        detected,
        test,
        right,
        reference_s,
        test_s,
        overlap_s,
        peaks,
        peak_error_sum_uv,
    }])?;
    Ok(united)
}

fn score_st(context: &mut RecordContext, reference: &[Episode], from_s: f64) -> Result<()> {
    let (test, scores) = (
        context.map_rows(&ST, |row: StEpisodeRow| Some(Episode::from(row)))?,
        context.rows::<StScoreRow>(&ST)?,
    );
    let united = score(context, reference, &test, from_s)?;
    write_segments(context, &united, from_s, ST_SEGMENT_S, |start_s| {
        let own = scores[scores.partition_point(|row| row.start_s < start_s)..]
            .iter()
            .take_while(|row| row.start_s < start_s + ST_SEGMENT_S);
        median(own.map(|row| row.score as f32)).unwrap_or(0.0).into()
    })
}

/// `score` is given a segment's start.
fn write_segments(
    context: &mut RecordContext,
    united: &[Vec<United>; 2],
    from_s: f64,
    length_s: f64,
    score: impl Fn(f64) -> f64,
) -> Result<()> {
    let segment = |index: u64| {
        let start_s = from_s + index as f64 * length_s;
        let [truth, predicted] = united
            .each_ref()
            .map(|side| covered_s(side, start_s, start_s + length_s) / length_s);
        // A segment that an episode only touches is neither.
        (truth == 0.0 || truth >= 0.5).then(|| SegmentRow {
            start_s,
            truth: truth > 0.0,
            predicted: predicted >= 0.5,
            score: score(start_s),
        })
    };
    let count = ((duration_s(context.recording()?.leads()) - from_s) / length_s + 1e-3) as u64;
    context.write(&(0..count).filter_map(segment).collect::<Vec<_>>())
}
