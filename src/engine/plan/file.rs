//! Finds the text of a pipeline.

use std::path::{Path, PathBuf};

use crate::engine::contracts::Registry;
use crate::formats::{encoding, read_whole};
use crate::text::closest;
use crate::{Error, Result};

const MAX_BYTES: u64 = 64 << 20;

pub(crate) struct PipelineFile {
    /// What messages call it.
    pub(super) origin: String,
    pub(crate) text: String,
    /// Where its relative paths start.
    pub(super) folder: PathBuf,
    /// The same however the file was reached; `None` for a pipeline that is no file.
    real_path: Option<PathBuf>,
}

impl PipelineFile {
    pub fn from_text(origin: &str, text: &str) -> Self {
        Self {
            origin: origin.into(),
            text: text.into(),
            folder: PathBuf::new(),
            real_path: None,
        }
    }

    pub fn shipped(name: &str, registry: Registry) -> Result<Self> {
        match registry.pipeline(name) {
            Some(text) => Ok(Self::from_text(name, text)),
            None => Err(Error::Usage(format!(
                "no shipped pipeline is called `{name}`{}",
                closest(name, registry.pipeline_names())
            ))),
        }
    }

    /// A shipped pipeline's name always means that pipeline; `./NAME` means a file in `folder`.
    pub fn find(name: &str, folder: &Path, registry: Registry) -> Result<Self> {
        let path = folder.join(name);
        let is_file = path.exists() || name.contains(['.', '/', '\\']);
        if registry.pipeline(name).is_some() || !is_file {
            return Self::shipped(name, registry);
        }
        let bytes = read_whole(&path, MAX_BYTES).map_err(|cause| cause.of_argument("pipeline"))?;
        Ok(Self {
            origin: path.display().to_string(),
            text: encoding::decode(&bytes),
            folder: path.parent().unwrap_or(&path).to_owned(),
            real_path: Some(path.canonicalize().unwrap_or(path)),
        })
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        self.real_path == other.real_path && (self.real_path.is_some() || self.origin == other.origin)
    }

    /// The file's name without folder and extension.
    pub(super) fn stem(&self) -> String {
        Path::new(&self.origin)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    }

    /// Where a byte of the text stands.
    pub(super) fn locate(&self, byte: usize) -> Position<'_> {
        let before = &self.text[..self.text.floor_char_boundary(byte)];
        let line_start = before.rfind('\n').map_or(0, |end| end + 1);
        Position {
            line: before.matches('\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
            line_text: self.text[line_start..].lines().next().unwrap_or_default(),
        }
    }
}

/// Lines and columns count from 1.
pub(super) struct Position<'a> {
    pub line: usize,
    pub column: usize,
    pub line_text: &'a str,
}
