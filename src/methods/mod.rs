//! The ECG algorithms. They take samples and return plain structs.

pub(crate) mod alternans;
pub(crate) mod atrial;
pub(crate) mod beats;
mod cycles;
pub(crate) mod features;
pub(crate) mod fetal;
pub(crate) mod infarction;
pub(crate) mod ischemia;
pub(crate) mod late;
pub(crate) mod pan_tompkins;
pub(crate) mod preprocess;
pub(crate) mod quality;
pub(crate) mod rhythm;
mod separation;
pub(crate) mod waves;
mod working;
pub(crate) mod zaichenko;
