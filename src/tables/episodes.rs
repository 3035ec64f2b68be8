//! The tables in which episodes of any kind meet a reference.

table! {
    /// One row for each record whose episodes were compared with a reference. The leads are united on both sides.
    EpisodeScoreRow in "episode_scores" keyed by RecordAndStage {
        /// When scoring starts.
        start_s: f64,
        /// The reference's episodes.
        reference: i64,
        /// Those that were detected.
        detected: i64,
        /// The detector's episodes.
        test: i64,
        /// Those that were right.
        right: i64,
        /// The time in the reference's episodes.
        reference_s: f64,
        /// The time in the detector's.
        test_s: f64,
        /// The time in both.
        overlap_s: f64,
        /// The reference's extrema that lie in a detected episode of their lead.
        peaks: i64,
        /// The sum of the absolute differences between the two extrema.
        peak_error_sum_uv: f64,
        /// The reference's annotator, or `injected`.
        annotator: String,
        /// The rule of the comparison, in words.
        rule: String,
    }
}

table! {
    /// One row for each segment of a record that is at least half in the reference's episodes, or wholly outside them. A
    /// segment is a minute for ST episodes, and ten seconds for fibrillation.
    SegmentRow in "segments" keyed by RecordAndStage {
        /// The segment's start.
        start_s: f64,
        /// Whether it is in an episode of the reference.
        truth: bool,
        /// Whether the detector's episodes cover half of it.
        predicted: bool,
        /// The median of its `st_scores`, or 0 without any; for a method that has none, the share of it that is covered.
        score: f64,
    }
}

table! {
    /// One row for each episode that `episode_scores` counts as missed or false, with its leads united.
    EpisodeErrorRow in "episode_errors" keyed by RecordAndStage {
        /// The onset, or the start of scoring if that is later.
        start_s: f64,
        /// The end.
        end_s: f64,
        /// `missed` for one of the reference, or `extra` for one of the detector.
        error: String,
        /// The time of it that the other side's episodes cover.
        overlap_s: f64,
        /// The lead of its largest extremum, from 0. This and the next two are null without any.
        lead_index: Option<i32>,
        /// The time of that extremum.
        peak_s: Option<f64>,
        /// The deviation there, with its sign.
        peak_uv: Option<f64>,
    }
}
