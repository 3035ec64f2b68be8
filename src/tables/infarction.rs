//! The table of decisions on infarction.

table! {
    /// One row for each record that could be judged. Any other has a row in `skipped`.
    InfarctionRow in "infarction" keyed by RecordAndStage {
        /// From 0 to 1. The default model's is the probability of an infarction among ECGs like those it was trained on.
        score: f64,
        /// The decision.
        infarction: bool,
        /// `anterior`, `inferior` or `both`; null without an infarction. The paper's rules also give `lateral`,
        /// `posterior`, `anterolateral` and `inferolateral`.
        location: Option<String>,
        /// The decision in words, with the signs and their leads.
        conclusion: String,
    }
}
