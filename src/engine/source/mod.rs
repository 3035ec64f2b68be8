//! The records of a run: found, selected, and named by their contents.

mod config;
mod digests;
mod labels;
mod select;
mod simulated;

use std::path::Path;

pub(crate) use self::config::{Source, patterns};
pub(super) use self::digests::{Digesting, Digests};
pub(super) use self::simulated::{FOLDER as SIMULATED_FOLDER, write_cohort};
use super::digest::Digest;
use super::store::Folder;
use crate::datasets::{Database, ptb};
use crate::error::{Context, Error, Result};
use crate::formats::discover::{self, Found};
use crate::formats::{Layout, Recording, text};
use crate::signal::Label;
use crate::tables::converted::{self, Converted};

/// A record of the run.
pub(crate) struct Entry {
    pub name: String,
    pub subject: String,
    origin: Origin,
    /// From the source's table or database, if that has labels.
    label: Option<Label>,
    pub(super) digests: Digests,
}

enum Origin {
    File(Found),
    Converted(Converted),
}

#[derive(Default)]
pub(crate) struct Listing {
    /// In order of name.
    pub entries: Vec<Entry>,
    /// Files that are no recordings, each with the reason.
    pub passed_over: Vec<(String, String)>,
    /// Records that the pipeline or its label table lists but the input lacks, each with a message.
    pub absent: Vec<(String, String)>,
}

impl Entry {
    fn new(name: String, origin: Origin, source: &Source) -> Self {
        Self {
            subject: source.subject_of(&name),
            label: source
                .database
                .filter(|_| source.labels.file.is_none())
                .and_then(|database| database.label(&name)),
            name,
            origin,
            digests: Digests::default(),
        }
    }

    /// The place of a record among entries that are in order of name.
    pub(super) fn find(entries: &[Self], name: &str) -> Option<usize> {
        entries.binary_search_by(|entry| entry.name.as_str().cmp(name)).ok()
    }

    pub fn format(&self) -> &'static str {
        match &self.origin {
            Origin::File(found) => found.format.name(),
            Origin::Converted(_) => "parquet",
        }
    }

    /// Roughly how many samples it has over all leads, and so how much work it is.
    pub(super) fn samples(&self) -> u64 {
        let stated = match &self.origin {
            Origin::File(found) => found.samples,
            Origin::Converted(converted) => converted.samples,
        };
        stated.clamp(1, crate::formats::MAX_SAMPLES)
    }

    fn layout(&self, text: &text::Options) -> Result<Layout> {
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

    /// From the source's table if it has one, and else from the header.
    pub(super) fn label(&self, recording: &Recording) -> Result<Label> {
        let (label, lack) = match &self.label {
            Some(label) => (
                Some(label.clone()).filter(|label| !label.class.is_empty()),
                "the labels give this record no class",
            ),
            None => (
                ptb::label(&recording.description().comments),
                "the header gives no reason for admission, and `source.labels.file` names no table",
            ),
        };
        label.ok_or_else(|| Error::NotApplicable(lack.into()))
    }

    /// What the results of a step depend on in this record.
    pub(super) fn digest(&self, with_labels: bool) -> Digest {
        if with_labels {
            Digest::of(&(self.digests.signals, self.digests.annotations))
        } else {
            self.digests.signals
        }
    }
}

impl Listing {
    /// The records at `input` that `source` selects. Their digests are not computed yet.
    pub fn find(input: &Path, source: &Source) -> Result<Self> {
        let mut listing = Self::default();
        let from_file = |found: Found| Entry::new(found.name.clone(), Origin::File(found), source);
        let parquet = converted::signal_files(input);
        if let Some(run) = parquet.first().map(|file| file.with_file_name("..")) {
            if Folder::is_ours(&run) && !run.join(super::summary::SUMMARY_FILE).exists() {
                return Err(Error::input(
                    input,
                    "is a run that did not finish, so records may be missing; run it again first",
                ));
            }
            let records = converted::index(&parquet)?.into_iter();
            listing.entries = records
                .map(|(name, record)| Entry::new(name, Origin::Converted(record), source))
                .collect();
        } else if Folder::is_ours(input) {
            return Err(Error::input(
                input,
                "is a run without a `signals` table; only the output of `convert` can be an input",
            ));
        } else if input.is_dir() {
            let discovery = discover::all(input, source.text.fs.is_some(), Folder::is_ours)?;
            listing.entries = discovery.records.into_iter().map(from_file).collect();
            listing.passed_over = discovery.passed_over;
        } else {
            listing.entries.push(from_file(
                discover::one(input).map_err(|cause| Error::Usage(format!("cannot read the input {cause}")))?,
            ));
        }

        let found = listing.entries.len();
        labels::attach(input, source, &mut listing)?;
        select::apply(source, &mut listing)?;
        if source.database == Some(Database::PtbXl) {
            labels::drop_twins(&mut listing);
        }
        let nearest = listing
            .passed_over
            .first()
            .map(|(file, reason)| format!(" ({file}: {reason})"))
            .unwrap_or_default();
        match (found, listing.entries.len()) {
            (0, _) => Err(format!("holds no WFDB, EDF, BDF or text recording{nearest}")).reading(input),
            (_, 0) => Err(format!("the pipeline's [source] selects none of its {found} records")).reading(input),
            _ => Ok(listing),
        }
    }
}
