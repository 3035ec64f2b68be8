//! One record of a run, before it is opened.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::engine::contracts::Digest;
use crate::formats::files::on_disk;
use crate::formats::found::Packed;
use crate::formats::{Layout, MAX_SAMPLES, Options, Recording, memory};
use crate::signal::{Ecg, Label};
use crate::tables::converted::Converted;
use crate::{Error, Result};

/// A run holds one for each record, so whatever few records have lies elsewhere.
pub(crate) struct Entry {
    pub name: String,
    pub(super) origin: Origin,
    about: Option<Box<About>>,
    /// Set by the [`Hasher`](super::digests::Hasher).
    pub(super) digests: OnceLock<Digests>,
}

/// What is known of a record besides its files.
#[derive(Default)]
pub(super) struct About {
    /// `None` if it is its own.
    pub subject: Option<String>,
    /// The hospital's number, which must not be shown, until it has become the subject.
    pub patient_id: Option<String>,
    /// Where the subject is a patient's number or its digest: that patient's first record. Stages know the subject by
    /// this, so that no figure depends on the salt.
    pub first_of_patient: Option<String>,
    /// From the source's table or database, if that has labels.
    pub label: Option<Box<Label>>,
}

pub(super) enum Origin {
    File(Packed),
    Converted(Box<ConvertedRecord>),
    Memory(Arc<Ecg>),
    /// It should be there, and is not. It may be a whole folder of records.
    Lost(Box<Error>),
}

pub(super) struct ConvertedRecord {
    pub rows: Converted,
    /// The digest of the files that it was converted from, if its run is there to tell.
    pub original: Option<Digest>,
    /// The subject that it had there, if that was not the record itself.
    pub subject: Option<String>,
}

#[derive(Default)]
pub(super) struct Files {
    pub signals: Vec<PathBuf>,
    /// Each after its annotator.
    pub annotations: Vec<(String, PathBuf)>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::engine) struct Digests {
    pub signals: Digest,
    pub annotations: Digest,
}

impl Entry {
    pub(super) fn new(name: String, origin: Origin) -> Self {
        Self {
            name,
            origin,
            about: None,
            digests: OnceLock::new(),
        }
    }

    pub(super) fn about(&self) -> Option<&About> {
        self.about.as_deref()
    }

    pub(super) fn about_mut(&mut self) -> &mut About {
        self.about.get_or_insert_default()
    }

    pub fn subject(&self) -> &str {
        self.about()
            .and_then(|about| about.subject.as_deref())
            .unwrap_or(&self.name)
    }

    /// For a subject that is no patient's number.
    pub(super) fn set_subject(&mut self, subject: String) {
        let about = self.about_mut();
        about.subject = Some(subject);
        about.first_of_patient = None;
    }

    pub(in crate::engine) fn label(&self) -> Option<&Label> {
        self.about()?.label.as_deref()
    }

    pub(super) fn set_label(&mut self, label: Option<Label>) {
        if label.is_some() || self.about.is_some() {
            self.about_mut().label = label.map(Box::new);
        }
    }

    pub(in crate::engine) fn is_hashed(&self) -> bool {
        self.digests.get().is_some()
    }

    pub(in crate::engine) fn digests(&self) -> Digests {
        *self
            .digests
            .get()
            .expect("a record is hashed before it is looked up in the cache or analysed")
    }

    /// The place of a record among entries that are in order of name.
    pub(in crate::engine) fn find(entries: &[Self], name: &str) -> Option<usize> {
        entries.binary_search_by(|entry| entry.name.as_str().cmp(name)).ok()
    }

    /// The same for one that likely lies at `guess`, as when a list is in order too.
    pub(in crate::engine) fn find_near(entries: &[Self], name: &str, guess: usize) -> Option<usize> {
        let is_there = entries.get(guess).is_some_and(|entry| entry.name == name);
        is_there.then_some(guess).or_else(|| Self::find(entries, name))
    }

    /// The name of its subject for splits and draws.
    pub(in crate::engine) fn subject_for_stages(&self) -> &str {
        let first = self.about().and_then(|about| about.first_of_patient.as_deref());
        first.unwrap_or(self.subject())
    }

    pub fn format(&self) -> &'static str {
        match &self.origin {
            Origin::File(packed) => packed.format().name(),
            Origin::Converted(_) => "parquet",
            Origin::Memory(_) => "memory",
            Origin::Lost(_) => "unknown",
        }
    }

    /// Roughly how many samples it has over all leads, and so how much work it is.
    pub(in crate::engine) fn samples(&self) -> u64 {
        let stated = match &self.origin {
            Origin::File(packed) => packed.samples,
            Origin::Converted(converted) => converted.rows.samples,
            Origin::Memory(ecg) => ecg.leads().map(|(_, values)| values.len() as u64).sum(),
            Origin::Lost(_) => 0,
        };
        stated.clamp(1, MAX_SAMPLES)
    }

    /// Its header or its only file; `None` for a converted record.
    pub(super) fn file(&self) -> Option<PathBuf> {
        match &self.origin {
            Origin::File(packed) => Some(packed.unpack(&self.name).path),
            Origin::Converted(_) | Origin::Memory(_) | Origin::Lost(_) => None,
        }
    }

    pub(super) fn files(&self) -> Files {
        match &self.origin {
            Origin::File(packed) => {
                let found = packed.unpack(&self.name);
                Files {
                    signals: std::iter::once(found.path).chain(found.members).collect(),
                    annotations: found.annotation_files,
                }
            }
            Origin::Converted(converted) => {
                let annotations = converted.rows.annotation_files().into_iter();
                Files {
                    signals: converted.rows.signal_files().into_iter().map(Path::to_owned).collect(),
                    annotations: annotations.map(|path| (String::new(), path.to_owned())).collect(),
                }
            }
            Origin::Memory(_) | Origin::Lost(_) => Files::default(),
        }
    }

    /// Whether its files are those of many records.
    pub(super) fn shares_files(&self) -> bool {
        match &self.origin {
            Origin::File(packed) => packed.part().is_some(),
            Origin::Converted(_) => true,
            Origin::Memory(_) | Origin::Lost(_) => false,
        }
    }

    pub(super) fn layout(&self, options: &Options) -> Result<Layout> {
        match &self.origin {
            Origin::File(packed) => packed.unpack(&self.name).layout(options),
            Origin::Converted(converted) => converted.rows.layout(),
            Origin::Memory(ecg) => Ok(memory::layout(ecg)),
            Origin::Lost(cause) => Err(Error::clone(cause)),
        }
    }

    /// Whether its header is there, and none of its samples.
    pub(in crate::engine) fn lacks_signals(&self, options: &Options) -> bool {
        self.layout(options).is_ok_and(|layout| layout.lack.is_some())
    }

    /// Such a record, with every sample invalid.
    pub(in crate::engine) fn open_header(&self, options: &Options) -> Result<Recording> {
        let Origin::File(packed) = &self.origin else {
            return self.open(options);
        };
        let found = packed.unpack(&self.name);
        Recording::new(
            &found.path,
            Layout {
                lack: None,
                ..found.layout(options)?
            },
            &found.annotation_files,
        )
    }

    pub fn open(&self, options: &Options) -> Result<Recording> {
        match &self.origin {
            Origin::File(packed) => {
                let found = packed.unpack(&self.name);
                Recording::new(&found.path, found.layout(options)?, &found.annotation_files)
            }
            Origin::Converted(converted) => Recording::new(converted.rows.path(), self.layout(options)?, &[]),
            Origin::Memory(ecg) => Recording::of_ecg(ecg),
            Origin::Lost(cause) => Err(Error::clone(cause)),
        }
    }

    /// The files or the folder that are there as long as the recording is.
    pub(in crate::engine) fn places(&self) -> Vec<PathBuf> {
        match &self.origin {
            Origin::Converted(converted) => Vec::from_iter(converted.rows.path().parent().map(Path::to_owned)),
            _ => self
                .files()
                .signals
                .iter()
                .map(|file| on_disk(file).to_owned())
                .collect(),
        }
    }

    /// The digest of the files that hold it alone, or that it was converted from. A part of a table holds others too.
    pub(in crate::engine) fn identity(&self) -> Option<Digest> {
        match &self.origin {
            Origin::Converted(converted) => converted.original,
            _ => Some(self.digests().signals),
        }
    }

    /// What the results of a step depend on in this record.
    pub(in crate::engine) fn digest(&self, with_labels: bool) -> Digest {
        let Digests { signals, annotations } = self.digests();
        if with_labels {
            Digest::of(&(signals, annotations))
        } else {
            signals
        }
    }
}
