//! An open recording, whatever its format.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use multiversion::multiversion;

use super::calibration::calibration_stretches;
use super::layout::{AnnotationSource, Layout};
use super::limits::MAX_SAMPLES;
use super::options::Options;
use super::store::{Piece, Store};
use super::{discover, memory, wfdb};
use crate::error::{Context, Error, Result};
use crate::signal::{Annotation, AnnotationSet, Description, Ecg, INVALID, Lead, Signal, highest_rate};

/// Gaps cost as much time as samples, so a record may have this many, and this many more for each sample.
const FREE_GAP_SAMPLES: u64 = 100_000_000;
const GAP_RATIO: u64 = 1000;

/// A recording of any format. The samples of a long one are decoded when they are asked for, so it can be read piece
/// by piece.
pub struct Recording {
    path: PathBuf,
    leads: Vec<Lead>,
    pieces: Vec<Vec<Piece>>,
    description: Description,
    annotation_fs: f64,
    annotators: Vec<(String, AnnotationSource)>,
    warnings: Vec<String>,
    inferences: Vec<String>,
    store: Mutex<Store>,
    /// In seconds. They are looked for when a method first reads.
    calibrations: OnceLock<Vec<Range<f64>>>,
    /// The values of one that is in memory, which its store has only rounded.
    exact: Option<Arc<Ecg>>,
}

impl Recording {
    /// Opens a file of any format that tells its rate, or a WFDB record named without its extension, and verifies its
    /// checksums. The path may lead into a ZIP archive, as `mitdb.zip/100` does.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let options = Options::default();
        let found = discover::one(path.as_ref(), &options)?;
        Self::new(&found.path, found.layout(&options)?, &found.annotation_files)
    }

    /// `annotation_files` are the WFDB annotation files beside `path`, each with its annotator.
    pub(crate) fn new(path: &Path, layout: Layout, annotation_files: &[(String, PathBuf)]) -> Result<Self> {
        if let Some(lack) = &layout.lack {
            return Err(Error::input(path, lack));
        }
        check_lengths(&layout).reading(path)?;

        let mut store = Store::new(layout.tracks);
        let mut warnings = layout.warnings;
        for checksums in &layout.checksums {
            warnings.extend(checksums.verify(&mut store)?);
        }

        let mut annotators = layout.annotators;
        for (name, file) in annotation_files {
            annotators.push((name.clone(), AnnotationSource::WfdbFile(file.clone())));
        }
        let annotation_fs = layout
            .annotation_fs
            .or(highest_rate(&layout.leads))
            .unwrap_or(wfdb::DEFAULT_RATE_HZ);

        Ok(Self {
            path: path.to_owned(),
            leads: layout.leads,
            pieces: layout.pieces,
            description: layout.description,
            annotation_fs,
            annotators,
            warnings,
            inferences: layout.inferences,
            store: Mutex::new(store),
            calibrations: OnceLock::new(),
            exact: None,
        })
    }

    pub(crate) fn of_ecg(ecg: &Arc<Ecg>) -> Result<Self> {
        let mut recording = Self::new(Path::new(memory::PLACE), memory::layout(ecg), &[])?;
        recording.exact = Some(ecg.clone());
        Ok(recording)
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
        let exact = self.exact.as_ref().and_then(|ecg| ecg.samples(lead));
        if let Some(values) = exact.and_then(|values| values.get(range.start as usize..range.end as usize)) {
            return Ok(values.to_vec());
        }
        self.check_inside(lead, &range)?;
        let mut values = Vec::with_capacity((range.end - range.start) as usize);
        for (stretch, scale) in self.leads[lead].stretches(range) {
            let (baseline, step) = scale.map_or((0.0, f64::NAN), |scale| (scale.baseline, 1.0 / scale.gain));
            let convert = |samples: &[i32], values: &mut Vec<f32>| add_physical(samples, baseline, step, values);
            self.store()
                .append(&self.pieces[lead], stretch, f32::NAN, convert, &mut values)?;
        }
        Ok(values)
    }

    fn check_inside(&self, lead: usize, range: &Range<u64>) -> Result<()> {
        match self.leads.get(lead) {
            Some(found) if range.start <= range.end && range.end <= found.len => Ok(()),
            _ => Err(format!("has no samples {range:?} in lead {lead}")).reading(&self.path),
        }
    }

    fn store(&self) -> MutexGuard<'_, Store> {
        // A stage that panicked while reading leaves only whole chunks behind.
        self.store.lock().unwrap_or_else(PoisonError::into_inner)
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
        let in_any_case = || {
            self.annotators
                .iter()
                .find(|(name, _)| name.eq_ignore_ascii_case(annotator))
        };
        match exact.or_else(in_any_case) {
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
            .find(|name| self.annotators().any(|annotator| annotator == *name))
            .or(names.first())
            .map_or("", String::as_str)
    }

    pub(crate) fn description(&self) -> &Description {
        &self.description
    }

    pub(crate) fn inferences(&self) -> &[String] {
        &self.inferences
    }

    /// The stretches in which the machine has written its calibration pulses in place of the signal.
    pub(crate) fn calibrations(&self) -> &[Range<f64>] {
        let find = || calibration_stretches(&self.leads, |lead, range| self.read(lead, range));
        // Samples that cannot be read fail the method that needs them.
        self.calibrations.get_or_init(|| find().unwrap_or_default())
    }
}

/// Refuses a lead that is too long, and a recording that is nearly all gaps.
fn check_lengths(layout: &Layout) -> Result<(), String> {
    if let Some(lead) = layout.leads.iter().find(|lead| lead.len > MAX_SAMPLES) {
        return Err(format!(
            "{} samples in a lead are more than the limit of {MAX_SAMPLES}",
            lead.len
        ));
    }

    let stored_samples = |pieces: &Vec<Piece>| pieces.iter().map(|piece| piece.range.end - piece.range.start).sum();
    let fullest: u64 = layout.pieces.iter().map(stored_samples).max().unwrap_or(0);
    let longest = layout.leads.iter().map(|lead| lead.len).max().unwrap_or(0);
    if longest > FREE_GAP_SAMPLES + GAP_RATIO * fullest {
        return Err(format!(
            "spans {longest} samples but holds only {fullest}; a time or a length in it is wrong"
        ));
    }
    Ok(())
}

#[multiversion(targets = "simd")]
fn add_physical(samples: &[i32], baseline: f64, step: f64, values: &mut Vec<f32>) {
    let start = values.len();
    values.resize(start + samples.len(), 0.0);
    for (value, &sample) in values[start..].iter_mut().zip(samples) {
        let physical = ((f64::from(sample) - baseline) * step) as f32;
        *value = if sample == INVALID { f32::NAN } else { physical };
    }
}

impl Signal for Recording {
    fn leads(&self) -> &[Lead] {
        self.leads()
    }

    /// To a method, a calibration pulse is invalid. The stored samples keep it.
    fn read(&self, lead: usize, range: Range<u64>) -> Result<Vec<f32>> {
        let mut values = self.read(lead, range.clone())?;
        let index_at = |time_s: f64| {
            let sample = (time_s * self.leads[lead].fs).round() as u64;
            (sample.clamp(range.start, range.end) - range.start) as usize
        };
        for stretch in self.calibrations() {
            values[index_at(stretch.start)..index_at(stretch.end)].fill(f32::NAN);
        }
        Ok(values)
    }

    fn read_stored(&self, lead: usize, range: Range<u64>) -> Result<Vec<i32>> {
        self.check_inside(lead, &range)?;
        self.store().read(&self.pieces[lead], range)
    }
}
