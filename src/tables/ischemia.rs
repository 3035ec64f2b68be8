//! The tables of ST and T changes.

use crate::signal::Episode;

table! {
    /// One row for each normal beat in each lead, in order of time.
    TrendRow in "st_trend" keyed by RecordAndStage {
        /// The lead's position in the record, from 0.
        lead_index: i32,
        /// The beat's time.
        time_s: f64,
        /// The beat's own ST level above its PR segment: the mean of 52 ms around J + 80 ms, or J + 60 ms above 120 bpm.
        level_uv: f64,
        /// The linear coefficient of the quadratic through that window, which runs from -1 to 1.
        slope_uv: f64,
        /// Its quadratic coefficient.
        curvature_uv: f64,
        /// The resting level that deviations are measured from. It follows drift and axis shifts.
        reference_uv: Option<f64>,
        /// The level, averaged over about 20 s (longer in noise), less the reference; null where beats are too few.
        deviation_uv: Option<f64>,
        /// The standard error of that average.
        error_uv: Option<f64>,
        /// The same deviation of the T wave's largest deflection.
        t_deviation_uv: Option<f64>,
        /// Its standard error.
        t_error_uv: Option<f64>,
        /// Whether the references are those of the recording's start, and not floating estimates.
        from_start: bool,
    }
}

macro_rules! episode_table {
    (#[doc = $doc:literal] $row:ident in $name:literal) => {
        table! {
            #[doc = $doc]
            $row in $name keyed by RecordAndStage {
                /// The lead's position in the record, from 0. For a fusion of leads, the one that is largest at the extremum.
                lead_index: i32,
                /// The onset.
                start_s: f64,
                /// The end.
                end_s: f64,
                /// The time of the extremum; null from an entry that gives none.
                peak_s: Option<f64>,
                /// The deviation there, with its sign.
                peak_uv: Option<f64>,
            }
        }

        impl From<Episode> for $row {
            fn from(episode: Episode) -> Self {
                let (peak_s, peak_uv) = episode.peak.unzip();
                Self {
                    lead_index: episode.lead as i32,
                    start_s: episode.start_s,
                    end_s: episode.end_s,
                    peak_s,
                    peak_uv,
                }
            }
        }

        impl From<$row> for Episode {
            fn from(row: $row) -> Self {
                Self {
                    lead: row.lead_index as usize,
                    start_s: row.start_s,
                    end_s: row.end_s,
                    peak: row.peak_s.map(|time_s| (time_s, row.peak_uv.unwrap_or(f64::NAN))),
                }
            }
        }
    };
}

episode_table! {
    #[doc = "One row for each episode of ST deviation in a lead."]
    StEpisodeRow in "st_episodes"
}
episode_table! {
    #[doc = "One row for each episode of T-wave deviation in a lead."]
    TEpisodeRow in "t_episodes"
}
episode_table! {
    #[doc = "One row for each injected ST episode in a lead: the truth of a stress test."]
    InjectedRow in "injected_episodes"
}

table! {
    /// One row for each ten seconds in which an ST detector had a value: what a ROC curve varies the threshold of.
    StScoreRow in "st_scores" keyed by RecordAndStage {
        /// The start of the ten seconds.
        start_s: f64,
        /// The mean of the detector's statistic over its threshold.
        score: f64,
    }
}

table! {
    /// One row for each beat and pair of leads, a lead with itself included: the covariance K of the
    /// muscle noise between the beat's QRS complex and the next.
    NoiseRow in "muscle_noise" keyed by RecordAndStage {
        /// The beat's time.
        time_s: f64,
        /// The first lead's position in the record.
        lead_index: i32,
        /// The second's, which is no lower.
        other_index: i32,
        /// Their covariance, of samples at the rate `fs`; 0 where a lead has a gap.
        covariance_uv2: f64,
        /// The first lead's noise level: the root of its variance.
        noise_uv: f64,
        /// Their correlation.
        correlation: Option<f64>,
        /// The sampling rate, in Hz.
        fs: f64,
    }
}

table! {
    /// One row for each window of beats that Sheptunov's test was made on.
    StatisticRow in "st_statistic" keyed by RecordAndStage {
        /// The time of the beat that the window's weights centre on.
        time_s: f64,
        /// The magnitude of the noise-weighted statistic Z, in its standard deviations under the paper's noise model.
        z: f64,
        /// The Z of half the expected shift, or that of the false-alarm probability if it is higher.
        threshold: f64,
        /// The model's chance of detecting a drift to the expected shift in the lead, in this noise.
        detection_probability: f64,
        /// The lead whose Z is highest over its threshold.
        lead_index: i32,
        /// Its shift: the noise-weighted mean over the window.
        shift_uv: f64,
    }
}
