//! What a format has to provide.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use super::files::extension;
use super::layout::Layout;
use super::text_options::Options;
use crate::Result;

/// A kind of recording file.
pub(crate) trait Format: Debug + Sync {
    /// As the `records` table shows it.
    fn name(&self) -> &'static str;

    /// The extensions of the file that stands for a record, in lower case.
    fn extensions(&self) -> &'static [&'static str];

    /// Whether `path` has one of the extensions, in any letter case.
    fn matches_extension(&self, path: &Path) -> bool {
        self.extensions().contains(&extension(path).as_str())
    }

    /// Whether `path` is a recording of this format; by default its extension decides.
    ///
    /// A format may look into the file, which can be of any kind, or missing.
    fn recognise(&self, path: &Path) -> Recognition {
        if self.matches_extension(path) {
            Recognition::Certain
        } else {
            Recognition::Foreign
        }
    }

    /// The file that stands for the record which a user names by `path`, if that is another file.
    fn record_file(&self, _path: &Path) -> Option<PathBuf> {
        None
    }

    /// The other files of the record at `path`, and its size.
    fn members(&self, _path: &Path) -> Members {
        Members::default()
    }

    /// Whether a file is a record even when it is a member of another record.
    fn stands_alone(&self) -> bool {
        false
    }

    /// Whether [`Self::layout`] depends on the options for text.
    fn uses_text_options(&self) -> bool {
        false
    }

    /// Reads a recording's headers. No sample of a binary format is decoded yet.
    fn layout(&self, path: &Path, text_options: &Options) -> Result<Layout>;
}

/// What a format makes of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Recognition {
    /// It is of another format, or of none.
    Foreign,
    /// It is a recording, though perhaps a damaged one.
    Certain,
    /// It is a recording, unless it is an export of one beside it.
    Likely,
    /// It is numbers without a rate, which may be a signal or anything else.
    WithoutRate,
    /// It is named like a recording but is none, for this reason.
    Refused(&'static str),
}

/// What a record consists of, as far as its headers can be read.
#[derive(Default)]
pub(crate) struct Members {
    /// Further headers and signal files, whether they exist or not.
    pub files: Vec<PathBuf>,
    /// The stated number of samples over all leads, or 0 to have it estimated from the size of the files.
    pub samples: u64,
}
