//! Lists the files below a folder, those in its ZIP archives too.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::files::{Archive, extension, is_archive};
use super::registry::has_known_extension;
use crate::error::{Error, Result};

/// What macOS adds to an archive.
const MACOS_FOLDER: &str = "__MACOSX";

#[derive(Default)]
pub(super) struct Walk {
    /// What the names of the records start from.
    pub root: PathBuf,
    /// The names of the files in each folder.
    pub folders: HashMap<PathBuf, Vec<String>>,
    /// Each with the reason.
    pub passed_over: Vec<(PathBuf, String)>,
    /// The folders and archives that cannot be listed.
    pub unreadable: Vec<(PathBuf, Error)>,
    pub warnings: Vec<String>,
}

impl Walk {
    /// Leaves out hidden entries, and the folders that `skip` names. `root` may be an archive, or lie in one.
    pub fn of(root: &Path, skip: impl Fn(&Path) -> bool) -> Result<Self> {
        let mut walk = Self {
            root: root.to_owned(),
            ..Self::default()
        };
        walk.add(root, skip)?;
        if !root.is_dir() && Archive::holding(root).is_none() {
            walk.enter_only_folder();
        }
        Ok(walk)
    }

    /// Adds what lies below a folder or an archive.
    pub fn add(&mut self, place: &Path, skip: impl Fn(&Path) -> bool) -> Result<()> {
        if place.is_dir() {
            self.add_folder(place, skip)?;
        } else if let Some((archive, folder)) = Archive::holding(place) {
            self.add_members(place, &*archive?, &folder);
        } else {
            self.add_members(place, &*Archive::open(place)?, "");
        }
        Ok(())
    }

    fn add_folder(&mut self, root: &Path, skip: impl Fn(&Path) -> bool) -> Result<()> {
        let wanted = |entry: &walkdir::DirEntry| {
            let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            entry.depth() == 0 || !(hidden || (entry.file_type().is_dir() && skip(entry.path())))
        };
        for entry in WalkDir::new(root).follow_links(true).into_iter().filter_entry(wanted) {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) if entry.file_type().is_file() && is_archive(entry.path()) => self.add_archive(entry.path()),
                Ok(entry) => self.add_file(entry.path()),
                Err(cause) => match cause.path().filter(|_| cause.depth() > 0) {
                    // A link to a recording that is not there becomes a failed record.
                    Some(path) if has_known_extension(path) || extension(path) == "xml" => self.add_file(path),
                    Some(path) if cause.loop_ancestor().is_none() && may_be_a_folder(path) => {
                        let reason = cause.io_error().map_or(cause.to_string(), ToString::to_string);
                        let error = Error::input(path, format!("cannot be listed, so its records are lost: {reason}"));
                        self.unreadable.push((path.into(), error));
                    }
                    Some(path) => self.passed_over.push((path.into(), cause.to_string())),
                    None => return Err(Error::input(root, cause)),
                },
            }
        }
        Ok(())
    }

    fn add_file(&mut self, path: &Path) {
        match (path.parent(), path.file_name().and_then(|name| name.to_str())) {
            (Some(folder), Some(name)) => match self.folders.get_mut(folder) {
                Some(names) => names.push(name.to_owned()),
                None => _ = self.folders.insert(folder.to_owned(), vec![name.to_owned()]),
            },
            _ => self
                .passed_over
                .push((path.into(), "its name is not valid Unicode".into())),
        }
    }

    fn add_archive(&mut self, path: &Path) {
        match Archive::open(path) {
            Ok(archive) if is_unpacked(path, &archive) => {
                self.passed_over
                    .push((path.into(), "an archive that lies unpacked beside it".into()));
            }
            Ok(archive) => self.add_members(path, &archive, ""),
            Err(cause) => self.unreadable.push((path.into(), cause)),
        }
    }

    /// Adds what lies below a folder of an archive. `place` is the path of that folder.
    fn add_members(&mut self, place: &Path, archive: &Archive, folder: &str) {
        for name in archive.names_below(folder).filter(|name| !is_hidden(name)) {
            let path = place.join(name);
            if is_archive(&path) {
                self.refuse(path, "an archive inside an archive; unpack the outer one");
            } else {
                self.add_file(&path);
            }
        }
        if let Some(first) = archive.escaping.first() {
            let reason = format!(
                "{} of its members are links or have paths that leave the archive, such as `{first}`, and are not read",
                archive.escaping.len()
            );
            self.refuse(place.into(), &reason);
        }
    }

    fn refuse(&mut self, path: PathBuf, reason: &str) {
        self.warnings.push(format!("{}: {reason}", path.display()));
        self.passed_over.push((path, reason.into()));
    }

    /// An archive mostly wraps a database in one folder, which is no part of the records' names.
    fn enter_only_folder(&mut self) {
        let top = |folder: &PathBuf| Some(self.root.join(folder.strip_prefix(&self.root).ok()?.iter().next()?));
        let mut tops = self.folders.keys().map(top);
        if let Some(Some(first)) = tops.next()
            && tops.all(|other| other.as_ref() == Some(&first))
        {
            self.root = first;
        }
    }
}

fn is_hidden(member: &str) -> bool {
    member
        .split('/')
        .any(|part| part.starts_with('.') || part == MACOS_FOLDER)
}

/// Whether all of an archive's files lie beside it, or in a folder of its name.
fn is_unpacked(path: &Path, archive: &Archive) -> bool {
    let has_all = |folder: &PathBuf| {
        let mut names = archive.names_below("").filter(|name| !is_hidden(name)).peekable();
        names.peek().is_some() && names.all(|name| folder.join(name).is_file())
    };
    [path.with_file_name(""), path.with_extension("")].iter().any(has_all)
}

/// Of a broken link only the names are left to tell: `1.0.3` and `mitdb` are folders, and `101.atr` is none.
fn may_be_a_folder(path: &Path) -> bool {
    path.is_dir() || !extension(path).starts_with(|letter: char| letter.is_alphabetic())
}
