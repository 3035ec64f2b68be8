//! A simulated cohort as files, so that it takes the same path as real recordings.

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::digest::Digest;
use crate::engine::store::{Exports, Folder, RecordFormat, StoredFile};
use crate::signal::{Annotation, BeatClass, Description, HEALTHY, INFARCTION};
use crate::simulate::{Settings, Simulation};

pub(in crate::engine) const FOLDER: &str = "simulated";
pub(super) const LABELS_FILE: &str = "labels.csv";
const RECEIPT_FILE: &str = "simulated.json";
const RECORDS_IN_A_FOLDER: u32 = 1000;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Cohort {
    /// How many records, each of another subject. Each has its true beats as the annotator `atr`.
    #[schemars(range(min = 1, max = 1_000_000))]
    records: u32,
    /// The formats that the records take in turn.
    #[schemars(length(min = 1))]
    formats: Vec<RecordFormat>,
    #[serde(flatten)]
    settings: Settings,
}

impl Default for Cohort {
    fn default() -> Self {
        Self {
            records: 10,
            formats: vec![RecordFormat::Wfdb],
            settings: Settings::default(),
        }
    }
}

/// What was simulated last.
#[derive(Default, Serialize, Deserialize)]
struct Receipt {
    key: Digest,
    files: Vec<StoredFile>,
}

/// Writes the cohort below [`FOLDER`], unless it is there already.
pub(in crate::engine) fn write_cohort(cohort: &Cohort, seed: u64, folder: &Folder) -> Result<()> {
    let (key, receipt_path) = (
        Digest::of(&(env!("CARGO_PKG_VERSION"), cohort, seed)),
        Folder::private(RECEIPT_FILE),
    );
    let old: Receipt = folder.read_json(&receipt_path).unwrap_or_default();
    if old.key == key && old.files.iter().all(|file| file.is_intact(folder)) {
        return Ok(());
    }
    // The folder is emptied, not just relieved of the listed files: a run that was killed here listed none.
    folder.remove_tree(FOLDER)?;
    tracing::info!(records = cohort.records, "simulating");
    let records = (0..cohort.records)
        .into_par_iter()
        .map(|index| write_record(cohort, index, seed, folder))
        .collect::<Result<Vec<_>>>()?;
    let (files, labels): (Vec<_>, String) = records.into_iter().unzip();
    let mut files = files.concat();
    if cohort.settings.infarction > 0.0 {
        let mut table = Exports::new(folder, format!("{FOLDER}/{}", LABELS_FILE.trim_end_matches(".csv")));
        table.bytes("csv", format!("record,class,location\n{labels}").as_bytes())?;
        files.extend(table.commit()?);
    }
    folder.write_json(&receipt_path, &Receipt { key, files })
}

/// Returns the record's files, and its line of the label table.
fn write_record(cohort: &Cohort, index: u32, seed: u64, folder: &Folder) -> Result<(Vec<StoredFile>, String)> {
    let name = match cohort.records < RECORDS_IN_A_FOLDER {
        true => format!("sim{:03}", index + 1),
        false => format!("{:03}/sim{:07}", index / RECORDS_IN_A_FOLDER, index + 1),
    };
    let simulation = Simulation::new(&cohort.settings, Digest::of(&(seed, index)).seed());
    let comments = vec!["Simulated by ecgflow; not a recording of a person.".into()];
    let description = Description {
        comments,
        ..Description::default()
    };
    let mut exports = Exports::new(folder, format!("{FOLDER}/{name}"));
    let format = cohort.formats[index as usize % cohort.formats.len()];
    for warning in exports.record(format, &simulation, &description, &[])? {
        tracing::debug!(record = name, "{warning}");
    }
    exports.annotations("atr", &simulation.annotations(), cohort.settings.fs)?;
    if cohort.settings.fetus.is_some() {
        let beats: Vec<_> = simulation
            .fetal_beats
            .iter()
            .map(|&time| Annotation::coded(time, BeatClass::Normal.code()))
            .collect();
        exports.annotations("fqrs", &beats, cohort.settings.fs)?;
    }
    let (class, location) = simulation
        .infarction
        .map_or((HEALTHY, ""), |territory| (INFARCTION, territory.name()));
    Ok((exports.commit()?, format!("{name},{class},{location}\n")))
}
