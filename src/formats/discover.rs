//! Finds the recordings in a folder.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::files::{exists, file_size};
use super::format::{Format, Members, Recognition};
use super::found::{Found, Listed, Sharing};
use super::inventory::{FileId, Inventory};
use super::neighbours::Neighbours;
use super::options::Options;
use super::patient::is_placeholder;
use super::registry::{FORMATS, format_of_recording, judge};
use super::unsupported;
use super::walk::Walk;
use crate::error::{Context, Error, Result, catching_panics};

/// So many files are looked at together. Only their paths are in memory.
const FILES_AT_ONCE: usize = 4096;
/// Near enough for scheduling, when a record states no length.
const BYTES_PER_SAMPLE: u64 = 2;

#[derive(Default)]
pub(crate) struct Discovery {
    /// In order of name.
    pub records: Vec<Listed>,
    /// Files and folders that might have been recordings, each with the reason why it is not one.
    pub passed_over: Vec<(String, String)>,
    /// Folders that cannot be listed, and links to folders that are gone. Each has its name and the error.
    pub unreadable: Vec<(String, Error)>,
    /// Of what was passed over, that which the user would have wanted read.
    pub warnings: Vec<String>,
}

/// The recording that `path` names. A file of unknown kind is taken for text.
pub(crate) fn one(path: &Path, options: &Options) -> Result<Found> {
    let record_file = FORMATS.iter().find_map(|format| format.record_file(path));
    let path = record_file.unwrap_or_else(|| path.to_owned());
    if !exists(&path)? {
        path.metadata().reading(&path)?;
    }
    let root = path.parent().unwrap_or(&path);
    Ok(describe(
        root,
        &path,
        format_of_recording(&path, options),
        &Neighbours::of(&path)?,
    ))
}

/// Every recording below `root`, leaving out hidden entries and the folders that `skip` names.
///
/// Text files and arrays are often something else, such as a table of labels. One counts when it holds numbers, and
/// has a rate, or no other kind of recording beside it.
pub(crate) fn all(root: &Path, options: &Options, skip: impl Fn(&Path) -> bool) -> Result<Discovery> {
    Ok(among(Walk::of(root, skip)?, options))
}

/// The recordings among the files of a walk.
pub(super) fn among(walk: Walk, options: &Options) -> Discovery {
    let root = &walk.root;
    let inventory = Inventory::new(walk.folders);
    let candidates = inventory.files();
    let mut search = Search {
        root,
        options,
        inventory,
        sharing: Sharing::default(),
        unsupported: BTreeMap::new(),
        discovery: Discovery {
            records: Vec::new(),
            passed_over: Vec::from_iter(
                walk.passed_over
                    .into_iter()
                    .map(|(path, why)| (relative(root, &path), why)),
            ),
            unreadable: Vec::from_iter(
                walk.unreadable
                    .into_iter()
                    .map(|(path, why)| (relative(root, &path), why)),
            ),
            warnings: walk.warnings,
        },
    };
    // The signal files of WFDB records need not be looked into.
    let (with_members, others) = FORMATS.split_at(1);
    let unclaimed = search.claim(with_members, candidates);
    search.claim(others, unclaimed);
    search.finish()
}

/// The formats take their files in turn, so each knows the records of those before it.
struct Search<'a> {
    root: &'a Path,
    options: &'a Options,
    inventory: Inventory,
    sharing: Sharing,
    /// The files in each format that cannot be read.
    unsupported: BTreeMap<&'static str, Vec<PathBuf>>,
    discovery: Discovery,
}

impl Search<'_> {
    /// Adds the records of some formats. Returns the files that are left for later ones.
    fn claim(&mut self, formats: &[&'static dyn Format], candidates: Vec<FileId>) -> Vec<FileId> {
        let verdict = |&file: &FileId| {
            let path = &self.inventory.path(file);
            if self.inventory.role(file).is_member {
                let standing = formats
                    .iter()
                    .find(|format| format.stands_alone() && format.matches_extension(path));
                standing.map(|&format| (format, Recognition::Certain))
            } else {
                judge(formats, path, self.options)
            }
        };

        let mut unclaimed = Vec::new();
        let mut by_format: BTreeMap<&str, Vec<_>> = BTreeMap::new();
        for files in candidates.chunks(FILES_AT_ONCE) {
            let verdicts: Vec<_> = files.par_iter().map(verdict).collect();
            for (&file, verdict) in files.iter().zip(verdicts) {
                match verdict {
                    Some((format, recognition)) => {
                        by_format.entry(format.name()).or_default().push((file, recognition))
                    }
                    None => unclaimed.push(file),
                }
            }
        }
        drop(candidates);

        for &format in formats {
            if let Some(judged) = by_format.remove(format.name()) {
                let recordings = self.sift(judged);
                self.add_records(format, &recordings);
            }
        }
        unclaimed
    }

    /// Those of one format's files that are recordings, in view of the records so far.
    fn sift(&mut self, judged: Vec<(FileId, Recognition)>) -> Vec<FileId> {
        let needs_no_rate = self.discovery.records.is_empty();
        let mut recordings = Vec::new();
        for (file, recognition) in judged {
            let path = &self.inventory.path(file);
            match recognition {
                Recognition::Foreign => {}
                Recognition::Certain => recordings.push(file),
                Recognition::Unsupported(_) if self.inventory.is_export(file) => {}
                _ if self.inventory.is_export(file) => {
                    self.pass_over(path, "named after another record, so taken for an export of it");
                }
                Recognition::Unsupported(name) => self.unsupported.entry(name).or_default().push(path.clone()),
                Recognition::Refused(reason) => self.pass_over(path, reason),
                Recognition::WithoutRate(reason) if !needs_no_rate => self.pass_over(path, reason),
                Recognition::WithoutRate(_) | Recognition::Likely => recordings.push(file),
            }
        }
        recordings
    }

    /// `recordings` are in order of path.
    fn add_records(&mut self, format: &'static dyn Format, recordings: &[FileId]) {
        let earlier = self.discovery.records.len();
        self.discovery.records.reserve_exact(recordings.len());
        let mut file_of_each = Vec::with_capacity(recordings.len());
        for files in recordings.chunks(FILES_AT_ONCE) {
            let described: Vec<_> = files
                .par_iter()
                .map(|&file| self.members_and_records(format, file))
                .collect();
            for (&file, (members, records)) in files.iter().zip(described) {
                for member in members {
                    self.inventory.role_mut(member).is_member = true;
                }
                for mut record in records {
                    self.sharing.share(&mut record.packed);
                    // A copy lies with the other names, and not among what is dropped now.
                    record.name = record.name.clone();
                    self.discovery.records.push(record);
                    file_of_each.push(file);
                }
            }
        }

        // A segment's header looks like a record's.
        let are_records = file_of_each.into_iter().map(|file| {
            let role = self.inventory.role_mut(file);
            role.is_record = format.stands_alone() || !role.is_member;
            role.is_record
        });
        let mut verdicts = std::iter::repeat_n(true, earlier).chain(are_records);
        self.discovery.records.retain(|_| verdicts.next() == Some(true));
    }

    /// The other files that belong to a recording's file, and the records in it.
    fn members_and_records(&self, format: &'static dyn Format, file: FileId) -> (Vec<FileId>, Vec<Listed>) {
        let inventory = &self.inventory;
        let found = describe(self.root, &inventory.path(file), format, inventory.neighbours(file));
        let others = found.members.iter().filter(|member| **member != found.path);
        let members = others.filter_map(|member| inventory.find(member, file)).collect();
        (members, found.into_records(self.root, self.options))
    }

    fn pass_over(&mut self, path: &Path, reason: &str) {
        self.discovery
            .passed_over
            .push((relative(self.root, path), reason.into()));
    }

    fn finish(mut self) -> Discovery {
        for (name, files) in std::mem::take(&mut self.unsupported) {
            let reason = unsupported::reason(name);
            let first = relative(self.root, &files[0]);
            self.discovery.warnings.push(match files.len() - 1 {
                0 => format!("{first} is not read: {reason}"),
                more => format!("{first} is not read: {reason}; the same goes for {more} more"),
            });
            for file in files {
                self.pass_over(&file, &reason);
            }
        }
        drop(self.inventory);
        sort_with_distinct_names(self.root, &mut self.discovery.records);
        self.discovery.passed_over.sort();
        self.discovery
    }
}

/// Of two records with one name, such as `a.hea` and `a.edf`, the later keeps its extension.
fn sort_with_distinct_names(root: &Path, records: &mut [Listed]) {
    let by_name = |left: &Listed, right: &Listed| left.name.cmp(&right.name);
    records.sort_by(by_name);
    if records.array_windows().all(|[left, right]| left.name != right.name) {
        return;
    }
    let mut taken = HashSet::new();
    for record in records.iter_mut() {
        if !taken.insert(record.name.clone()) {
            let mut found = record.packed.unpack(&record.name);
            let part = found
                .part
                .and(found.name.rfind('/'))
                .map_or("", |start| &found.name[start..]);
            found.name = relative(root, &found.path) + part;
            while !taken.insert(found.name.clone()) {
                found.name.push('_');
            }
            found.patient_id = record.patient_id.take();
            *record = found.pack(root);
        }
    }
    records.sort_by(by_name);
}

fn describe(root: &Path, path: &Path, format: &'static dyn Format, neighbours: &Neighbours) -> Found {
    let Members { files, samples } = format.members(path);
    let patient_id = catching_panics(|| file_size(path).map(|_| format.patient_id(path)));
    Found {
        name: relative(root, &without_extension(path)),
        format,
        path: path.to_owned(),
        part: None,
        annotation_files: neighbours.annotation_files(path, &files),
        samples: if samples > 0 {
            samples
        } else {
            samples_by_size(path, &files)
        },
        members: files,
        patient_id: patient_id.ok().flatten().filter(|id| !is_placeholder(id)),
    }
}

/// What ends a DICOM file's name, such as `1.2.840.7`, is a part of its number.
pub(super) fn without_extension(path: &Path) -> PathBuf {
    let ends_in_number = path
        .extension()
        .is_some_and(|ending| ending.as_encoded_bytes().iter().all(u8::is_ascii_digit));
    if ends_in_number {
        path.into()
    } else {
        path.with_extension("")
    }
}

fn samples_by_size(path: &Path, members: &[PathBuf]) -> u64 {
    let files = members.iter().map(PathBuf::as_path).chain([path]);
    files
        .filter_map(|file| file_size(file).ok())
        .map(|size| size / BYTES_PER_SAMPLE)
        .sum()
}

/// The archive that is the input itself keeps its name.
pub(super) fn relative(root: &Path, path: &Path) -> String {
    let below = path
        .strip_prefix(root)
        .ok()
        .filter(|below| below.iter().next().is_some());
    let below = below.or(path.file_name().map(Path::new)).unwrap_or(path);
    let parts: Vec<_> = below.iter().map(|part| part.to_string_lossy()).collect();
    parts.join("/")
}
