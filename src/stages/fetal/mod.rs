//! The stages of the fetal ECG.

pub(super) mod matching;
pub(super) mod separate;
