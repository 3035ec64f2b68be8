//! The folder in which unfinished files wait, where no run takes them for records.

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Context, Result};

pub(super) const PARTIAL_FOLDER: &str = ".partial";
/// Below it. The lists are kept until their files are all there, since a slow line needs minutes for one.
const LISTS_FOLDER: &str = "lists";

/// When it is dropped, the folders that it made go too if they are empty.
pub(crate) struct Drafts {
    partial: PathBuf,
    /// The database's folder, unless it was there before.
    created: Option<PathBuf>,
}

impl Drafts {
    pub fn create(folder: &Path) -> Result<Self> {
        let drafts = Self {
            partial: folder.join(PARTIAL_FOLDER),
            created: (!folder.exists()).then(|| folder.to_owned()),
        };
        fs::create_dir_all(drafts.lists()).writing(folder)?;
        Ok(drafts)
    }

    fn lists(&self) -> PathBuf {
        self.partial.join(LISTS_FOLDER)
    }

    /// Named by what it should hold, so that a file that has changed on the server starts anew.
    pub(super) fn of_file(&self, sha256: &str, path: &str) -> PathBuf {
        self.partial.join(digest(&format!("{sha256} {path}")))
    }

    pub(super) fn of_list(&self, url: &str) -> PathBuf {
        self.lists().join(digest(url))
    }

    pub(super) fn forget_lists(&self) {
        let _ = fs::remove_dir_all(self.lists());
    }
}

impl Drop for Drafts {
    fn drop(&mut self) {
        for folder in [&self.lists(), &self.partial].into_iter().chain(&self.created) {
            let _ = fs::remove_dir(folder);
        }
    }
}

fn digest(text: &str) -> String {
    blake3::hash(text.as_bytes()).to_hex().to_string()
}
