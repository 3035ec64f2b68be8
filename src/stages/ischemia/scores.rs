//! An ST detector's statistic over time, for ROC curves.

use crate::tables::ischemia::StScoreRow;

/// The time that one row covers.
const SCORE_S: f64 = 10.0;

/// A detector's statistic over its threshold.
pub(super) struct Score {
    pub time_s: f64,
    pub value: f64,
}

/// The mean over each [`SCORE_S`] of scores that are in order of time.
pub(super) fn score_rows(scores: &[Score]) -> Vec<StScoreRow> {
    let start_s = |score: &Score| (score.time_s / SCORE_S).floor() * SCORE_S;
    let row = |segment: &[Score]| StScoreRow {
        start_s: start_s(&segment[0]),
        score: segment.iter().map(|score| score.value).sum::<f64>() / segment.len() as f64,
    };
    let segments = scores.chunk_by(|score, next| start_s(score) == start_s(next));
    segments.map(row).collect()
}
