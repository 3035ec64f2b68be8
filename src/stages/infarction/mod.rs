//! The stages that look for infarction.

pub(super) mod beat_vector;
pub(super) mod cycle_vectors;
pub(super) mod decide;
pub(super) mod locate;
mod median_beats;
pub(super) mod signs;
mod standard_leads;

pub(crate) use self::median_beats::median_beats_of;
