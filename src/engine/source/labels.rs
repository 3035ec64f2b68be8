//! Gives the records their labels and subjects from a table.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::entry::Entry;
use super::listing::Listing;
use super::select::record_name;
use crate::engine::contracts::{Database, Registry};
use crate::engine::plan::{Cohort, LabelTable, Source};
use crate::formats::names::base_name;
use crate::formats::sheet::{Wanted, whole_number};
use crate::signal::{Label, Territory};
use crate::tables::sheet::read_sheet;
use crate::{Error, Result};

/// How many folders above a record its database's table may lie.
const TABLE_HEIGHT: usize = 4;
/// A table's subjects must not be overlooked, or a patient would be both trained and tested on.
const SUBJECT_ALIASES: &[&str] = &["subject_id", "subject id", "patient", "patient_id", "patient id"];

/// Labels the records that a table has a row for. It runs before any record is selected, so that a
/// row is not reported for a record that was merely left out.
pub(super) fn attach(input: &Path, source: &Source, registry: Registry, listing: &mut Listing) -> Result<()> {
    let Some(file) = label_file(input, source, registry, listing)? else {
        return Ok(());
    };
    let is_table =
        |path: &Path| path.file_name() == file.file_name() && path.canonicalize().ok() == file.canonicalize().ok();
    listing.entries.retain(|entry| !entry.file().is_some_and(is_table));
    listing
        .passed_over
        .retain(|passed| !is_table(&input.join(&passed.file)));

    match database_of(&file, registry) {
        Some(database) => {
            let labels = database.read_labels(&file, &listing.names())?;
            for (entry, label) in listing.entries.iter_mut().zip(labels) {
                entry.label = label;
            }
        }
        None => attach_rows(&source.labels, &file, listing)?,
    }

    for entry in &mut listing.entries {
        // A record without a row gets a label without a class.
        if let Some(subject) = &entry.label.get_or_insert_default().subject {
            entry.subject.clone_from(subject);
        }
    }
    Ok(())
}

/// The table that the pipeline names, or else that of the simulation, or else that of the database.
fn label_file(input: &Path, source: &Source, registry: Registry, listing: &Listing) -> Result<Option<PathBuf>> {
    let simulated = Some(input.join(Cohort::LABELS_FILE)).filter(|file| source.path.is_none() && file.exists());
    if let Some(file) = source.labels.file.clone().or(simulated) {
        return Ok(Some(file));
    }
    let Some(name) = source.database(registry).and_then(Database::label_file) else {
        return Ok(None);
    };

    let record = listing
        .entries
        .iter()
        .find_map(|entry| entry.file()?.canonicalize().ok());
    let above = record
        .iter()
        .flat_map(|record| record.ancestors().skip(1).take(TABLE_HEIGHT));
    let mut candidates = std::iter::once(input).chain(above).map(|folder| folder.join(name));
    match candidates.find(|file| file.is_file()) {
        Some(file) => Ok(Some(file)),
        None => Err(Error::input(
            input,
            format!("has no {name} in or above it; name it with --set source.labels.file=PATH"),
        )),
    }
}

/// A database's table is known by its name, whichever database the pipeline names.
fn database_of(file: &Path, registry: Registry) -> Option<&'static dyn Database> {
    let name = file.file_name()?.to_str()?;
    registry
        .databases
        .iter()
        .copied()
        .find(|database| database.label_file() == Some(name))
}

fn attach_rows(table: &LabelTable, file: &Path, listing: &mut Listing) -> Result<()> {
    fn named_or<'a>(named: &'a Option<String>, usual: Wanted<'a>) -> Wanted<'a> {
        named.as_deref().map_or(usual, Wanted::required)
    }
    let columns = [
        Wanted::required(&table.record),
        Wanted::required(&table.class),
        named_or(&table.subject, Wanted::optional("subject").or(SUBJECT_ALIASES)),
        named_or(&table.location, Wanted::optional("location")),
        named_or(&table.fold, Wanted::optional("fold")),
    ];
    let rows = read_sheet(file, &columns)?;

    let mut by_key: HashMap<String, Vec<usize>> = HashMap::new();
    for (index, entry) in listing.entries.iter().enumerate() {
        by_key.entry(key(&entry.name).into()).or_default().push(index);
    }
    let mut labelled_in = HashMap::new();
    for row in rows {
        let line = row.line;
        let fault = |cause: String| Error::input(file, format!("row {line}: {cause}"));
        let [record, class, subject, location, fold] = row.cells;
        // Of `a.hea` and `a.edf`, the second has its extension in its name.
        let name = if listing.has(&record) {
            record
        } else {
            record_name(&record)
        };
        let candidates = by_key.get(key(&name)).map_or(&[][..], Vec::as_slice);
        let index = match matches(&name, candidates, &listing.entries)[..] {
            [index] => index,
            [] => {
                let message = format!(
                    "row {line} of {} has this record, but the input does not",
                    file.display()
                );
                listing.absent.push((name, message));
                continue;
            }
            [first, second, ..] => {
                let [first, second] = [first, second].map(|index| &listing.entries[index].name);
                return Err(fault(format!(
                    "`{name}` could be `{first}` or `{second}`; give its folder too"
                )));
            }
        };

        let label = Some(Label {
            class: plain(&class).unwrap_or_default(),
            subject: plain(&subject),
            territory: Territory::from_words(&location),
            fold: parse_fold(&fold).map_err(fault)?,
            statements: Vec::new(),
        });
        if let Some(first) = labelled_in
            .insert(index, line)
            .filter(|_| listing.entries[index].label != label)
        {
            return Err(fault(format!("`{name}` has another label in row {first}")));
        }
        listing.entries[index].label = label;
    }
    Ok(())
}

/// Spreadsheets strip the zeros that a number starts with.
fn key(record: &str) -> &str {
    base_name(record).trim_start_matches('0')
}

/// Of records with the name's [`key`]: the one of that name, or else those whose folders end as its folders do.
fn matches(name: &str, candidates: &[usize], entries: &[Entry]) -> Vec<usize> {
    if let Some(&exact) = candidates.iter().find(|&&index| entries[index].name == name) {
        return vec![exact];
    }
    let folders_agree = |index: &usize| {
        let mut folders = entries[*index].name.rsplit('/').zip(name.rsplit('/')).skip(1);
        folders.all(|(found, listed)| found == listed)
    };
    candidates.iter().copied().filter(folders_agree).collect()
}

/// `None` for an empty cell. A column of numbers with a gap in it is stored as 1.0, 2.0.
fn plain(cell: &str) -> Option<String> {
    match whole_number(cell) {
        Some(number) if cell.contains(['.', ',']) => Some(number.to_string()),
        _ if cell.is_empty() => None,
        _ => Some(cell.into()),
    }
}

fn parse_fold(cell: &str) -> Result<Option<i32>, String> {
    let Some(fold) = plain(cell) else { return Ok(None) };
    fold.parse()
        .map(Some)
        .map_err(|_| format!("the fold `{fold}` is not a whole number"))
}
