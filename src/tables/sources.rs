//! The tables of atrial and of fetal activity.

table! {
    /// One row for each method of extracting atrial activity. Without fibrillation or flutter it describes the P waves'
    /// harmonics or noise; `af` says which records have fibrillation.
    AtrialRow in "atrial" keyed by RecordAndStage {
        /// `subtraction` or `ica`.
        method: String,
        /// The spectrum's highest peak from 3 to 15 Hz.
        dominant_hz: f64,
        /// The same by MUSIC.
        music_hz: f64,
        /// The share of the band's power that lies within 1 Hz of the peak.
        concentration: f64,
        /// The RMS in the band.
        rms_uv: f64,
        /// The lead that the activity is taken from, or scaled to.
        lead: String,
        /// The activity's skewness.
        skewness: f64,
        /// Its excess kurtosis.
        kurtosis: f64,
        /// Whether the frequency is so low that a fibrillation is likely to end by itself. It means nothing where `af` shows none.
        terminates: bool,
        /// Whether ICA converged throughout. It seldom does among sources of Gaussian noise, which need not harm the atrial one.
        converged: Option<bool>,
    }
}

table! {
    /// One row for each second of each method's atrial activity.
    AtrialTrackRow in "atrial_track" keyed by RecordAndStage {
        /// As in `atrial`.
        method: String,
        /// The middle of a Hamming window of 3 s.
        time_s: f64,
        /// Its dominant frequency.
        dominant_hz: f64,
        /// As in `atrial`.
        concentration: f64,
    }
}

table! {
    /// One row for each record whose rhythm could be judged.
    FibrillationRow in "af" keyed by RecordAndStage {
        /// Whether it has an episode of atrial fibrillation.
        af: bool,
        /// From 0 to 1: that of the clearest episode, or without one, of a typical stretch.
        score: f64,
        /// The share of its beats that are in episodes.
        burden: f64,
        /// How far a typical interval is from its nearer neighbours in length, as a share of the median.
        irregularity: f64,
        /// The typical correlation of two beats' PR segments: near 1 with P waves, and near 0 without.
        p_coherence: f64,
    }
}

table! {
    /// One row for each episode of atrial fibrillation.
    FibrillationEpisodeRow in "af_episodes" keyed by RecordAndStage {
        /// Its first beat, or the record's start if that is the record's first.
        start_s: f64,
        /// Its last beat, or likewise the record's end.
        end_s: f64,
        /// Its beats.
        beats: i64,
        /// Their mean rate.
        heart_rate_bpm: f64,
        /// From 0 to 1.
        score: f64,
    }
}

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
