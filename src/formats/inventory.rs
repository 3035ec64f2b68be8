//! The files below an input, by number, so that a search through millions need not hold their paths.

use std::path::{Path, PathBuf};

use super::neighbours::Neighbours;

/// A file's place in an [`Inventory`].
#[derive(Clone, Copy)]
pub(super) struct FileId {
    folder: u32,
    name: u32,
}

/// What a search has learnt of a file.
#[derive(Clone, Copy, Default)]
pub(super) struct Role {
    /// It stands for a record.
    pub is_record: bool,
    /// It belongs to the record of another file.
    pub is_member: bool,
}

struct Folder {
    path: PathBuf,
    neighbours: Neighbours,
    /// The place of its first file's role.
    first_role: usize,
}

pub(super) struct Inventory {
    /// In order of path.
    folders: Vec<Folder>,
    roles: Vec<Role>,
}

impl Inventory {
    /// Each folder comes with the names of its files.
    pub fn new(folders: impl IntoIterator<Item = (PathBuf, Vec<String>)>) -> Self {
        let mut files = 0;
        let numbered = |(path, names): (PathBuf, Vec<String>)| {
            let folder = Folder {
                path,
                neighbours: Neighbours::new(names),
                first_role: files,
            };
            files += folder.neighbours.names().len();
            folder
        };
        let mut folders: Vec<Folder> = folders.into_iter().map(numbered).collect();
        folders.sort_unstable_by(|left, right| left.path.cmp(&right.path));
        Self {
            folders,
            roles: vec![Role::default(); files],
        }
    }

    /// In order of path.
    pub fn files(&self) -> Vec<FileId> {
        let mut files = Vec::with_capacity(self.roles.len());
        for (folder, Folder { neighbours, .. }) in (0..).zip(&self.folders) {
            files.extend((0..neighbours.names().len() as u32).map(|name| FileId { folder, name }));
        }
        files
    }

    fn folder(&self, file: FileId) -> &Folder {
        &self.folders[file.folder as usize]
    }

    pub fn neighbours(&self, file: FileId) -> &Neighbours {
        &self.folder(file).neighbours
    }

    fn name(&self, file: FileId) -> &str {
        &self.neighbours(file).names()[file.name as usize]
    }

    pub fn path(&self, file: FileId) -> PathBuf {
        self.folder(file).path.join(self.name(file))
    }

    pub fn role(&self, file: FileId) -> Role {
        self.roles[self.folder(file).first_role + file.name as usize]
    }

    pub fn role_mut(&mut self, file: FileId) -> &mut Role {
        let place = self.folder(file).first_role + file.name as usize;
        &mut self.roles[place]
    }

    /// The file at `path`, which most likely lies beside `near`.
    pub fn find(&self, path: &Path, near: FileId) -> Option<FileId> {
        let (parent, name) = (path.parent()?, path.file_name()?.to_str()?);
        let folder = if self.folder(near).path == parent {
            near.folder as usize
        } else {
            self.folders
                .binary_search_by(|folder| folder.path.as_path().cmp(parent))
                .ok()?
        };
        let names = self.folders[folder].neighbours.names();
        Some(FileId {
            folder: folder as u32,
            name: names.binary_search_by(|known| known.as_str().cmp(name)).ok()? as u32,
        })
    }

    /// `a01.csv` and `a01.fqrs.txt` are exports of the record with the stem `a01`.
    pub fn is_export(&self, file: FileId) -> bool {
        let stem = stem_of(self.name(file));
        [stem, stem_of(stem)]
            .into_iter()
            .any(|stem| self.has_record(file, stem))
    }

    /// Whether a record of this stem lies beside a file.
    fn has_record(&self, beside: FileId, stem: &str) -> bool {
        let names = self.neighbours(beside).names();
        let place_of = |text: &str| names.partition_point(|name| name.as_str() < text);
        let bare = Some(place_of(stem)).filter(|&place| place < names.len());
        // `/` is the character after the dot.
        let with_extension = place_of(&format!("{stem}."))..place_of(&format!("{stem}/"));
        bare.into_iter().chain(with_extension).any(|place| {
            let file = FileId {
                name: place as u32,
                ..beside
            };
            self.role(file).is_record && stem_of(&names[place]) == stem
        })
    }
}

fn stem_of(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}
