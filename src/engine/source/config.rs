//! The `[source]` table of a pipeline file.

use std::path::PathBuf;

use globset::{Glob, GlobSet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::labels::LabelTable;
use super::simulated::Cohort;
use crate::datasets::Database;
use crate::formats::text;

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Source {
    /// A folder (searched recursively), one record, or the output of `convert`. Relative to the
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
    /// Only records whose headers meet all of these conditions.
    pub r#where: Conditions,
    /// The public database that the records come from, which tells their subjects and labels.
    pub database: Option<Database>,
    /// Where the database does not tell: whether each record or each folder is one subject.
    pub subject: Subject,
    /// A table of the records' labels and subjects.
    pub labels: LabelTable,
    /// How delimited text is read.
    pub text: text::Options,
    /// Without an input, simulates a cohort into `OUT/simulated` and reads that.
    pub simulate: Option<Cohort>,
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
    pub(in crate::engine) fn paths_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut PathBuf)> {
        [
            ("path", &mut self.path),
            ("records_file", &mut self.records_file),
            ("labels.file", &mut self.labels.file),
        ]
        .into_iter()
        .filter_map(|(key, path)| Some((key, path.as_mut()?)))
    }

    pub(in crate::engine) fn faults(&self) -> Vec<(&'static str, String)> {
        let globs = [("include", &self.include), ("exclude", &self.exclude)];
        let mut faults: Vec<_> = globs
            .into_iter()
            .filter_map(|(key, globs)| Some((key, patterns(globs).err()?.to_string())))
            .collect();
        for (key, file) in [("records_file", &self.records_file), ("labels.file", &self.labels.file)] {
            faults.extend(
                file.iter()
                    .filter(|file| !file.is_file())
                    .map(|file| (key, format!("{} is not a file", file.display()))),
            );
        }
        faults
    }

    pub(super) fn subject_of(&self, record: &str) -> String {
        let by_place = match self.subject {
            Subject::Record => record,
            Subject::Folder => record.rsplit_once('/').map_or(record, |(folder, _)| folder),
        };
        self.database
            .and_then(|database| database.subject(record))
            .unwrap_or_else(|| by_place.into())
    }
}
