//! A recording that was found, in full and in the few bytes that a long listing keeps of it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::format::Format;
use super::layout::Layout;
use super::options::Options;
use super::registry::FORMATS;
use crate::error::{Error, Result, catching_panics};

/// A recording and the files that it consists of.
#[derive(Clone)]
pub(crate) struct Found {
    /// The path below the input, with `/` and without the extension.
    pub name: String,
    pub format: &'static dyn Format,
    pub path: PathBuf,
    /// Its place in a file that holds several records.
    pub part: Option<u64>,
    /// Its other files, such as signal files and segment headers.
    pub members: Vec<PathBuf>,
    pub annotation_files: Vec<(String, PathBuf)>,
    /// Roughly how many samples it has over all leads.
    pub samples: u64,
    /// The hospital's number of the patient, which must not be shown.
    pub patient_id: Option<String>,
}

/// A [`Found`] in a listing.
pub(crate) struct Listed {
    pub name: String,
    pub packed: Packed,
    pub patient_id: Option<String>,
}

/// All of a [`Found`] but its name and its patient.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Packed {
    files: Arc<Files>,
    part: Option<u32>,
    pub samples: u64,
}

/// Where a record's files lie, given its name. Most records of a database share one.
#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Files {
    /// Its place in [`FORMATS`].
    format: usize,
    root: PathBuf,
    path: Place,
    members: Vec<Place>,
    annotation_files: Vec<(String, Place)>,
}

#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Place {
    /// Below the root, at the record's name with this ending.
    Named(String),
    Elsewhere(PathBuf),
}

/// Lets the records whose files are named alike share that knowledge.
#[derive(Default)]
pub(crate) struct Sharing(HashSet<Arc<Files>>);

impl Found {
    pub fn layout(&self, options: &Options) -> Result<Layout> {
        // The decoders of other crates may panic on a damaged file.
        let layout = catching_panics(|| match self.part {
            Some(part) => self.format.layout_of_part(&self.path, part, options),
            None => self.format.layout(&self.path, options),
        });
        layout.map_err(|error| match error {
            Error::Internal(cause) => Error::input(&self.path, format!("is damaged: {cause}")),
            other => other,
        })
    }

    /// The records in its file: itself, unless that holds several. A file that cannot tell is one record, which fails.
    ///
    /// Their names start from `root`.
    pub fn into_records(self, root: &Path, options: &Options) -> Vec<Listed> {
        let Ok(Some(names)) = catching_panics(|| self.format.parts(&self.path, options)) else {
            return vec![self.pack(root)];
        };
        let mut sharing = Sharing::default();
        let part = |(index, name): (u64, &String)| {
            let part = Self {
                name: format!("{}/{name}", self.name),
                part: Some(index),
                samples: self.samples / names.len() as u64,
                annotation_files: Vec::new(),
                ..self.clone()
            };
            let mut listed = part.pack(root);
            sharing.share(&mut listed.packed);
            listed
        };
        (0..).zip(&names).map(part).collect()
    }

    pub(super) fn pack(self, root: &Path) -> Listed {
        let named = root.join(&self.name);
        let place = |path: PathBuf| {
            let ending = path.to_str().zip(named.to_str());
            match ending.and_then(|(path, named)| path.strip_prefix(named)) {
                Some(ending) => Place::Named(ending.into()),
                None => Place::Elsewhere(path),
            }
        };
        let annotation_files = self.annotation_files.into_iter();
        let files = Files {
            format: FORMATS
                .iter()
                .take_while(|format| format.name() != self.format.name())
                .count(),
            root: root.to_owned(),
            path: place(self.path),
            members: self.members.into_iter().map(place).collect(),
            annotation_files: annotation_files
                .map(|(annotator, path)| (annotator, place(path)))
                .collect(),
        };
        Listed {
            packed: Packed {
                files: Arc::new(files),
                part: self.part.map(|part| part as u32),
                samples: self.samples,
            },
            name: self.name,
            patient_id: self.patient_id,
        }
    }
}

impl Packed {
    pub fn format(&self) -> &'static dyn Format {
        FORMATS[self.files.format.min(FORMATS.len() - 1)]
    }

    /// Its place in a file that holds several records.
    pub fn part(&self) -> Option<u64> {
        self.part.map(u64::from)
    }

    /// `name` is the one that it was listed under.
    pub fn unpack(&self, name: &str) -> Found {
        let files = &*self.files;
        let path = |place: &Place| match place {
            Place::Named(ending) => files.root.join([name, ending].concat()),
            Place::Elsewhere(path) => path.clone(),
        };
        let annotation_files = files.annotation_files.iter();
        Found {
            name: name.into(),
            format: self.format(),
            path: path(&files.path),
            part: self.part(),
            members: files.members.iter().map(path).collect(),
            annotation_files: annotation_files
                .map(|(annotator, place)| (annotator.clone(), path(place)))
                .collect(),
            samples: self.samples,
            patient_id: None,
        }
    }
}

impl Sharing {
    pub fn share(&mut self, packed: &mut Packed) {
        match self.0.get(&packed.files) {
            Some(known) => packed.files = known.clone(),
            None => _ = self.0.insert(packed.files.clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_that_are_named_alike_share_their_files_and_unpack_to_their_own() {
        let mut sharing = Sharing::default();
        let [first, second] = ["a/1", "b/22"].map(|name| {
            let found = Found {
                name: name.into(),
                format: FORMATS[1],
                path: format!("in/{name}.edf").into(),
                part: None,
                members: vec!["in/common.dat".into()],
                annotation_files: vec![("qrs".into(), format!("in/{name}.edf.qrs").into())],
                samples: 1,
                patient_id: None,
            };
            let mut packed = found.pack(Path::new("in")).packed;
            sharing.share(&mut packed);
            packed
        });
        assert!(Arc::ptr_eq(&first.files, &second.files));

        let found = second.unpack("b/22");
        assert_eq!(found.format.name(), "edf");
        assert_eq!(
            [&found.path, &found.members[0], &found.annotation_files[0].1],
            ["in/b/22.edf", "in/common.dat", "in/b/22.edf.qrs"].map(Path::new)
        );
    }
}
