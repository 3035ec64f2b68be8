//! Compares a record's episodes with a reference's, and writes the tables of that.

use crate::Result;
use crate::engine::RecordContext;
use crate::score::epicmp::{Rule, United, compare, covered_s, peak_errors, unite, until};
use crate::signal::{Episode, duration_s};
use crate::tables::episodes::{EpisodeErrorRow, EpisodeScoreRow, SegmentRow};
use crate::tables::{Row, Table};

pub(in crate::stages) const TABLES: &[&Table] = &[EpisodeScoreRow::TABLE, SegmentRow::TABLE, EpisodeErrorRow::TABLE];

/// A segment is in an episode when that covers this much of it.
const MIN_COVER: f64 = 0.5;
/// A last segment counts although this share of it is missing.
const SEGMENT_SLACK: f64 = 1e-3;

/// A reference, and the rules by which episodes are held against it.
pub(in crate::stages) struct Truth {
    pub annotator: String,
    pub episodes: Vec<Episode>,
    /// Where a detection is neither right nor false.
    pub excluded: Vec<Episode>,
    pub start_s: f64,
    pub rule: Rule,
    /// The rule, as it reads after "matched".
    pub wording: &'static str,
}

impl Truth {
    /// Of ST or T episodes.
    pub fn of_changes(annotator: &str, episodes: Vec<Episode>, start_s: f64) -> Self {
        Self {
            annotator: annotator.into(),
            episodes,
            excluded: Vec::new(),
            start_s,
            rule: Rule::HalfOrExtremum,
            wording: "on half of their time or an extremum",
        }
    }
}

/// The episodes of both sides, each with its leads united.
pub(in crate::stages) struct Comparison {
    reference: Vec<United>,
    test: Vec<United>,
    excluded: Vec<United>,
    start_s: f64,
}

impl Comparison {
    /// Compares, and writes the episodes' score.
    pub fn write(context: &mut RecordContext, truth: Truth, test: &[Episode]) -> Result<Self> {
        let start_s = truth.start_s;
        let end_s = duration_s(context.recording()?.leads());
        let [reference, excluded, test] =
            [&truth.episodes, &truth.excluded, test].map(|episodes| until(episodes, end_s));
        let errors_uv = peak_errors(&reference, &test, start_s);
        let [reference, excluded, test] = [reference, excluded, test].map(|episodes| unite(&episodes, start_s));
        let of_reference = compare(&reference, &test, truth.rule, &[]);
        let of_test = compare(&test, &reference, truth.rule, &excluded);
        let mut errors = unmatched("missed", &reference, &test, truth.rule, &[]);
        errors.extend(unmatched("extra", &test, &reference, truth.rule, &excluded));
        errors.sort_by(|error, other| error.start_s.total_cmp(&other.start_s));
        context.write(&errors)?;
        context.write(&[EpisodeScoreRow {
            start_s,
            reference: of_reference.episodes as i64,
            detected: of_reference.matched as i64,
            test: of_test.episodes as i64,
            right: of_test.matched as i64,
            reference_s: of_reference.duration_s,
            test_s: of_test.duration_s,
            overlap_s: of_reference.overlap_s,
            peaks: errors_uv.len() as i64,
            peak_error_sum_uv: errors_uv.iter().map(|error| error.abs()).sum(),
            annotator: truth.annotator,
            rule: truth.wording.into(),
        }])?;
        Ok(Self {
            reference,
            test,
            excluded,
            start_s,
        })
    }

    /// How much of a segment the detected episodes cover.
    pub fn detected_share(&self, start_s: f64, length_s: f64) -> f64 {
        covered_share(&self.test, start_s, length_s)
    }

    /// `score` is given a segment's start.
    pub fn write_segments(&self, context: &mut RecordContext, length_s: f64, score: impl Fn(f64) -> f64) -> Result<()> {
        let scored_s = duration_s(context.recording()?.leads()) - self.start_s;
        let mut segments = Vec::new();
        for index in 0..(scored_s / length_s + SEGMENT_SLACK) as u64 {
            let start_s = self.start_s + index as f64 * length_s;
            let truth = covered_share(&self.reference, start_s, length_s);
            let is_outside = truth == 0.0 && covered_share(&self.excluded, start_s, length_s) == 0.0;
            // A segment that an episode only touches is neither.
            if is_outside || truth >= MIN_COVER {
                segments.push(SegmentRow {
                    start_s,
                    truth: truth > 0.0,
                    predicted: self.detected_share(start_s, length_s) >= MIN_COVER,
                    score: score(start_s),
                });
            }
        }
        context.write(&segments)
    }
}

/// The episodes of one side that count, and are not matched.
fn unmatched(
    error: &str,
    episodes: &[United],
    other_side: &[United],
    rule: Rule,
    excluded: &[United],
) -> Vec<EpisodeErrorRow> {
    let row = |episode: &United| {
        let alone = compare(std::slice::from_ref(episode), other_side, rule, excluded);
        let peak = episode.largest_peak();
        (alone.matched < alone.episodes).then(|| EpisodeErrorRow {
            start_s: episode.start_s,
            end_s: episode.end_s,
            error: error.into(),
            overlap_s: alone.overlap_s,
            lead_index: peak.map(|(lead, ..)| lead as i32),
            peak_s: peak.map(|(_, time_s, _)| time_s),
            peak_uv: peak.map(|(.., size_uv)| size_uv),
        })
    };
    episodes.iter().filter_map(row).collect()
}

fn covered_share(episodes: &[United], start_s: f64, length_s: f64) -> f64 {
    covered_s(episodes, start_s, start_s + length_s) / length_s
}
