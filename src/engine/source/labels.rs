//! Gives the records their labels and subjects from a table.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::listing::Listing;
use crate::engine::contracts::{Database, Registry};
use crate::engine::plan::{Cohort, LabelTable, Source};
use crate::formats::files::{is_file, on_disk};
use crate::formats::names::{base_name, spellings};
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
    let is_table = |path: &Path| path.file_name() == file.file_name() && real_path(path) == real_path(&file);
    listing
        .entries
        .retain(|entry| !entry.file().is_some_and(|path| is_table(&path)));
    listing
        .passed_over
        .retain(|passed| !is_table(&input.join(&passed.file)));

    match database_of(&file, registry, listing) {
        Some(database) => {
            let labels = database.read_labels(&file, &listing.names())?;
            for (entry, label) in listing.entries.iter_mut().zip(labels) {
                entry.set_label(label);
            }
        }
        None => attach_rows(&source.labels, &file, listing)?,
    }

    for entry in &mut listing.entries {
        // A record without a row gets a label without a class.
        if let Some(subject) = entry.about_mut().label.get_or_insert_default().subject.clone() {
            entry.set_subject(subject);
        }
    }
    Ok(())
}

/// The table that the pipeline names, or else that of the simulation, or else that of the database.
fn label_file(input: &Path, source: &Source, registry: Registry, listing: &Listing) -> Result<Option<PathBuf>> {
    let simulated = source
        .simulation()
        .filter(|cohort| cohort.has_labels())
        .map(|_| input.join(Cohort::LABELS_FILE));
    if let Some(file) = source.labels.file.clone().or(simulated) {
        return Ok(Some(file));
    }
    let has_table = |database: &&dyn Database| database.label_file().is_some();
    let needed = source.database(registry).filter(has_table);
    let database = needed.or(listing.recognised.iter().copied().find(has_table));
    let Some((database, name)) = database.zip(database.and_then(Database::label_file)) else {
        return Ok(None);
    };

    let its_own = listing
        .entries
        .iter()
        .filter(|entry| database.has_record(base_name(&entry.name)));
    let record = its_own
        .chain(&listing.entries)
        .find_map(|entry| real_path(&entry.file()?));
    let above = record
        .iter()
        .flat_map(|record| record.ancestors().skip(1).take(TABLE_HEIGHT));
    let mut candidates = std::iter::once(input).chain(above).map(|folder| folder.join(name));
    match candidates.find(|file| is_file(file)) {
        Some(file) => Ok(Some(file)),
        None if needed.is_none() => Ok(None),
        None => Err(Error::input(
            input,
            format!("has no {name} in or above it; name it with --set source.labels.file=PATH"),
        )),
    }
}

/// Without links, also where the path leads into an archive.
fn real_path(path: &Path) -> Option<PathBuf> {
    let outer = on_disk(path);
    let inner = path.strip_prefix(outer).ok()?;
    Some(outer.canonicalize().ok()?.join(inner))
}

/// A database's table is known by its name, whichever database the pipeline names.
fn database_of(file: &Path, registry: Registry, listing: &Listing) -> Option<&'static dyn Database> {
    let name = file.file_name()?.to_str()?;
    registry
        .databases
        .iter()
        .copied()
        .find(|database| database.label_file() == Some(name) && database.claims_table(&listing.names()))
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

    let finder = listing.finder();
    let records: Vec<_> = rows.iter().map(|row| finder.find(&row.cells[0])).collect();
    drop(finder);

    let mut labelled_in = HashMap::new();
    for (row, record) in rows.into_iter().zip(records) {
        let line = row.line;
        let fault = |cause: String| Error::input(file, format!("row {line}: {cause}"));
        let [name, class, subject, location, fold] = row.cells;
        let Some(index) = record.map_err(fault)? else {
            let message = format!(
                "row {line} of {} has this record, but the input does not",
                file.display()
            );
            listing.absent.push((spellings(&name).pop().unwrap_or(name), message));
            continue;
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
            .filter(|_| listing.entries[index].label() != label.as_ref())
        {
            return Err(fault(format!("`{name}` has another label in row {first}")));
        }
        listing.entries[index].set_label(label);
    }
    Ok(())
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
