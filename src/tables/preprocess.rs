//! The tables of signal quality and of interference.

/// The `reason` of a window whose beats are unlike each other.
pub(crate) const DISAGREEMENT: &str = "disagreement";

table! {
    /// One row for each lead in each window.
    QualityRow in "quality" keyed by RecordAndStage {
        /// The lead's position in the record, from 0.
        lead_index: i32,
        /// The lead's name.
        lead: String,
        /// The window's start.
        start_s: f64,
        /// Its end.
        end_s: f64,
        /// The share of invalid samples.
        invalid: f64,
        /// The share of samples in runs of one value that last 1.5 s or more.
        flat: f64,
        /// The share of samples that are cut off at the window's highest or lowest value.
        clipped: f64,
        /// The RMS by which a typical beat differs from the median beat; null with fewer than two beats.
        noise_uv: Option<f64>,
        /// The correlation of a typical beat with the median of others; null likewise.
        agreement: Option<f64>,
        /// Whether it is within all of the stage's limits.
        usable: bool,
        /// The first limit that it breaks: `invalid`, `flat`, `clipped`, `no beats`, `disagreement` or `noise`.
        reason: Option<String>,
        /// The share of the window that is filler before or after the lead's signal, where most leads have some: in a
        /// padded record or a printout. The other shares are of the rest.
        padding: Option<f64>,
    }
}

table! {
    /// Some columns of [`QualityRow`], which are quicker to read.
    WindowVerdict in "quality" keyed by RecordAndStage {
        /// This and the following are as there.
        lead_index: i32,
        /// The lead's name.
        lead: String,
        /// The noise.
        noise_uv: Option<f64>,
        /// The decision.
        usable: bool,
    }
}

table! {
    /// One row for each record that a `notch` or `comb` stage saw.
    InterferenceRow in "interference" keyed by RecordAndStage {
        /// The frequency that was given or found; null when there was no interference, and nothing was changed.
        fundamental_hz: Option<f64>,
        /// How many of its multiples were removed.
        harmonics: i32,
        /// How far the highest line stood above the spectrum around it; null when the frequency was given.
        prominence_db: Option<f64>,
    }
}
