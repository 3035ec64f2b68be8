//! The `[source]` table of a pipeline file.

use std::path::PathBuf;
use std::sync::Arc;

use globset::{Glob, GlobSet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::contracts::{Database, RecordFormat, Registry};
use crate::formats::Options;
use crate::formats::files::is_file;
use crate::signal::Ecg;
use crate::simulate::Settings;

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Source {
    /// A folder (searched recursively), a ZIP archive, a list of records, one record, or the output of `convert`. Relative to the
    /// pipeline file; `--input` overrides it.
    pub path: Option<PathBuf>,
    /// Only records whose names match one of these patterns. `*` also matches `/`.
    pub include: Vec<String>,
    /// No record whose name matches one of these patterns.
    pub exclude: Vec<String>,
    /// Only the records of these names. One that is not found gets a warning.
    pub records: Vec<String>,
    /// A file of more such names, one on each line, like PhysioNet's RECORDS.
    pub records_file: Option<PathBuf>,
    /// How many records there must be. A run that selects more or fewer ends with the exit code 4.
    pub expect_records: Option<usize>,
    /// Whether a database's second copy of a recording is read too, such as PTB-XL's at 500 Hz. By default only by a
    /// pipeline that converts or exports the recordings, and does not name the database.
    pub keep_copies: Option<bool>,
    /// Only records whose headers meet all of these conditions.
    pub r#where: Conditions,
    /// The public database that the records come from, which tells their subjects and labels. One that is laid out as
    /// it is published is recognised without this key.
    pub database: Option<String>,
    /// Where the database does not tell: whether each record or each folder is one subject. With `record`, those whose
    /// files have one patient number are one subject.
    pub subject: Subject,
    /// A table of the records' labels and subjects.
    pub labels: LabelTable,
    /// How a hospital's patient numbers are shown as subjects: as salted digests, or as they are.
    pub subject_ids: SubjectIds,
    /// A file whose contents salt those digests. By default `ecgflow/salt` in the user's configuration folder, which is
    /// made when it is first needed.
    pub salt_file: Option<PathBuf>,
    /// The memory that the analysis of one record may take, by an estimate; 512 by default. A record that would need
    /// more fails.
    #[schemars(range(min = 1))]
    pub record_memory_mb: Option<u32>,
    #[serde(flatten)]
    pub formats: Options,
    /// Without an input, simulates a cohort into `OUT/simulated` and reads that.
    pub simulate: Option<Cohort>,
    /// A program's own records, each after its name, in place of those at `path`.
    #[serde(skip)]
    pub ecgs: Vec<(String, Arc<Ecg>)>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Conditions {
    /// At least this long.
    pub min_duration_s: Option<f64>,
    /// At most this long.
    pub max_duration_s: Option<f64>,
    /// The fastest lead has at least this rate.
    pub min_fs: Option<f64>,
    /// The fastest lead has at most this rate.
    pub max_fs: Option<f64>,
    /// All of these leads are there, in any usual spelling.
    pub leads: Vec<String>,
    /// A header comment contains this text, in any letter case.
    pub comment: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Subject {
    #[default]
    Record,
    Folder,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum SubjectIds {
    #[default]
    Digest,
    Original,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct LabelTable {
    /// A CSV or Parquet file with one row for each record. A file called `ptbxl_database.csv` is read as
    /// PTB-XL's; for that database it is found without this key.
    pub file: Option<PathBuf>,
    /// The column that names the record, with or without its folders and extension.
    pub record: String,
    /// The column of its class, such as `infarction` or `healthy`; or of its findings, with `;` between them.
    pub class: String,
    /// The column of its subject. By default `subject`, `subject_id`, `patient` or `patient_id`, if the table has one.
    pub subject: Option<String>,
    /// The column of the infarction's location, in clinical words. By default `location`, if the table has it.
    pub location: Option<String>,
    /// The column of its fold, a whole number. By default `fold`, if the table has it.
    pub fold: Option<String>,
}

impl Default for LabelTable {
    fn default() -> Self {
        Self {
            file: None,
            record: "record".into(),
            class: "class".into(),
            subject: None,
            location: None,
            fold: None,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Cohort {
    /// How many records, each of another subject. Each has its true beats as the annotator `atr`.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub records: u32,
    /// The formats that the records take in turn.
    #[schemars(length(min = 1))]
    pub formats: Vec<RecordFormat>,
    #[serde(flatten)]
    pub settings: Settings,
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

pub(crate) fn patterns(globs: &[String]) -> Result<GlobSet, globset::Error> {
    GlobSet::new(
        globs
            .iter()
            .map(|glob| Glob::new(glob))
            .collect::<Result<Vec<_>, _>>()?,
    )
}

impl Source {
    /// The keys that name files.
    pub(super) fn paths_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut PathBuf)> {
        let keys = [
            ("path", &mut self.path),
            ("records_file", &mut self.records_file),
            ("labels.file", &mut self.labels.file),
            ("salt_file", &mut self.salt_file),
        ];
        keys.into_iter().filter_map(|(key, path)| Some((key, path.as_mut()?)))
    }

    pub(super) fn faults(&self) -> Vec<(&'static str, String)> {
        let mut faults = Vec::new();
        for (key, globs) in [("include", &self.include), ("exclude", &self.exclude)] {
            if let Err(cause) = patterns(globs) {
                faults.push((key, cause.to_string()));
            }
        }
        for (key, file) in [
            ("records_file", &self.records_file),
            ("labels.file", &self.labels.file),
            ("salt_file", &self.salt_file),
        ] {
            if let Some(file) = file.as_ref().filter(|file| !is_file(file)) {
                faults.push((key, format!("{} is not a file", file.display())));
            }
        }
        faults
    }

    pub(in crate::engine) fn database(&self, registry: Registry) -> Option<&'static dyn Database> {
        registry.database(self.database.as_ref()?)
    }

    /// The cohort that is simulated, if the run has no input.
    pub(in crate::engine) fn simulation(&self) -> Option<&Cohort> {
        self.simulate.as_ref().filter(|_| self.path.is_none())
    }

    /// A record's subject where neither a database nor a table tells.
    pub(in crate::engine) fn subject_by_place<'a>(&self, record: &'a str) -> &'a str {
        match self.subject {
            Subject::Record => record,
            Subject::Folder => record.rsplit_once('/').map_or(record, |(folder, _)| folder),
        }
    }
}

impl Cohort {
    /// The table of labels that is written beside simulated records with infarctions.
    pub(in crate::engine) const LABELS_FILE: &str = "labels.csv";

    pub(in crate::engine) fn has_labels(&self) -> bool {
        self.settings.infarction > 0.0
    }

    /// The name of the record of an index.
    pub(in crate::engine) fn name(&self, index: u32) -> String {
        const IN_A_FOLDER: u32 = 1000;
        if self.records < IN_A_FOLDER {
            format!("sim{:03}", index + 1)
        } else {
            format!("{:03}/sim{:07}", index / IN_A_FOLDER, index + 1)
        }
    }
}
