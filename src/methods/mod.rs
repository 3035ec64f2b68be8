//! The ECG algorithms. They take samples and return plain structs.

pub(crate) mod beats;
pub(crate) mod pan_tompkins;
mod working;
