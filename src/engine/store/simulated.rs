//! A simulated cohort as files, so that it takes the same path as real recordings.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::file_set::FileSet;
use super::folder::{Folder, StoredFile};
use crate::Result;
use crate::engine::contracts::{Digest, Exports, build_digest};
use crate::engine::plan::Cohort;
use crate::signal::{Annotation, BeatClass, Description, HEALTHY, INFARCTION};
use crate::simulate::Simulation;

pub(in crate::engine) const SIMULATED_FOLDER: &str = "simulated";
const RECEIPT_FILE: &str = "simulated.json";

/// What was simulated last.
#[derive(Default, Serialize, Deserialize)]
struct Receipt {
    key: Digest,
    files: Vec<StoredFile>,
}

pub(super) fn simulated_files(folder: &Folder) -> Vec<StoredFile> {
    folder
        .read_json::<Receipt>(&Folder::private(RECEIPT_FILE))
        .unwrap_or_default()
        .files
}

/// Writes the cohort below [`SIMULATED_FOLDER`], unless it is there already.
pub(in crate::engine) fn write_cohort(cohort: &Cohort, seed: u64, folder: &Folder) -> Result<()> {
    let key = Digest::of(&(build_digest(), cohort, seed));
    let receipt_path = Folder::private(RECEIPT_FILE);
    let last: Receipt = folder.read_json(&receipt_path).unwrap_or_default();
    if last.key == key && last.files.iter().all(|file| file.is_intact(folder)) {
        return Ok(());
    }

    for file in &last.files {
        file.remove_if_unchanged(folder)?;
    }
    tracing::info!(records = cohort.records, "simulating");
    let written = (0..cohort.records)
        .into_par_iter()
        .map(|index| write_record(cohort, index, seed, folder));
    let (files, label_lines): (Vec<_>, String) = written.collect::<Result<Vec<_>>>()?.into_iter().unzip();
    let mut files = files.concat();

    if cohort.has_labels() {
        let stem = Cohort::LABELS_FILE.trim_end_matches(".csv");
        let mut table = FileSet::new(folder, format!("{SIMULATED_FOLDER}/{stem}"));
        Exports(&mut table).bytes("csv", format!("record,class,location\n{label_lines}").as_bytes())?;
        files.extend(table.commit()?);
    }
    folder.write_json(&receipt_path, &Receipt { key, files })
}

/// Returns the record's files, and its line of the label table.
fn write_record(cohort: &Cohort, index: u32, seed: u64, folder: &Folder) -> Result<(Vec<StoredFile>, String)> {
    let name = cohort.name(index);
    let simulation = Simulation::new(&cohort.settings, Digest::of(&(seed, index)).seed());
    let comments = vec!["Simulated by ecgflow; not a recording of a person.".into()];
    let description = Description {
        comments,
        ..Description::default()
    };

    let mut files = FileSet::new(folder, format!("{SIMULATED_FOLDER}/{name}"));
    let mut exports = Exports(&mut files);
    let format = cohort.formats[index as usize % cohort.formats.len()];
    for warning in exports.record(format, &simulation, &description, &[])? {
        tracing::debug!(record = name, "{warning}");
    }
    exports.annotations("atr", &simulation.annotations(), cohort.settings.fs)?;
    if cohort.settings.fetus.is_some() {
        let beat = |&time: &f64| Annotation::coded(time, BeatClass::Normal.code());
        let beats: Vec<_> = simulation.fetal_beats.iter().map(beat).collect();
        exports.annotations("fqrs", &beats, cohort.settings.fs)?;
    }

    let (class, location) = simulation
        .infarction
        .map_or((HEALTHY, ""), |territory| (INFARCTION, territory.name()));
    Ok((files.commit()?, format!("{name},{class},{location}\n")))
}
