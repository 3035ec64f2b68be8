//! The files of a database, from the server's lists of checksums.

use std::collections::HashSet;

use globset::GlobSet;

use super::transfer::Client;
use crate::engine::Download;
use crate::error::{Context, Error, Result};
use crate::formats::encoding::numbered_lines;
use crate::formats::names::base_name;

const LIST_FILE: &str = "SHA256SUMS.txt";
const SHA256_DIGITS: usize = 64;
/// Unfinished files wait here, where no run takes them for records.
pub(super) const PARTIAL_FOLDER: &str = ".partial";
/// With a filter on the records, these are fetched of any database all the same.
const COMMON_FILES: [&str; 2] = ["LICENSE.txt", "ANNOTATORS"];

/// A file of a database.
pub(crate) struct File {
    pub(super) project: &'static str,
    /// Below the project, and below the folder that it goes to.
    pub(super) path: String,
    pub(super) sha256: String,
}

/// The records to fetch; all, if there are no patterns.
pub(crate) struct Selection<'a> {
    pub patterns: &'a [String],
    /// The same, compiled.
    pub globs: GlobSet,
}

impl Selection<'_> {
    /// The indices of the patterns that a file's record matches, with or without its folders.
    fn matches(&self, file: &File) -> Vec<usize> {
        let name = base_name(&file.path);
        let stem = name.split('.').next().unwrap_or(name);
        let with_folders = &file.path[..file.path.len() - name.len() + stem.len()];
        [self.globs.matches(stem), self.globs.matches(with_folders)].concat()
    }

    fn has(&self, file: &File) -> bool {
        self.patterns.is_empty() || !self.matches(file).is_empty()
    }
}

pub(crate) fn list(client: &Client, download: &Download, selection: &Selection) -> Result<Vec<File>> {
    let mut files = Vec::new();
    for project in download.projects {
        let url = client.url(project.path, LIST_FILE);
        let listed = parse_list(&client.text(&url)?, project.path).reading(url.as_ref())?;
        files.extend(
            listed
                .into_iter()
                .filter(|file| file.path.starts_with(project.prefix) && file.path != LIST_FILE),
        );
    }
    files.sort_by(|first, second| first.path.cmp(&second.path));
    files.dedup_by(|first, second| first.path == second.path);

    let matched: HashSet<usize> = files.iter().flat_map(|file| selection.matches(file)).collect();
    for (index, pattern) in selection.patterns.iter().enumerate() {
        if !matched.contains(&index) {
            tracing::warn!("`{}` has no record `{pattern}`", download.name);
        }
    }
    if !files.iter().any(|file| selection.has(file)) {
        return Err(Error::Usage(format!(
            "none of the {} files of `{}` is of such a record",
            files.len(),
            download.name
        )));
    }

    let is_common = |file: &File| {
        COMMON_FILES
            .iter()
            .chain(download.common_files)
            .any(|common| *common == file.path)
    };
    files.retain(|file| selection.has(file) || is_common(file));
    Ok(files)
}

fn parse_list(text: &str, project: &'static str) -> Result<Vec<File>, String> {
    let is_checksum = |word: &str| word.len() == SHA256_DIGITS && word.bytes().all(|digit| digit.is_ascii_hexdigit());
    let mut files = Vec::new();
    for (number, line) in numbered_lines(text).filter(|(_, line)| !line.trim().is_empty()) {
        let Some((sha256, path)) = line.split_once([' ', '\t']).filter(|(word, _)| is_checksum(word)) else {
            return Err(format!("line {number} is not a checksum and a file"));
        };
        let path = path.trim_start_matches([' ', '*']).trim_start_matches("./");
        if !is_contained(path) {
            return Err(format!(
                "line {number} names `{}`, which lies outside the database",
                path.escape_debug()
            ));
        }
        files.push(File {
            project,
            path: path.into(),
            sha256: sha256.to_lowercase(),
        });
    }
    Ok(files)
}

/// A list comes from a server, and must not reach outside the folder on any system.
fn is_contained(path: &str) -> bool {
    !path.contains(['\\', ':', '\0'])
        && path
            .split('/')
            .all(|part| !["", ".", "..", PARTIAL_FOLDER].contains(&part))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_paths_below_the_folder_are_taken() {
        let parse =
            |path: &str| parse_list(&format!("{} {path}\r\n", "aB".repeat(32)), "").map(|files| files[0].path.clone());
        assert_eq!(
            [" a/b c.dat", "*./a/b c.dat"].map(parse),
            [Ok("a/b c.dat".into()), Ok("a/b c.dat".into())]
        );
        assert!(
            ["../x", "a/../../x", "/etc/x", "a\\..\\x", "C:x", "a//b", ".partial/x"]
                .into_iter()
                .all(|path| parse(path).is_err())
        );
        assert!(parse_list("<html>", "").is_err());
    }
}
