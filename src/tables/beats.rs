//! The tables of detected beats and of their comparison with a reference.

use crate::signal::BeatClass;

/// The class of the side that has no beat, in a comparison.
pub(crate) const NO_BEAT: &str = "none";

table! {
    /// One row for each beat.
    BeatRow in "beats" keyed by RecordAndStage {
        /// The sample of the QRS complex's largest deflection, at the rate `fs`.
        sample: i64,
        /// `normal`, `supraventricular`, `ventricular` or `other`; null from a detector without classes.
        class: Option<String>,
        /// The time from the record's first sample.
        time_s: f64,
        /// The interval from the beat before; null for the first beat and across a gap.
        rr_ms: Option<f64>,
        /// The rate of the fastest lead that was analysed, in Hz.
        fs: f64,
    }
}

impl BeatRow {
    pub fn class(&self) -> Option<BeatClass> {
        BeatClass::from_name(self.class.as_ref()?)
    }

    /// From each beat's sample, class, and whether no interval ends at it.
    pub fn series(beats: impl IntoIterator<Item = (u64, Option<BeatClass>, bool)>, fs: f64) -> Vec<Self> {
        let beats = beats.into_iter();
        let mut rows = Vec::with_capacity(beats.size_hint().0);
        let mut previous = 0;
        for (sample, class, after_gap) in beats {
            let interval = sample as f64 - previous as f64;
            rows.push(Self {
                sample: sample as i64,
                class: class.map(|class| class.name().into()),
                time_s: sample as f64 / fs,
                rr_ms: (!after_gap).then(|| interval * 1e3 / fs),
                fs,
            });
            previous = sample;
        }
        rows
    }
}

table! {
    /// One row for each record whose beats were compared with a reference.
    BeatScoreRow in "beat_scores" keyed by RecordAndStage {
        /// When scoring starts.
        start_s: f64,
        /// The largest distance of two beats that match.
        window_ms: f64,
        /// Reference beats that were detected.
        true_positives: i64,
        /// Reference beats that were missed.
        false_negatives: i64,
        /// Detections without a reference beat.
        false_positives: i64,
        /// The reference's annotator.
        annotator: String,
    }
}

table! {
    /// One row for each pair of reference and detected class in a record.
    BeatClassRow in "beat_classes" keyed by RecordAndStage {
        /// The reference's class, or `none` for a false detection.
        truth: String,
        /// The detector's class, or `none` for a missed beat.
        predicted: String,
        /// The number of beats.
        count: i64,
    }
}

table! {
    /// One row for each missed or false beat.
    BeatErrorRow in "beat_errors" keyed by RecordAndStage {
        /// The time from the record's first sample.
        time_s: f64,
        /// `missed` or `extra`.
        error: String,
        /// The class of the reference beat or of the detection.
        class: Option<String>,
    }
}
