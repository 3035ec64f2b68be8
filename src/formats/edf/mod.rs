//! The European Data Format: EDF, EDF+C and EDF+D, and BioSemi's 24-bit BDF.

mod header;
mod layout;
mod tal;
mod write;

pub(crate) use layout::layout;
pub(crate) use write::write;

/// The annotator's name for the annotations inside the file.
pub(crate) const ANNOTATOR: &str = "edf";
