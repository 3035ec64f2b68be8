//! Finds the record that `plot --run` names, both among the files and in the run.

use std::path::{Path, PathBuf};

use super::arguments::Record;
use super::inspect::source_of;
use super::registry::REGISTRY;
use crate::engine::Summary;
use crate::engine::plan::Source;
use crate::engine::source::{Entry, open_one, signals_digest};
use crate::formats::Recording;
use crate::report::{Stored, texts};
use crate::tables::Row;
use crate::tables::run::RecordRow;
use crate::{Error, Result};

pub(super) struct RunOfRecord<'a> {
    pub folder: &'a Path,
    pub summary: Summary,
}

impl<'a> RunOfRecord<'a> {
    pub fn read(folder: &'a Path) -> Result<Self> {
        let summary = Summary::read(folder).map_err(|error| error.of_argument("run"))?;
        Ok(Self { folder, summary })
    }

    /// The record's name in the run, and its recording. The argument is that name, or a path.
    pub fn open(&self, stored: &Stored, record: &Record) -> Result<(String, Recording)> {
        let run_source = serde_json::from_value::<Source>(self.summary.pipeline["source"].clone());
        let source = source_of(record, run_source.ok().map(|source| source.formats))?;
        let wanted = record.path.to_string_lossy();

        let mut is_name = false;
        each_record(stored, |name, _| is_name |= name == wanted)?;
        let by_name = is_name.then(|| self.open_by_name(&wanted, &source)).flatten();
        let (entry, recording) = match by_name {
            Some(opened) => opened,
            None if is_name => open_one(&record.path, source.clone(), REGISTRY).map_err(|_| {
                let input = &self.summary.input.path;
                Error::Usage(format!(
                    "the run read `{wanted}` from {input}, where it cannot be read from here; give its path"
                ))
            })?,
            None => open_one(&record.path, source.clone(), REGISTRY)?,
        };
        let digest = signals_digest(&entry, &source);
        Ok((self.name_in_run(stored, &record.path, &entry, &digest)?, recording))
    }

    fn open_by_name(&self, name: &str, source: &Source) -> Option<(Entry, Recording)> {
        let input = PathBuf::from(&self.summary.input.path);
        // A run takes the records that it simulated along when it is moved.
        let simulated = input
            .file_name()
            .filter(|_| self.summary.pipeline["source"]["path"].is_null());
        let input = simulated.map_or(input.clone(), |folder| self.folder.join(folder));
        // To search the input takes long if it is large, and most records are found without.
        open_one(&input.join(name), source.clone(), REGISTRY).ok().or_else(|| {
            let mut source = source.clone();
            source.records = vec![name.into()];
            open_one(&input, source, REGISTRY).ok()
        })
    }

    /// That of the record with the same signals; of several, the one that the path ends in. Marks on other signals than
    /// they were made of would mislead.
    fn name_in_run(&self, stored: &Stored, path: &Path, entry: &Entry, digest: &str) -> Result<String> {
        let paths = [path.into(), path.with_extension(""), PathBuf::from(&entry.name)];
        let mut best: Option<((bool, usize), String)> = None;
        each_record(stored, |name, its_digest| {
            let is_same = its_digest == digest;
            let is_named = paths.iter().any(|path| path.ends_with(name));
            let fit = (is_same, if is_named { name.len() } else { 0 });
            if (is_same || is_named) && best.as_ref().is_none_or(|(best_fit, _)| fit > *best_fit) {
                best = Some((fit, name.into()));
            }
        })?;
        let (path, run) = (path.display(), self.folder.display());
        match best {
            Some(((true, _), name)) => Ok(name),
            Some((_, name)) => Err(Error::Usage(format!(
                "the files of {path} are not those that the run in {run} read as `{name}`, so its marks may not fit; run it again"
            ))),
            None => Err(Error::Usage(format!("{path} is no record of the run in {run}"))),
        }
    }
}

/// Shows `visit` each record's name and the digest of its signals.
fn each_record(stored: &Stored, mut visit: impl FnMut(&str, &str)) -> Result<()> {
    stored.scan(None, RecordRow::TABLE.name, &["record", "signals_digest"], |batch| {
        for (name, digest) in texts(batch, "record").zip(texts(batch, "signals_digest")) {
            visit(name.unwrap_or_default(), digest.unwrap_or_default());
        }
    })
}
