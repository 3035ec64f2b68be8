//! One record of a run, before it is opened.

use std::path::Path;

use crate::Result;
use crate::engine::contracts::Digest;
use crate::formats::discover::Found;
use crate::formats::{Layout, MAX_SAMPLES, Recording, text};
use crate::signal::Label;
use crate::tables::converted::Converted;

pub(crate) struct Entry {
    pub name: String,
    pub subject: String,
    pub(super) origin: Origin,
    /// From the source's table or database, if that has labels.
    pub(in crate::engine) label: Option<Label>,
    pub(in crate::engine) digests: Digests,
}

pub(super) enum Origin {
    File(Found),
    Converted(Converted),
}

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::engine) struct Digests {
    pub signals: Digest,
    pub annotations: Digest,
}

impl Entry {
    /// The place of a record among entries that are in order of name.
    pub(in crate::engine) fn find(entries: &[Self], name: &str) -> Option<usize> {
        entries.binary_search_by(|entry| entry.name.as_str().cmp(name)).ok()
    }

    pub fn format(&self) -> &'static str {
        match &self.origin {
            Origin::File(found) => found.format.name(),
            Origin::Converted(_) => "parquet",
        }
    }

    /// Roughly how many samples it has over all leads, and so how much work it is.
    pub(in crate::engine) fn samples(&self) -> u64 {
        let stated = match &self.origin {
            Origin::File(found) => found.samples,
            Origin::Converted(converted) => converted.samples,
        };
        stated.clamp(1, MAX_SAMPLES)
    }

    /// Its header or its only file; `None` for a converted record.
    pub(super) fn file(&self) -> Option<&Path> {
        match &self.origin {
            Origin::File(found) => Some(&found.path),
            Origin::Converted(_) => None,
        }
    }

    pub(super) fn signal_files(&self) -> Vec<&Path> {
        match &self.origin {
            Origin::File(found) => std::iter::once(&found.path)
                .chain(&found.members)
                .map(AsRef::as_ref)
                .collect(),
            Origin::Converted(converted) => converted.signal_files(),
        }
    }

    /// Each after its annotator.
    pub(super) fn annotation_files(&self) -> Vec<(&str, &Path)> {
        match &self.origin {
            Origin::File(found) => found
                .annotation_files
                .iter()
                .map(|(annotator, path)| (annotator.as_str(), path.as_path()))
                .collect(),
            Origin::Converted(converted) => converted
                .annotation_files()
                .into_iter()
                .map(|path| ("", path))
                .collect(),
        }
    }

    pub(super) fn layout(&self, text: &text::Options) -> Result<Layout> {
        match &self.origin {
            Origin::File(found) => found.format.layout(&found.path, text),
            Origin::Converted(converted) => converted.layout(),
        }
    }

    pub fn open(&self, text: &text::Options) -> Result<Recording> {
        match &self.origin {
            Origin::File(found) => Recording::new(&found.path, self.layout(text)?, &found.annotation_files),
            Origin::Converted(converted) => Recording::new(converted.path(), self.layout(text)?, &[]),
        }
    }

    /// What the results of a step depend on in this record.
    pub(in crate::engine) fn digest(&self, with_labels: bool) -> Digest {
        if with_labels {
            Digest::of(&(self.digests.signals, self.digests.annotations))
        } else {
            self.digests.signals
        }
    }
}
