//! An open recording, whatever its format.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use multiversion::multiversion;

use super::store::Store;
use super::{MAX_SAMPLES, Piece, Track, discover, text, wfdb};
use crate::error::{Context, Error, Result};
use crate::signal::{Annotation, AnnotationSet, Description, INVALID, Lead, Signal, highest_rate};

/// Gaps cost as much time as samples, so a record may have this many, and this many more for each sample.
const FREE_GAP_SAMPLES: u64 = 100_000_000;
const GAP_RATIO: u64 = 1000;

/// Where the annotations of one annotator are.
#[derive(Clone, Debug)]
pub(crate) enum AnnotationSource {
    WfdbFile(PathBuf),
    Loaded(AnnotationSet),
}

/// What a format's reader makes of a recording's headers.
#[derive(Default)]
pub(crate) struct Layout {
    pub leads: Vec<Lead>,
    /// For each lead, in order of position.
    pub pieces: Vec<Vec<Piece>>,
    pub tracks: Vec<Track>,
    pub description: Description,
    /// The clock of annotation files that state none; by default, that of the fastest lead.
    pub annotation_fs: Option<f64>,
    pub annotators: Vec<(String, AnnotationSource)>,
    pub checksums: Vec<wfdb::Checksums>,
    pub warnings: Vec<String>,
}

/// A WFDB, EDF, BDF or text recording. Samples are decoded when they are asked for, so a
/// recording of any length can be read piece by piece.
pub struct Recording {
    path: PathBuf,
    leads: Vec<Lead>,
    pieces: Vec<Vec<Piece>>,
    description: Description,
    annotation_fs: f64,
    annotators: Vec<(String, AnnotationSource)>,
    warnings: Vec<String>,
    store: Mutex<Store>,
}

impl Recording {
    /// Opens a `.hea`, `.edf`, `.bdf` or text file, or a WFDB record named without its extension,
    /// and verifies its checksums.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let found = discover::one(path.as_ref())?;
        Self::new(
            &found.path,
            found.format.layout(&found.path, &text::Options::default())?,
            &found.annotation_files,
        )
    }

    /// `annotation_files` are the WFDB annotation files beside `path`, each with its annotator.
    pub(crate) fn new(path: &Path, layout: Layout, annotation_files: &[(String, PathBuf)]) -> Result<Self> {
        let Layout {
            leads,
            pieces,
            tracks,
            description,
            mut annotators,
            mut warnings,
            ..
        } = layout;
        if let Some(lead) = leads.iter().find(|lead| lead.len > MAX_SAMPLES) {
            let cause = format!(
                "{} samples in a lead are more than the limit of {MAX_SAMPLES}",
                lead.len
            );
            return Err(Error::input(path, cause));
        }
        let stored = |pieces: &Vec<Piece>| {
            pieces
                .iter()
                .map(|piece| piece.range.end - piece.range.start)
                .sum::<u64>()
        };
        let (fullest, longest) = (
            pieces.iter().map(stored).max().unwrap_or(0),
            leads.iter().map(|lead| lead.len).max().unwrap_or(0),
        );
        if longest > FREE_GAP_SAMPLES + GAP_RATIO * fullest {
            return Err(Error::input(
                path,
                format!("spans {longest} samples but holds only {fullest}; a time or a length in it is wrong"),
            ));
        }
        let mut store = Store::new(tracks);
        for checksums in &layout.checksums {
            warnings.extend(checksums.verify(&mut store)?);
        }
        let files = annotation_files.iter().cloned();
        annotators.extend(files.map(|(name, file)| (name, AnnotationSource::WfdbFile(file))));
        let annotation_fs = layout
            .annotation_fs
            .or(highest_rate(&leads))
            .unwrap_or(wfdb::DEFAULT_RATE_HZ);
        let (path, store) = (path.to_owned(), Mutex::new(store));
        Ok(Self {
            path,
            leads,
            pieces,
            description,
            annotation_fs,
            annotators,
            warnings,
            store,
        })
    }

    /// All channels, in the file's order.
    pub fn leads(&self) -> &[Lead] {
        &self.leads
    }

    /// The repairs that reading needed, each with the stated and the found value.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The samples in `range` of a lead, in its units; NaN where they are invalid.
    pub fn read(&self, lead: usize, range: Range<u64>) -> Result<Vec<f32>> {
        let stored = self.read_stored(lead, range.clone())?;
        let mut values = vec![0.0; stored.len()];
        for (stretch, scale) in self.leads[lead].stretches(range.clone()) {
            let (baseline, step) = scale.map_or((0.0, f64::NAN), |scale| (scale.baseline, 1.0 / scale.gain));
            let part = (stretch.start - range.start) as usize..(stretch.end - range.start) as usize;
            to_physical(&stored[part.clone()], baseline, step, &mut values[part]);
        }
        Ok(values)
    }

    /// The names of the annotators: the extensions of the WFDB annotation files beside the
    /// recording, and `edf` for the annotations inside an EDF+ or BDF+ file.
    pub fn annotators(&self) -> impl Iterator<Item = &str> {
        self.annotators.iter().map(|(name, _)| name.as_str())
    }

    /// The annotations of one annotator.
    pub fn annotations(&self, annotator: &str) -> Result<Vec<Annotation>> {
        Ok(self.annotation_set(annotator)?.items)
    }

    pub(crate) fn annotation_set(&self, annotator: &str) -> Result<AnnotationSet> {
        let exact = self.annotators.iter().find(|(name, _)| name == annotator);
        match exact.or_else(|| {
            self.annotators
                .iter()
                .find(|(name, _)| name.eq_ignore_ascii_case(annotator))
        }) {
            Some((_, AnnotationSource::Loaded(set))) => Ok(set.clone()),
            Some((_, AnnotationSource::WfdbFile(path))) => wfdb::read_annotations(path, self.annotation_fs),
            None => {
                let found: Vec<_> = self.annotators().collect();
                Err(Error::NotApplicable(format!(
                    "no `{annotator}` annotations; the record has {found:?}"
                )))
            }
        }
    }

    /// The first of some names that is an annotator of the record, or else the first.
    pub(crate) fn first_annotator<'a>(&self, names: &'a [String]) -> &'a str {
        names
            .iter()
            .find(|name| self.annotators().any(|own| own == *name))
            .or(names.first())
            .map_or("", String::as_str)
    }

    pub(crate) fn description(&self) -> &Description {
        &self.description
    }
}

#[multiversion(targets = "simd")]
fn to_physical(samples: &[i32], baseline: f64, step: f64, values: &mut [f32]) {
    for (value, &sample) in values.iter_mut().zip(samples) {
        *value = if sample == INVALID {
            f32::NAN
        } else {
            ((f64::from(sample) - baseline) * step) as f32
        };
    }
}

impl Signal for Recording {
    fn leads(&self) -> &[Lead] {
        self.leads()
    }

    fn read(&self, lead: usize, range: Range<u64>) -> Result<Vec<f32>> {
        self.read(lead, range)
    }

    fn read_stored(&self, lead: usize, range: Range<u64>) -> Result<Vec<i32>> {
        let inside = self
            .leads()
            .get(lead)
            .is_some_and(|lead| range.start <= range.end && range.end <= lead.len);
        if !inside {
            return Err(format!("has no samples {range:?} in lead {lead}")).reading(&self.path);
        }
        // A stage that panicked while reading leaves only whole chunks behind.
        self.store
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .read(&self.pieces[lead], range)
    }
}
