//! The records in the output of `convert`, held against what that run says it wrote.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::entry::{ConvertedRecord, Origin};
use crate::engine::contracts::{Digest, SUMMARY_FILE, is_run_folder};
use crate::tables::converted::{self, Roll};
use crate::tables::run::{FAILED, OK, RecordRow};
use crate::{Error, Result};

pub(super) struct Conversion {
    /// In order of name.
    pub records: Vec<(String, Origin)>,
    /// Those that failed when they were converted, each with a message.
    pub absent: Vec<(String, String)>,
}

/// `files` are those of `signals` that `input` names; there is at least one.
pub(super) fn read(input: &Path, files: &[PathBuf]) -> Result<Conversion> {
    let run = files[0].with_file_name("..");
    if is_run_folder(&run) && !run.join(SUMMARY_FILE).exists() {
        let cause = "is a run that did not finish, so records may be missing; run it again first";
        return Err(Error::input(input, cause));
    }
    let Roll { records: roll, skipped } = Roll::beside(&files[0])?;
    let mut stored = converted::index(files)?;

    let mut absent = Vec::new();
    let mut records = Vec::new();
    // One file of the table is meant to be a part.
    if input.is_dir() {
        let with_signals = stored.iter().filter(|(_, rows)| rows.has_signals());
        let present: HashSet<String> = with_signals.map(|(_, rows)| rows.stored_name.clone()).collect();
        let is_lost = |row: &RecordRow| {
            row.status == OK
                && row.duration_s > Some(0.0)
                && !present.contains(&row.record)
                && !skipped.contains(&row.record)
        };
        let lost: BTreeSet<&String> = roll
            .values()
            .filter(|row| is_lost(row))
            .map(|row| &row.record)
            .collect();
        let cause = "has no rows of this record in `signals`, so a part of that table is missing; convert it again";
        records.extend(
            lost.iter()
                .map(|&name| (name.clone(), Origin::Lost(Error::input(input, cause).into()))),
        );
        stored.retain(|(_, rows)| !lost.contains(&rows.stored_name));

        let failed = roll
            .values()
            .filter(|row| row.status == FAILED && !present.contains(&row.record));
        absent.extend(failed.map(|row| (row.record.clone(), "this record failed when it was converted".into())));
    }

    for (name, rows) in stored {
        let row = roll.get(&rows.stored_name);
        let original = row.and_then(|row| Digest::try_from(row.signals_digest.clone()).ok());
        let subject = row
            .filter(|row| row.subject != row.record)
            .map(|row| row.subject.clone());
        records.push((
            name,
            Origin::Converted(Box::new(ConvertedRecord {
                rows,
                original,
                subject,
            })),
        ));
    }
    records.sort_by(|(left, _), (right, _)| left.cmp(right));
    Ok(Conversion { records, absent })
}
