//! Downloads a database as PhysioNet lays it out, and checks each file against its list of checksums.

pub(crate) mod catalogue;
mod transfer;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use globset::GlobSet;
use rayon::prelude::*;

use self::catalogue::Download;
pub(crate) use self::transfer::Client;
use crate::error::{Context, Error, Result};

const LIST_FILE: &str = "SHA256SUMS.txt";
/// Unfinished files wait here, where no run takes them for records.
const PARTIAL_FOLDER: &str = ".partial";
/// With a filter on the records, these are fetched all the same.
const COMMON_FILES: [&str; 5] = [
    "ptbxl_database.csv",
    "scp_statements.csv",
    "reference-ranks",
    "LICENSE.txt",
    "ANNOTATORS",
];
/// When so many files have failed, the server is taken to be gone.
const MAX_FAILURES: usize = 8;

/// A file of a database.
pub(crate) struct File {
    project: &'static str,
    /// Below the project, and below the folder that it goes to.
    path: String,
    sha256: String,
}

#[derive(Default)]
pub(crate) struct Tally {
    pub fetched: usize,
    pub present: usize,
}

/// A list comes from a server, and must not reach outside the folder on any system.
fn is_contained(path: &str) -> bool {
    !path.contains(['\\', ':', '\0'])
        && path
            .split('/')
            .all(|part| !["", ".", "..", PARTIAL_FOLDER].contains(&part))
}

fn parse_list(text: &str, project: &'static str) -> Result<Vec<File>, String> {
    let file = |(number, line): (usize, &str)| {
        let is_checksum = |own: &&str| own.len() == 64 && own.bytes().all(|digit| digit.is_ascii_hexdigit());
        let (sha256, path) = line
            .split_once([' ', '\t'])
            .filter(|own| is_checksum(&own.0))
            .ok_or(format!("line {number} is not a checksum and a file"))?;
        let path = path.trim_start_matches([' ', '*']).trim_start_matches("./");
        let file = File {
            project,
            path: path.into(),
            sha256: sha256.to_lowercase(),
        };
        is_contained(path).then_some(file).ok_or(format!(
            "line {number} names `{}`, which lies outside the database",
            path.escape_debug()
        ))
    };
    crate::formats::encoding::numbered_lines(text)
        .filter(|own| !own.1.trim().is_empty())
        .map(file)
        .collect()
}

/// The files of a database, or with patterns, those of the records that match with or without their folders.
pub(crate) fn list(client: &Client, download: &Download, (names, records): (&[String], &GlobSet)) -> Result<Vec<File>> {
    let mut files = Vec::new();
    for &(project, prefix) in download.parts {
        let url = client.url(project, LIST_FILE);
        let own = parse_list(&client.text(&url)?, project).reading(url.as_ref())?;
        files.extend(
            own.into_iter()
                .filter(|file| file.path.starts_with(prefix) && file.path != LIST_FILE),
        );
    }
    files.sort_by(|a, b| a.path.cmp(&b.path));
    files.dedup_by(|a, b| a.path == b.path);
    let matching = |file: &File| {
        let name = super::base_name(&file.path);
        let stem = name.split('.').next().unwrap_or(name);
        [
            records.matches(stem),
            records.matches(&file.path[..file.path.len() - name.len() + stem.len()]),
        ]
        .concat()
    };
    let is_chosen = |file: &File| records.is_empty() || !matching(file).is_empty();
    let used: std::collections::HashSet<usize> = files.iter().flat_map(matching).collect();
    for (_, name) in names.iter().enumerate().filter(|(index, _)| !used.contains(index)) {
        tracing::warn!("`{}` has no record `{name}`", download.names[0]);
    }
    if !files.iter().any(is_chosen) {
        return Err(Error::Usage(format!(
            "none of the {} files of `{}` is of such a record",
            files.len(),
            download.names[0]
        )));
    }
    files.retain(|file| is_chosen(file) || COMMON_FILES.contains(&&*file.path));
    Ok(files)
}

/// Fetches what `folder` lacks, on the current thread pool. `done` is called for each file that is through.
pub(crate) fn fetch(
    client: &Client,
    files: &[File],
    folder: &Path,
    stop: &AtomicBool,
    done: impl Fn() + Sync,
) -> Result<Tally> {
    let (partial, failures) = (folder.join(PARTIAL_FOLDER), std::sync::Mutex::new(Vec::new()));
    std::fs::create_dir_all(&partial).writing(folder)?;
    let failed = || failures.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    let one = |file: &File| {
        if stop.load(Ordering::Relaxed) || failed().len() >= MAX_FAILURES {
            return None;
        }
        // Named by what it should hold, so that a file that has changed on the server starts anew.
        let draft = partial.join(
            blake3::hash(format!("{} {}", file.sha256, file.path).as_bytes())
                .to_hex()
                .as_str(),
        );
        let outcome = client.file(
            &client.url(file.project, &file.path),
            &file.sha256,
            &draft,
            &folder.join(&file.path),
        );
        done();
        outcome.map_err(|cause| failed().push(cause)).ok()
    };
    let outcomes: Vec<bool> = files.par_iter().with_max_len(1).filter_map(one).collect();
    let failures = std::mem::take(&mut *failed());
    failures.iter().for_each(|cause| tracing::error!("{cause}"));
    if outcomes.len() < files.len() {
        let cause = failures.first().map_or("it was stopped".into(), Error::to_string);
        let missing = files.len() - outcomes.len();
        return Err(Error::output(
            folder,
            format!(
                "{missing} of {} files are missing ({cause}); the same command fetches them",
                files.len()
            ),
        ));
    }
    // Drafts of other files may still be in it.
    let _ = std::fs::remove_dir(partial);
    let fetched = outcomes.iter().filter(|&&fetched| fetched).count();
    Ok(Tally {
        fetched,
        present: outcomes.len() - fetched,
    })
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
