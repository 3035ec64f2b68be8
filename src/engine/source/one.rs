//! Opens a single record outside any run.

use std::path::Path;

use super::digests::{DigestMemory, Hasher, Unremembered};
use super::entry::Entry;
use super::find::find_records;
use crate::engine::contracts::Registry;
use crate::engine::plan::{Source, SubjectIds};
use crate::formats::files::{is_file, is_folder};
use crate::formats::{Recording, discover};
use crate::tables::Row;
use crate::tables::recordings::SignalRow;
use crate::{Error, Result};

/// The one record that a path names: a file, `FILE/ID` in an array, or `OUT/NAME` in a conversion.
pub(crate) fn open_one(path: &Path, mut source: Source, registry: Registry) -> Result<(Entry, Recording)> {
    // No subject is shown, so no salt is needed.
    source.subject_ids = SubjectIds::Original;
    let mut input = path;
    if discover::one(path, &source.formats).is_err()
        && !is_folder(path)
        && let Some((holder, name)) = holder_and_name(path)
    {
        input = holder;
        source.records.push(name);
    }

    let mut entries = find_records(input, &source, registry, true)?.entries;
    if let [first, _, ..] = &entries[..] {
        return Err(Error::Usage(format!(
            "{} holds {} records, such as {}; name one of them",
            path.display(),
            entries.len(),
            first.name
        )));
    }
    let entry = entries.remove(0);
    let recording = entry.open(&source.formats)?;
    Ok((entry, recording))
}

/// What a run writes of the record as `signals_digest`.
pub(crate) fn signals_digest(entry: &Entry, source: &Source) -> String {
    let entries = std::slice::from_ref(entry);
    Hasher::new(entries, &source.formats, DigestMemory::default(), Unremembered::Read).hash(entry);
    entry.digests().signals.to_string()
}

/// Takes the path of a record that is no file apart: into the array or the run that holds it, and its name there.
fn holder_and_name(path: &Path) -> Option<(&Path, String)> {
    if let Some(array) = path.parent().filter(|parent| is_file(parent) && !is_folder(parent)) {
        return Some((
            array,
            format!("{}/{}", array.file_stem()?.to_str()?, path.file_name()?.to_str()?),
        ));
    }
    let run = path
        .ancestors()
        .skip(1)
        .find(|folder| folder.join(SignalRow::TABLE.name).is_dir())?;
    Some((run, path.strip_prefix(run).ok()?.to_string_lossy().into()))
}
