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
        /// For `spectral`, the book's amplitude, as the median of the windows that `amplitude_uv` comes from.
        v_alt_uv: Option<f64>,
        /// For `scattergram`, the book's amplitude: the root of S_e, as the median of the same windows.
        cluster_distance_uv: Option<f64>,
        /// For `mma`, what clinics report: the highest peak of any window that is not too noisy. Noise raises it.
        peak_uv: Option<f64>,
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
        /// For `spectral`, the book's amplitude: the root of the mean spectrum at 0.5 cycles a beat less its noise. It is
        /// the RMS along the segment of half the difference between even and odd beats.
        v_alt_uv: Option<f64>,
        /// For `scattergram`, the clusters of the T wave's apex that stand apart: 1, 2 for ABAB, or 3 for ABCABC.
        clusters: Option<i64>,
        /// The book's S_e: the squared distance between their nearest centres, or in a single one between even and odd beats.
        s_e_uv2: Option<f64>,
        /// Its S_i: the mean squared distance of a point from its centre.
        s_i_uv2: Option<f64>,
        /// For `mma`, the largest difference of the two moving averages at any beat.
        peak_uv: Option<f64>,
    }
}
