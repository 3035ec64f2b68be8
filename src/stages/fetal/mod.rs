//! The stages of the fetal ECG.

pub(super) mod separate;
