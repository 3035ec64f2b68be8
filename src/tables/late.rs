//! The tables of late potentials.

table! {
    /// One row for each record: Simson's analysis of its averaged beat.
    LatePotentialRow in "late_potentials" keyed by RecordAndStage {
        /// The duration of the filtered QRS complex. Over 114 ms meets the criterion.
        fqrs_ms: f64,
        /// The RMS of its last 40 ms. Under 20 uV meets the criterion.
        rms40_uv: Option<f64>,
        /// For how long its end is under 40 uV. Over 38 ms meets the criterion.
        las40_ms: f64,
        /// The RMS of the filtered vector magnitude in the ST segment.
        noise_uv: f64,
        /// Whether two of the three criteria are met; null when it is too noisy to tell.
        positive: Option<bool>,
        /// `positive`, `negative` or `too noisy`.
        verdict: String,
        /// How many criteria are met.
        criteria: i32,
        /// The unfiltered complex. From 120 ms on, as in bundle branch block, the criteria do not hold.
        qrs_ms: f64,
        /// The start of the filtered complex, on the axis of its curves.
        onset_ms: f64,
        /// `frank` when X, Y and Z were recorded, and `derived` when they come from the twelve leads.
        leads: String,
        /// The beats that were averaged.
        beats: i64,
        /// The normal beats that did not match.
        rejected_beats: i64,
        /// The lowest of the leads' normality factors. The book takes under 30 for late potentials.
        normality_percent: Option<f64>,
        /// The share of beats that differ from the average twice as much after the complex as before the P wave.
        irregular_share: f64,
    }
}

table! {
    /// One row for each record: the same analysis of its averaged P wave. The book gives no criteria for it.
    AtrialPotentialRow in "atrial_potentials" keyed by RecordAndStage {
        /// FiP, the duration of the filtered P wave.
        fip_ms: f64,
        /// FiP less the duration of the unfiltered wave.
        fip_minus_unfip_ms: f64,
        /// For how long its end is under 5 uV.
        d5_ms: f64,
        /// The RMS of all of it.
        rmsp_uv: Option<f64>,
        /// The RMS of its last 10 ms.
        rms10_uv: Option<f64>,
        /// Of its last 20 ms.
        rms20_uv: Option<f64>,
        /// Of its last 30 ms.
        rms30_uv: Option<f64>,
        /// The RMS of the filtered vector magnitude before the wave.
        noise_uv: f64,
        /// Whether the noise is above the stage's limit, so that these figures cannot be trusted.
        too_noisy: bool,
        /// As in `late_potentials`.
        leads: String,
        /// The beats that were averaged.
        beats: i64,
        /// As in `late_potentials`, at the end of the P wave.
        irregular_share: f64,
    }
}

table! {
    /// One row for each averaged beat: what is left of it, in the band of late potentials, when the average is taken away.
    ResidualRow in "beat_residuals" keyed by RecordAndStage {
        /// The beat's sample.
        sample: i64,
        /// The RMS over the 40 ms where late potentials would be.
        terminal_uv: f64,
        /// The RMS before the P wave.
        background_uv: f64,
    }
}

table! {
    /// One row for each record: the features of the combined wavelet and eigenvector method.
    EigenPotentialRow in "eigen_potentials" keyed by RecordAndStage {
        /// The lead.
        lead: String,
        /// The book's R: the first eigenvalue's share of all.
        eigenvalue_share: f64,
        /// Its M: the largest magnitude of the recovered potential.
        peak_uv: f64,
        /// The standard error of one sample of the recovered potential.
        noise_uv: f64,
        /// The beats of the ensemble.
        beats: i64,
    }
}

table! {
    /// One row for each record: its side of the cohort's two clusters in R and M.
    ClusterRow in "potential_clusters" keyed by RecordAndStage {
        /// Whether it is in the cluster with the higher features, which the book takes for late potentials.
        upper: bool,
    }
}
