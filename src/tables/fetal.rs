//! The tables of the fetal ECG.

table! {
    /// One row for each record. Without a fetal signal the confidence is low and the fetal columns are null.
    FetalRow in "fetal" keyed by RecordAndStage {
        /// `cancellation`, `ica-wavelet` or `wavelet`.
        method: String,
        /// From 0 to 1, and the mean over the record's minutes: how sure it is that the beats are a fetus's.
        confidence: f64,
        /// The fetal beats.
        beats: i64,
        /// From the median fetal interval.
        heart_rate_bpm: Option<f64>,
        /// The SD of the fetal intervals that are within 15% of the one before.
        sdnn_ms: Option<f64>,
        /// The RMS of the differences of adjacent ones.
        rmssd_ms: Option<f64>,
        /// From the median maternal interval.
        maternal_bpm: Option<f64>,
        /// The lead that most minutes are taken from, or scaled to. The cycle is averaged over those.
        lead: Option<String>,
        /// The size of its complex.
        qrs_uv: Option<f64>,
        /// Its T wave over that. Null from `wavelet`, which keeps no T wave.
        t_qrs: Option<f64>,
        /// The standard error of its T wave.
        noise_uv: Option<f64>,
        /// `normal`, `raised-t`, `inverted-t` or `biphasic-st`; null when it is too noisy to tell.
        pattern: Option<String>,
        /// Whether the ICA of `ica-wavelet` converged throughout.
        converged: Option<bool>,
    }
}

table! {
    /// One row for each fetal beat.
    FetalBeatRow in "fetal_beats" keyed by RecordAndStage {
        /// The sample of its largest deflection, at the rate `fs`.
        sample: i64,
        /// The time from the record's first sample.
        time_s: f64,
        /// The interval from the beat before; null for the first beat and after a stretch without beats.
        rr_ms: Option<f64>,
        /// The rate of the fastest lead that was analysed, in Hz.
        fs: f64,
    }
}

table! {
    /// One row for each beat of the mother.
    MaternalBeatRow in "maternal_beats" keyed by RecordAndStage {
        /// Its sample, at the same rate.
        sample: i64,
        /// The time from the record's first sample.
        time_s: f64,
    }
}
