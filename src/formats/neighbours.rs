//! Finds the WFDB annotation files beside a recording of any format, by their names.

use std::path::{Path, PathBuf};

use super::files::{Archive, extension};
use super::registry::has_known_extension;
use super::wfdb::is_annotator;
use crate::error::{Context, Result};

/// Extensions seen beside records that are never an annotator's name.
const NOT_ANNOTATORS: &[&str] = &[
    "mat", "xyz", "xws", "wav", "flac", "png", "jpg", "jpeg", "svg", "pdf", "html", "xml", "json", "md", "log", "info",
    "bak", "orig", "old", "tmp", "zip", "gz", "acq", "gdf", "parquet", "npy", "npz", "h5", "xlsx", "toml", "py", "m",
];

/// By its extension alone, so a signal file may pass for one.
pub(crate) fn is_annotation_file(path: &Path) -> bool {
    let extension = extension(path);
    is_annotator(&extension) && !has_known_extension(path) && !NOT_ANNOTATORS.contains(&extension.as_str())
}

/// The names of the files in one folder.
pub(super) struct Neighbours {
    /// Sorted.
    names: Vec<String>,
}

impl Neighbours {
    pub fn new(mut names: Vec<String>) -> Self {
        names.sort_unstable();
        names.dedup();
        names.shrink_to_fit();
        Self { names }
    }

    /// The files in the folder of `file` whose names start as its name does.
    pub fn of(file: &Path) -> Result<Self> {
        let folder = file.with_file_name(".");
        let stem = file.file_stem().unwrap_or_default().to_string_lossy();
        if let Some((archive, name)) = Archive::holding(&file.with_file_name(&*stem)) {
            let archive = archive?;
            let folder_len = name.len() - stem.len();
            let alike = archive.names_from(name).map(|name| name[folder_len..].to_owned());
            return Ok(Self::new(alike.filter(|name| !name.contains('/')).collect()));
        }
        let entries = folder.read_dir().reading(&folder)?.flatten();
        let names = entries.map(|entry| entry.file_name().to_string_lossy().into_owned());
        let alike = names.filter(|name| name.starts_with(&*stem) && folder.join(name).is_file());
        Ok(Self::new(alike.collect()))
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The annotators of `recording` with their files: `100.atr` for `100.hea`, and both `r01.qrs`
    /// and `r01.edf.qrs` for `r01.edf`. The files in `taken` hold its signals.
    pub fn annotation_files(&self, recording: &Path, taken: &[PathBuf]) -> Vec<(String, PathBuf)> {
        let mut found: Vec<(String, PathBuf)> = Vec::new();
        for stem in [recording.file_name(), recording.file_stem()].into_iter().flatten() {
            let prefix = format!("{}.", stem.to_string_lossy());
            let after = &self.names[self.names.partition_point(|name| *name < prefix)..];
            for (name, annotator) in after.iter().map_while(|name| Some((name, name.strip_prefix(&prefix)?))) {
                let path = recording.with_file_name(name);
                if is_annotator(annotator)
                    && is_annotation_file(&path)
                    && path != recording
                    && !taken.contains(&path)
                    && found.iter().all(|(known, _)| known != annotator)
                {
                    found.push((annotator.to_owned(), path));
                }
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_records_own_annotation_files_count() {
        let names = "1.hea 1.dat 1.d2 1.atr 1.ii 1.xws 1.hea- 1.atr.txt 10.atr r.edf r.edf.qrs r.atr";
        let folder = Neighbours::new(names.split(' ').map(String::from).collect());
        let annotators = |record: &str| -> Vec<String> {
            folder
                .annotation_files(Path::new(record), &["d/1.d2".into()])
                .into_iter()
                .map(|(annotator, _)| annotator)
                .collect()
        };
        assert_eq!(annotators("d/1.hea"), ["atr", "ii"]);
        assert_eq!(annotators("d/r.edf"), ["qrs", "atr"]);
    }
}
