//! Finds the recordings in a folder.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use walkdir::WalkDir;

use super::files::extension;
use super::format::{Format, Members, Recognition};
use super::neighbours::Neighbours;
use super::registry::{FORMATS, format_of_recording, has_known_extension};
use crate::error::{Context, Error, Result};

/// Near enough for scheduling, when a record states no length.
const BYTES_PER_SAMPLE: u64 = 2;

/// A recording and the files that it consists of.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    /// The path below the input, with `/` and without the extension.
    pub name: String,
    pub format: &'static dyn Format,
    pub path: PathBuf,
    /// Its other files, such as signal files and segment headers.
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
    /// Folders that cannot be listed, and links to folders that are gone. Each has its name and the error.
    pub unreadable: Vec<(String, Error)>,
}

/// The recording that `path` names. A file of unknown kind is taken for text.
pub(crate) fn one(path: &Path) -> Result<Found> {
    let record_file = FORMATS.iter().find_map(|format| format.record_file(path));
    let path = record_file.unwrap_or_else(|| path.to_owned());
    path.metadata().reading(&path)?;
    let root = path.parent().unwrap_or(&path);
    Ok(describe(
        root,
        &path,
        format_of_recording(&path),
        &Neighbours::of(&path)?,
    ))
}

/// Every recording below `root`, leaving out hidden entries and the folders that `skip` names.
///
/// Text files are often something else, such as a table of labels. One counts when it is a table
/// of numbers, and has a time column, or `rate_given`, or no other kind of recording beside it.
pub(crate) fn all(root: &Path, rate_given: bool, skip: impl Fn(&Path) -> bool) -> Result<Discovery> {
    let mut discovery = Discovery::default();
    let folders: Vec<_> = list(root, skip, &mut discovery)?
        .into_iter()
        .map(|(folder, names)| (folder, Neighbours::new(names)))
        .collect();
    let mut unclaimed = Vec::new();
    for (folder, neighbours) in &folders {
        let paths = neighbours.names().iter().map(|name| folder.join(name));
        unclaimed.extend(paths.map(|path| Candidate { path, neighbours }));
    }

    let mut search = Search {
        root,
        rate_given,
        members: HashSet::new(),
        discovery,
    };
    for &format in FORMATS {
        unclaimed = search.claim(format, unclaimed);
    }

    let mut discovery = search.discovery;
    sort_with_distinct_names(root, &mut discovery.records);
    discovery.passed_over.sort();
    Ok(discovery)
}

/// A file that may be a recording.
struct Candidate<'a> {
    path: PathBuf,
    neighbours: &'a Neighbours,
}

/// The formats take their files in turn, so each knows the records of those before it.
struct Search<'a> {
    root: &'a Path,
    rate_given: bool,
    /// The members of the records so far.
    members: HashSet<PathBuf>,
    discovery: Discovery,
}

impl Search<'_> {
    /// Adds the records of one format, in order of path. Returns the files that are left for later formats.
    fn claim<'a>(&mut self, format: &'static dyn Format, candidates: Vec<Candidate<'a>>) -> Vec<Candidate<'a>> {
        let recognise = |candidate: &Candidate| {
            if self.is_only_a_member(format, &candidate.path) {
                Recognition::Foreign
            } else {
                format.recognise(&candidate.path)
            }
        };
        let recognitions: Vec<Recognition> = candidates.par_iter().map(recognise).collect();

        let earlier = &self.discovery.records;
        let stems: HashSet<PathBuf> = earlier.iter().map(|found| found.path.with_extension("")).collect();
        let needs_no_rate = self.rate_given || earlier.is_empty();
        let mut recordings = Vec::new();
        let mut unclaimed = Vec::new();
        for (candidate, recognition) in candidates.into_iter().zip(recognitions) {
            match recognition {
                Recognition::Foreign => unclaimed.push(candidate),
                Recognition::Certain => recordings.push(candidate),
                _ if is_export(&candidate.path, &stems) => {
                    self.pass_over(
                        &candidate,
                        "named after a WFDB or EDF record, so taken for an export of it",
                    );
                }
                Recognition::Refused(reason) => self.pass_over(&candidate, reason),
                Recognition::WithoutRate if !needs_no_rate => {
                    self.pass_over(&candidate, "no time column, and source.text.fs is not set");
                }
                Recognition::WithoutRate | Recognition::Likely => recordings.push(candidate),
            }
        }

        self.add_records(format, &recordings);
        unclaimed
    }

    fn add_records(&mut self, format: &'static dyn Format, recordings: &[Candidate]) {
        let mut records: Vec<Found> = recordings
            .par_iter()
            .map(|recording| describe(self.root, &recording.path, format, recording.neighbours))
            .collect();
        for found in &records {
            let members = found.members.iter().filter(|member| **member != found.path);
            self.members.extend(members.cloned());
        }
        // A segment's header looks like a record's.
        records.retain(|found| !self.is_only_a_member(format, &found.path));
        records.sort_by(|left, right| left.path.cmp(&right.path));
        self.discovery.records.extend(records);
    }

    fn is_only_a_member(&self, format: &dyn Format, path: &Path) -> bool {
        !format.stands_alone() && self.members.contains(path)
    }

    fn pass_over(&mut self, candidate: &Candidate, reason: &str) {
        let file = relative(self.root, &candidate.path);
        self.discovery.passed_over.push((file, reason.into()));
    }
}

/// `a01.csv` and `a01.fqrs.txt` are exports of the record with the stem `a01`.
fn is_export(path: &Path, record_stems: &HashSet<PathBuf>) -> bool {
    let stem = path.with_extension("");
    record_stems.contains(&stem) || record_stems.contains(&stem.with_extension(""))
}

/// Of two records with one name, such as `a.hea` and `a.edf`, the later keeps its extension.
fn sort_with_distinct_names(root: &Path, records: &mut [Found]) {
    let by_name = |left: &Found, right: &Found| left.name.cmp(&right.name);
    records.sort_by(by_name);
    let mut taken = HashSet::new();
    for found in records.iter_mut() {
        if !taken.insert(found.name.clone()) {
            found.name = relative(root, &found.path);
            while !taken.insert(found.name.clone()) {
                found.name.push('_');
            }
        }
    }
    records.sort_by(by_name);
}

/// The names of the files in each folder.
fn list(
    root: &Path,
    skip: impl Fn(&Path) -> bool,
    discovery: &mut Discovery,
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
                Some(path) if has_known_extension(path) => path.to_owned(),
                Some(path) if cause.loop_ancestor().is_none() && may_be_a_folder(path) => {
                    let reason = cause.io_error().map_or(cause.to_string(), ToString::to_string);
                    let error = Error::input(path, format!("cannot be listed, so its records are lost: {reason}"));
                    discovery.unreadable.push((relative(root, path), error));
                    continue;
                }
                Some(path) => {
                    discovery.passed_over.push((relative(root, path), cause.to_string()));
                    continue;
                }
                None => return Err(Error::input(root, cause)),
            },
        };
        match (path.parent(), path.file_name().and_then(|name| name.to_str())) {
            (Some(folder), Some(name)) => folders.entry(folder.to_owned()).or_default().push(name.to_owned()),
            _ => discovery
                .passed_over
                .push((relative(root, &path), "its name is not valid Unicode".into())),
        }
    }
    Ok(folders)
}

/// Of a broken link only the names are left to tell: `1.0.3` and `mitdb` are folders, and `101.atr` is none.
fn may_be_a_folder(path: &Path) -> bool {
    path.is_dir() || !extension(path).starts_with(|letter: char| letter.is_alphabetic())
}

fn describe(root: &Path, path: &Path, format: &'static dyn Format, neighbours: &Neighbours) -> Found {
    let Members { files, samples } = format.members(path);
    Found {
        name: relative(root, &path.with_extension("")),
        format,
        path: path.to_owned(),
        annotation_files: neighbours.annotation_files(path, &files),
        samples: if samples > 0 {
            samples
        } else {
            samples_by_size(path, &files)
        },
        members: files,
    }
}

fn samples_by_size(path: &Path, members: &[PathBuf]) -> u64 {
    let files = members.iter().map(PathBuf::as_path).chain([path]);
    let existing = files.filter_map(|file| file.metadata().ok());
    existing.map(|metadata| metadata.len() / BYTES_PER_SAMPLE).sum()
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
