//! Exported files that belong together.

use std::io::Write;
use std::path::PathBuf;

use super::folder::{Draft, Folder, StoredFile};
use crate::Result;
use crate::engine::contracts::FileSink;

/// Files that share a name but for the extension. None appears before all are complete.
pub(in crate::engine) struct FileSet<'a> {
    folder: &'a Folder,
    stem: String,
    /// Each with the name that it will have.
    drafts: Vec<(Draft, String)>,
}

impl<'a> FileSet<'a> {
    pub fn new(folder: &'a Folder, stem: String) -> Self {
        Self {
            folder,
            stem,
            drafts: Vec::new(),
        }
    }

    /// The files that a stage exports.
    pub fn of_stage(folder: &'a Folder, stage: &str, stem: &str) -> Self {
        Self::new(folder, format!("files/{stage}/{stem}"))
    }

    pub fn commit(self) -> Result<Vec<StoredFile>> {
        self.drafts
            .into_iter()
            .map(|(draft, name)| self.folder.commit(draft, &name))
            .collect()
    }
}

impl FileSink for FileSet<'_> {
    fn create(&mut self, extension: &str) -> Result<(PathBuf, &mut dyn Write)> {
        let name = format!("{}.{extension}", self.stem);
        let path = self.folder.path(&name);
        let (draft, _) = self.drafts.push_mut((self.folder.draft()?, name));
        Ok((path, draft))
    }
}
