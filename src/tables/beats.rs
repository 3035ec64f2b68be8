//! The tables of detected beats and of their comparison with a reference.

use crate::signal::{Beat, BeatClass, code};

/// The class of the side that has no beat, in a comparison.
pub(crate) const NO_BEAT: &str = "none";

table! {
    /// One row for each beat.
    BeatRow in "beats" keyed by RecordAndStage {
        /// The sample of the QRS complex's largest deflection, at the rate `fs`.
        sample: i64,
        /// `normal`, `supraventricular`, `ventricular` or `other`; null from a detector without classes.
        class: Option<String>,
        /// The time from the record's first sample. That of `detect-beats` is finer than a sample.
        time_s: f64,
        /// The interval from the beat before; null for the first beat, and across a stretch that is unreadable or in
        /// ventricular fibrillation.
        rr_ms: Option<f64>,
        /// The rate of the fastest lead that was analysed, in Hz.
        fs: f64,
        /// Whether a pacemaker set it off: in the ventricles if its class is `other`, and else in the atria. Null from a
        /// detector without classes.
        paced: Option<bool>,
    }
}

impl BeatRow {
    pub fn class(&self) -> Option<BeatClass> {
        BeatClass::from_name(self.class.as_ref()?)
    }

    /// From beats at the rate `fs`. Without `with_classes`, theirs are left out.
    pub fn series(beats: impl IntoIterator<Item = Beat>, with_classes: bool, fs: f64) -> Vec<Self> {
        Self::each(beats, with_classes, fs).collect()
    }

    /// The same one by one.
    pub fn each(beats: impl IntoIterator<Item = Beat>, with_classes: bool, fs: f64) -> impl Iterator<Item = Self> {
        let mut previous = 0.0;
        let row = move |beat: Beat| {
            let interval = beat.position() - std::mem::replace(&mut previous, beat.position());
            Self {
                sample: beat.sample as i64,
                class: with_classes.then(|| beat.class.name().into()),
                time_s: beat.position() / fs,
                rr_ms: (!beat.after_gap).then(|| interval * 1e3 / fs),
                fs,
                paced: with_classes.then_some(beat.paced),
            }
        };
        beats.into_iter().map(row)
    }

    /// The WFDB code written for it. WFDB's own detectors call every beat normal.
    pub fn code(&self) -> u8 {
        match self.class().unwrap_or(BeatClass::Normal) {
            BeatClass::Other if self.paced == Some(true) => code::PACED,
            class => class.code(),
        }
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
        /// The reference's paced beats, fusions with them included. This and the next two are null without classes.
        paced_reference: Option<i64>,
        /// Those that were called paced.
        paced_found: Option<i64>,
        /// All detections that were called paced.
        paced_test: Option<i64>,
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

table! {
    /// One row for each beat that was found, but given another class than the reference's.
    ClassErrorRow in "class_errors" keyed by RecordAndStage {
        /// The detection's time from the record's first sample.
        time_s: f64,
        /// The reference's class.
        truth: String,
        /// The detector's.
        predicted: String,
    }
}

table! {
    /// The matrix of ANSI/AAMI EC57 as `bxb` prints it, for each record: a row for each class of the reference, and a
    /// column for each class that was detected.
    RecordAamiRow in "aami_records" keyed by RecordAndStage {
        /// `N`, `S`, `V`, `F` (fusion), `Q` (paced or unclassifiable) or `O` (no beat).
        truth: String,
        /// Called normal.
        n: i64,
        /// Called supraventricular.
        s: i64,
        /// Called ventricular.
        v: i64,
        /// Called paced or `other`. No beat is called a fusion.
        q: i64,
        /// Missed.
        o: i64,
    }
}

table! {
    /// The matrix of `aami_records` for all records together, and then for each subject.
    AamiRow in "aami" keyed by Stage {
        /// Null for all records.
        subject: Option<String>,
        /// `N`, `S`, `V`, `F` (fusion), `Q` (paced or unclassifiable) or `O` (no beat).
        truth: String,
        /// Called normal.
        n: i64,
        /// Called supraventricular.
        s: i64,
        /// Called ventricular.
        v: i64,
        /// Called paced or `other`.
        q: i64,
        /// Missed.
        o: i64,
    }
}
