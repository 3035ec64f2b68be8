//! An input that is a list of records, such as PhysioNet's `RECORDS`. No folder is searched that it does not name.

use std::collections::{BTreeMap, HashSet};
use std::path::{Component, Path, PathBuf};

use super::discover::{Discovery, among, relative, without_extension};
use super::encoding::{decode, numbered_lines};
use super::files::{Archive, extension, is_file, is_folder, read_at, read_whole};
use super::options::Options;
use super::registry::{FORMATS, has_known_extension};
use super::walk::Walk;
use crate::error::{Context, Result};

/// Ten million names fit.
const MAX_LIST_BYTES: u64 = 1 << 30;
/// A list's first name lies within these.
const START_BYTES: u64 = 1 << 14;
/// What PhysioNet calls its lists.
const USUAL_NAME: &str = "RECORDS";

/// Shows `visit` each name in a file that has one on each line.
pub(crate) fn for_each_name(file: &Path, visit: impl FnMut(&str)) -> Result<()> {
    names_in(&decode(&read_whole(file, MAX_LIST_BYTES)?)).for_each(visit);
    Ok(())
}

fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let lines = numbered_lines(text).map(|(_, line)| line.trim().trim_matches('"'));
    lines.filter(|line| !line.is_empty() && !line.starts_with('#'))
}

/// Whether a file is named as a list; or is a `.txt` file that starts with the path of a file or record, not a number.
pub(crate) fn is_list(path: &Path) -> bool {
    let starts_with_a_path = || {
        let start = decode(&read_at(path, 0, START_BYTES).unwrap_or_default());
        let first = names_in(&start).next().map(|name| path.with_file_name("").join(name));
        first.is_some_and(|first| {
            let is_bare_number = first
                .file_name()
                .and_then(|name| name.to_str()?.parse::<f64>().ok())
                .is_some();
            is_file(&first) || (!is_bare_number && FORMATS.iter().any(|format| format.record_file(&first).is_some()))
        })
    };
    path.is_file()
        && match extension(path).as_str() {
            "list" | "lst" => true,
            "txt" => starts_with_a_path(),
            _ => path.file_name().is_some_and(|name| name == USUAL_NAME),
        }
}

/// What a list says, with all paths starting from `root`.
struct Wishes {
    root: PathBuf,
    /// For each folder, the names that are listed in it.
    names: BTreeMap<PathBuf, Vec<String>>,
}

/// The recordings that a list names, and the names that are none. `skip` names the folders that are never searched.
pub(crate) fn discover(
    list: &Path,
    options: &Options,
    skip: impl Fn(&Path) -> bool,
) -> Result<(Discovery, Vec<String>)> {
    let Wishes { root, names } = Wishes::read(list)?;
    let mut walk = Walk {
        root: root.clone(),
        ..Walk::default()
    };
    let mut absent = Vec::new();
    for (folder, listed) in names {
        let (files, unmatched) = pick(files_in(&folder), listed);
        for path in unmatched.into_iter().map(|name| folder.join(name)) {
            if is_folder(&path) {
                walk.add(&path, &skip)?;
            } else {
                absent.push(relative(&root, &path));
            }
        }
        walk.folders.entry(folder).or_default().extend(files);
    }
    Ok((among(walk, options), absent))
}

impl Wishes {
    /// The names of the records start from the list's folder; if a path leaves that, from the root of the file system.
    fn read(list: &Path) -> Result<Self> {
        let beside = list.with_file_name("");
        let beside = if beside.as_os_str().is_empty() {
            ".".into()
        } else {
            beside
        };
        let absolute = beside.canonicalize().reading(list)?;
        let mut names: BTreeMap<PathBuf, Vec<String>> = BTreeMap::new();
        for_each_name(list, |written| {
            let path = without_dots(&absolute.join(written.replace('\\', "/")));
            if let Some((folder, name)) = path.parent().zip(path.file_name()) {
                let name = name.to_string_lossy().into();
                names.entry(folder.to_owned()).or_default().push(name);
            }
        })?;

        let holds_all = |root: &&Path| names.keys().all(|folder| folder.starts_with(root));
        let top = absolute.ancestors().last().unwrap_or(&absolute);
        let root = Some(&*absolute).filter(holds_all).unwrap_or(top).to_owned();
        Ok(Self { root, names })
    }
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => _ = plain.pop(),
            other => plain.push(other),
        }
    }
    plain
}

/// The names of the files in a folder, which may lie in an archive. None if it cannot be listed.
fn files_in(folder: &Path) -> Vec<String> {
    if let Some((Ok(archive), inner)) = Archive::holding(&folder.join("_")) {
        let below = archive.names_below(inner.rsplit_once('/').map_or("", |(inner, _)| inner));
        return below.filter(|name| !name.contains('/')).map(String::from).collect();
    }
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let files = entries.filter(|entry| {
        let is_plain = entry
            .file_type()
            .is_ok_and(|kind| kind.is_file() && extension(&entry.path()) != "zip");
        is_plain || !is_folder(&entry.path())
    });
    files.filter_map(|file| file.file_name().into_string().ok()).collect()
}

/// Of a folder's files, those of the listed records, with their signals and annotations. And the names of no record.
fn pick(mut files: Vec<String>, listed: Vec<String>) -> (Vec<String>, Vec<String>) {
    files.sort_unstable();
    let mut picked = HashSet::new();
    let mut unmatched = Vec::new();
    for name in listed {
        let exact = files.binary_search(&name).ok();
        let path = Path::new(&name);
        let stem = if exact.is_some() {
            without_extension(path)
        } else {
            path.into()
        };
        let place_of = |sign: char| {
            let text = format!("{}{sign}", stem.display());
            files.partition_point(|file| *file < text)
        };
        // `/` is the character after the dot.
        let alike = place_of('.')..place_of('/');

        // Other recordings with the stem are not meant, if the name is a recording's file, or if their stem is longer.
        // A `.dat` file mostly stands for the header beside it.
        let is_whole = exact.is_some() && may_be_a_recording(path) && extension(path) != "dat";
        let is_recording = |place: &usize| may_be_a_recording(Path::new(&files[*place]));
        let is_meant = |place: &usize| !is_whole && without_extension(Path::new(&files[*place])) == stem;
        if exact.is_none() && !alike.clone().any(|place| is_recording(&place) && is_meant(&place)) {
            unmatched.push(name);
            continue;
        }
        picked.extend(
            alike
                .filter(|place| !is_recording(place) || is_meant(place))
                .chain(exact),
        );
    }
    let picked = files
        .into_iter()
        .enumerate()
        .filter(|(place, _)| picked.contains(place));
    (picked.map(|(_, file)| file).collect(), unmatched)
}

fn may_be_a_recording(path: &Path) -> bool {
    has_known_extension(path) || extension(path) == "xml"
}
