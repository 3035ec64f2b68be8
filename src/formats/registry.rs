//! The list of formats.

use std::path::Path;

use super::format::{Format, Recognition};

/// In order of precedence: of two formats the earlier gets a file that both recognise, and a record name that both
/// want. Text stays last.
pub(super) static FORMATS: &[&dyn Format] = &[&super::wfdb::Wfdb, &super::edf::Edf, &super::text::Text];

/// Whether some format uses the file's extension, in any letter case.
pub(crate) fn has_known_extension(path: &Path) -> bool {
    FORMATS.iter().any(|format| format.matches_extension(path))
}

/// The format of a file that is known to be a recording. The last format takes what no other recognises.
pub(super) fn format_of_recording(path: &Path) -> &'static dyn Format {
    let (last, earlier) = FORMATS.split_last().expect("there are formats");
    let recognising = earlier
        .iter()
        .find(|format| format.recognise(path) != Recognition::Foreign);
    *recognising.unwrap_or(last)
}
