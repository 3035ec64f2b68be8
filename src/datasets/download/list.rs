//! The files of a database, from the server's lists of checksums.

use std::collections::HashSet;

use globset::GlobSet;

use super::client::Client;
use super::drafts::{Drafts, PARTIAL_FOLDER};
use super::transfer;
use crate::engine::{Download, Project};
use crate::error::{Context, Error, Result};
use crate::formats::encoding::numbered_lines;
use crate::formats::names::base_name;

const LIST_FILE: &str = "SHA256SUMS.txt";
const SHA256_DIGITS: usize = 64;
/// With a filter on the records, these are fetched of any database all the same.
const COMMON_FILES: [&str; 2] = ["LICENSE.txt", "ANNOTATORS"];

/// A file of a database.
pub(crate) struct File {
    pub(super) project: &'static str,
    /// Below the project, and below the folder that it goes to.
    pub(super) path: String,
    pub(super) sha256: String,
    /// Of the list.
    line: usize,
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

    /// A folder that is left out is taken when a pattern starts with its name.
    fn reaches(&self, project: &Project, file: &File) -> bool {
        let is_asked_for = |folder: &str| self.patterns.iter().any(|pattern| pattern.starts_with(folder));
        let is_left_out = |folder: &&str| file.path.starts_with(folder) && !is_asked_for(folder);
        file.path.starts_with(project.prefix) && file.path != LIST_FILE && !project.left_out.iter().any(is_left_out)
    }
}

pub(crate) fn list(client: &Client, download: &Download, selection: &Selection, drafts: &Drafts) -> Result<Vec<File>> {
    let mut files = Vec::new();
    for project in download.projects {
        let url = client.url(project.path, LIST_FILE);
        tracing::info!("reading the list of files, {url}");
        let text = transfer::text(client, &url, &drafts.of_list(&url))?;
        let listed = parse_list(&text, project.path).reading(url.as_ref());
        let listed = listed.inspect_err(|_| drafts.forget_lists())?;
        files.extend(listed.into_iter().filter(|file| selection.reaches(project, file)));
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
    storable(client, files).inspect_err(|_| drafts.forget_lists())
}

/// A list comes from a server, and must not reach outside the folder on any system.
fn storable(client: &Client, mut files: Vec<File>) -> Result<Vec<File>> {
    if let Some(file) = files.iter().find(|file| !is_contained(&file.path)) {
        let cause = format!(
            "line {} names `{}`, which lies outside the database",
            file.line,
            file.path.escape_debug()
        );
        return Err(Error::input(client.url(file.project, LIST_FILE).as_ref(), cause));
    }
    for file in files.extract_if(.., |file| !is_portable(&file.path)) {
        let name = file.path.escape_debug();
        tracing::warn!("`{name}` is left out, since not every system can hold a file of that name");
    }
    Ok(files)
}

fn parse_list(text: &str, project: &'static str) -> Result<Vec<File>, String> {
    let is_checksum = |word: &str| word.len() == SHA256_DIGITS && word.bytes().all(|digit| digit.is_ascii_hexdigit());
    let mut files = Vec::new();
    for (number, line) in numbered_lines(text).filter(|(_, line)| !line.trim().is_empty()) {
        // `sha256sum` puts a backslash before a line whose name it had to escape.
        let words = line.trim_start_matches('\\').split_once([' ', '\t']);
        let Some((sha256, path)) = words.filter(|(word, _)| is_checksum(word)) else {
            return Err(format!("line {number} is not a checksum and a file"));
        };
        files.push(File {
            project,
            path: path.trim_start_matches([' ', '*']).trim_start_matches("./").into(),
            sha256: sha256.to_lowercase(),
            line: number,
        });
    }
    Ok(files)
}

fn is_contained(path: &str) -> bool {
    path.split('/')
        .all(|part| !["", ".", "..", PARTIAL_FOLDER].contains(&part))
}

/// On Windows a backslash or a colon could lead outside the folder.
fn is_portable(path: &str) -> bool {
    !path.contains(['\\', ':']) && !path.contains(char::is_control)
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
        for path in ["../x", "a/../../x", "/etc/x", "a\\..\\x", "C:x", "a//b", ".partial/x"] {
            assert!(!is_contained(path) || !is_portable(path), "{path}");
        }
        assert!(parse_list("<html>", "").is_err());
        assert!(parse_list(&format!("\\{} a\\nb", "0".repeat(64)), "").is_ok());
    }
}
