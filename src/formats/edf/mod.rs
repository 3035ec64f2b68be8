//! The European Data Format: EDF, EDF+C and EDF+D, and BioSemi's 24-bit BDF.

mod fields;
mod header;
mod layout;
mod samples;
mod tal;
mod timeline;
mod write;

use std::path::Path;

pub(crate) use write::write;

use super::format::Format;
use super::layout::Layout;
use super::text_options::Options;
use crate::Result;

#[derive(Debug)]
pub(super) struct Edf;

impl Format for Edf {
    fn name(&self) -> &'static str {
        "edf"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["edf", "bdf"]
    }

    /// An EDF file is a record even when a WFDB header points into it.
    fn stands_alone(&self) -> bool {
        true
    }

    fn layout(&self, path: &Path, _: &Options) -> Result<Layout> {
        layout::layout(path)
    }
}
