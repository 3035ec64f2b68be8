//! The one error type of the crate.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something could not be done. The message names the file and the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input file cannot be read. In a run this costs one record.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Input {
        /// The file at fault.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A result cannot be stored. This stops a run.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Output {
        /// The file or folder at fault.
        path: PathBuf,
        /// What went wrong.
        cause: String,
    },
    /// The call or the pipeline is wrong.
    #[error("{0}")]
    Usage(String),
    /// The method does not apply to this signal. In a run this is a `skipped` row.
    #[error("{0}")]
    NotApplicable(String),
    /// A fault of ecgflow itself.
    #[error("internal error: {0}")]
    Internal(String),
}

impl Error {
    pub(crate) fn input(path: &Path, cause: impl Display) -> Self {
        Self::Input {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }

    pub(crate) fn output(path: &Path, cause: impl Display) -> Self {
        Self::Output {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }

    pub(crate) fn internal(cause: impl Display) -> Self {
        Self::Internal(cause.to_string())
    }
}

/// Attaches the file to an error of any other kind.
pub(crate) trait Context<T> {
    fn reading(self, path: &Path) -> Result<T>;
    fn writing(self, path: &Path) -> Result<T>;
}

impl<T, E: Display> Context<T> for Result<T, E> {
    fn reading(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::input(path, cause))
    }

    fn writing(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::output(path, cause))
    }
}
