//! Finds the recordings in a folder.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use walkdir::WalkDir;

use super::text::{self, Sniff};
use super::wfdb::{self, Members, Neighbours};
use super::{Format, extension};
use crate::error::{Context, Error, Result};

/// A recording and the files that it consists of.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    /// The path below the input, with `/` and without the extension.
    pub name: String,
    pub format: Format,
    pub path: PathBuf,
    /// A WFDB record's signal files and segment headers.
    pub members: Vec<PathBuf>,
    pub annotation_files: Vec<(String, PathBuf)>,
    /// Roughly how many samples it has over all leads.
    pub samples: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Discovery {
    /// In order of name.
    pub records: Vec<Found>,
    /// Files and folders that might have been recordings, each with the reason why it is not one.
    pub passed_over: Vec<(String, String)>,
}

/// The recording that `path` names. A file of unknown kind is taken for text.
pub(crate) fn one(path: &Path) -> Result<Found> {
    let path = wfdb::header_for(path).unwrap_or_else(|| path.to_owned());
    path.metadata().reading(&path)?;
    let format = Format::of(&path).unwrap_or(Format::Text);
    Ok(describe(
        path.parent().unwrap_or(&path),
        &path,
        format,
        &Neighbours::of(&path)?,
    ))
}

/// Every recording below `root`, leaving out hidden entries and the folders that `skip` names.
///
/// Text files are often something else, such as a table of labels. One counts when it is a table
/// of numbers, and has a time column, or `rate_given`, or no other kind of recording beside it.
pub(crate) fn all(root: &Path, rate_given: bool, skip: impl Fn(&Path) -> bool) -> Result<Discovery> {
    let mut discovery = Discovery::default();
    let folders = list(root, skip, &mut discovery.passed_over)?;
    let neighbours: BTreeMap<&PathBuf, Neighbours> = folders
        .iter()
        .map(|(folder, names)| (folder, Neighbours::new(names.clone())))
        .collect();
    let files = folders
        .iter()
        .flat_map(|(folder, names)| names.iter().map(move |name| (folder, folder.join(name))));
    let candidates: Vec<_> = files
        .filter_map(|(folder, path)| Some((folder, Format::of(&path)?, path)))
        .collect();
    let (texts, binaries): (Vec<_>, Vec<_>) = candidates
        .into_iter()
        .partition(|candidate| candidate.1 == Format::Text);
    let describe =
        |(folder, format, path): &(&PathBuf, Format, PathBuf)| describe(root, path, *format, &neighbours[folder]);

    let mut records: Vec<Found> = binaries.par_iter().map(describe).collect();
    // Segments are no records of their own. An EDF file is, even when a WFDB header points into it.
    let members: HashSet<PathBuf> = records
        .iter()
        .flat_map(|found| found.members.iter().filter(|member| **member != found.path))
        .cloned()
        .collect();
    records.retain(|found| found.format != Format::Wfdb || !members.contains(&found.path));
    // `a01.csv` and `a01.fqrs.txt` are exports of `a01.hea`.
    let stems: HashSet<PathBuf> = records.iter().map(|found| found.path.with_extension("")).collect();
    let is_companion = |path: &Path| {
        stems.contains(&path.with_extension("")) || stems.contains(&path.with_extension("").with_extension(""))
    };
    let texts: Vec<_> = texts.into_iter().filter(|(.., path)| !members.contains(path)).collect();
    let numbers_count = rate_given || records.is_empty();
    let sniffed: Vec<_> = texts.par_iter().map(|(.., path)| text::sniff(path)).collect();
    for (candidate, sniff) in texts.iter().zip(sniffed) {
        let reason = match sniff {
            _ if is_companion(&candidate.2) => "named after a WFDB or EDF record, so taken for an export of it",
            Ok(Sniff::Other) if extension(&candidate.2) == "dat" => "no header names it",
            Ok(Sniff::Other) => "not a table of numbers",
            Ok(Sniff::Numbers) if !numbers_count => "no time column, and source.text.fs is not set",
            _ => {
                records.push(describe(candidate));
                continue;
            }
        };
        discovery
            .passed_over
            .push((relative(root, &candidate.2), reason.into()));
    }

    // Of `a.hea` and `a.edf` the second keeps its extension, since names must differ.
    records.sort_by(|a, b| (&a.name, a.format, &a.path).cmp(&(&b.name, b.format, &b.path)));
    let mut taken = HashSet::new();
    for found in &mut records {
        if !taken.insert(found.name.clone()) {
            found.name = relative(root, &found.path);
            while !taken.insert(found.name.clone()) {
                found.name.push('_');
            }
        }
    }
    records.sort_by(|a, b| a.name.cmp(&b.name));
    discovery.passed_over.sort();
    Ok(Discovery { records, ..discovery })
}

/// The names of the files in each folder.
fn list(
    root: &Path,
    skip: impl Fn(&Path) -> bool,
    passed_over: &mut Vec<(String, String)>,
) -> Result<BTreeMap<PathBuf, Vec<String>>> {
    let wanted = |entry: &walkdir::DirEntry| {
        let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        entry.depth() == 0 || !(hidden || (entry.file_type().is_dir() && skip(entry.path())))
    };
    let mut folders: BTreeMap<PathBuf, Vec<String>> = BTreeMap::new();
    for entry in WalkDir::new(root).follow_links(true).into_iter().filter_entry(wanted) {
        let path = match entry {
            Ok(entry) if entry.file_type().is_dir() => continue,
            Ok(entry) => entry.into_path(),
            Err(cause) => match cause.path().filter(|_| cause.depth() > 0) {
                // A link to a recording that is not there becomes a failed record.
                Some(path) if Format::of(path).is_some() => path.to_owned(),
                Some(path) => {
                    passed_over.push((relative(root, path), cause.to_string()));
                    continue;
                }
                None => return Err(Error::input(root, cause)),
            },
        };
        match (path.parent(), path.file_name().and_then(|name| name.to_str())) {
            (Some(folder), Some(name)) => folders.entry(folder.to_owned()).or_default().push(name.to_owned()),
            _ => passed_over.push((relative(root, &path), "its name is not valid Unicode".into())),
        }
    }
    Ok(folders)
}

fn describe(root: &Path, path: &Path, format: Format, neighbours: &Neighbours) -> Found {
    let Members { files, samples } = if format == Format::Wfdb {
        wfdb::members(path)
    } else {
        Members::default()
    };
    // Without a stated length, two bytes a sample is near enough for scheduling.
    let from_sizes = || {
        files
            .iter()
            .map(PathBuf::as_path)
            .chain([path])
            .filter_map(|file| file.metadata().ok())
            .map(|file| file.len() / 2)
            .sum()
    };
    Found {
        name: relative(root, &path.with_extension("")),
        format,
        path: path.to_owned(),
        annotation_files: neighbours.annotation_files(path, &files),
        samples: if samples > 0 { samples } else { from_sizes() },
        members: files,
    }
}

fn relative(root: &Path, path: &Path) -> String {
    let parts: Vec<_> = path
        .strip_prefix(root)
        .unwrap_or(path)
        .iter()
        .map(|part| part.to_string_lossy())
        .collect();
    parts.join("/")
}
