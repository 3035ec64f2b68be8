//! The tables of T-wave alternans.

table! {
    /// One row for each method in each lead that has a usable window.
    AlternansRow in "alternans" keyed by RecordAndStage {
        /// The lead's position in the record, from 0.
        lead_index: i32,
        /// The lead's name.
        lead: String,
        /// `spectral`, `scattergram`, `pca` or `mma`.
        method: String,
        /// The largest difference between even and odd beats along the ST-T segment: in the mean over the episodes of
        /// sustained alternans, or without any in a typical window.
        amplitude_uv: f64,
        /// Whether alternans is sustained over four windows, or over all of a shorter record; null when it is too noisy to tell.
        positive: Option<bool>,
        /// `positive`, `negative` or `too noisy`.
        verdict: String,
        /// The standard error of that difference in a typical one of those windows.
        noise_uv: f64,
        /// `ABAB`, or from `scattergram` also `ABCABC`; null unless it is positive.
        pattern: Option<String>,
        /// The lowest heart rate at which it was sustained; null if it shows only over the whole record.
        onset_bpm: Option<f64>,
        /// The usable windows.
        windows: i64,
        /// The positive ones, sustained or not.
        positive_windows: i64,
    }
}

table! {
    /// One row for each method in each usable window of each lead.
    AlternansWindowRow in "alternans_windows" keyed by RecordAndStage {
        /// The lead's position in the record, from 0.
        lead_index: i32,
        /// Its name.
        lead: String,
        /// As in `alternans`.
        method: String,
        /// The window's first beat.
        start_s: f64,
        /// Its last.
        end_s: f64,
        /// From its median interval.
        heart_rate_bpm: f64,
        /// The beats that were not rejected.
        beats: i64,
        /// The phase reversals that were followed.
        reversals: i64,
        /// The largest difference between even and odd beats.
        amplitude_uv: f64,
        /// Its standard error.
        noise_uv: f64,
        /// K for `spectral`, and else the amplitude in standard errors.
        score: f64,
        /// Null when it is too noisy to tell.
        positive: Option<bool>,
        /// For `pca`, the sum of the squared coefficients of the even beats' shape.
        h_even_uv2: Option<f64>,
        /// The same of the odd beats'.
        h_odd_uv2: Option<f64>,
    }
}
