//! Gives the records their labels and subjects from a table.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::select::record_name;
use super::simulated::LABELS_FILE;
use super::{Entry, Listing, Origin, Source};
use crate::datasets::{Database, base_name, ptb_xl, twa};
use crate::engine::record::catching_panics;
use crate::formats::sheet::{Sheet, Wanted, whole_number};
use crate::signal::{Label, Territory};
use crate::tables::parquet::read_sheet;
use crate::{Error, Result};

/// How many folders above a record its database's table may lie.
const TABLE_HEIGHT: usize = 4;
/// A table's subjects must not be overlooked, or a patient would be both trained and tested on.
const SUBJECT_COLUMNS: [&str; 5] = ["subject_id", "subject id", "patient", "patient_id", "patient id"];

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct LabelTable {
    /// A CSV or Parquet file with one row for each record. A file called `ptbxl_database.csv` is read as
    /// PTB-XL's; for that database it is found without this key.
    pub file: Option<PathBuf>,
    /// The column that names the record, with or without its folders and extension.
    record: String,
    /// The column of its class, such as `infarction` or `healthy`.
    class: String,
    /// The column of its subject. By default `subject`, `subject_id`, `patient` or `patient_id`, if the table has one.
    subject: Option<String>,
    /// The column of the infarction's location, in clinical words. By default `location`, if the table has it.
    location: Option<String>,
    /// The column of its fold, a whole number. By default `fold`, if the table has it.
    fold: Option<String>,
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

/// Labels the records that a table has a row for. It runs before any record is selected, so that a
/// row is not reported for a record that was merely left out.
pub(super) fn attach(input: &Path, source: &Source, listing: &mut Listing) -> Result<()> {
    let simulated = Some(input.join(LABELS_FILE)).filter(|file| source.path.is_none() && file.exists());
    let file = match (
        source.labels.file.clone().or(simulated),
        source.database.and_then(Database::label_file),
    ) {
        (Some(file), _) => file,
        (None, Some(name)) => find_table(input, listing, name)?,
        (None, None) => return Ok(()),
    };
    let is_table =
        |path: &Path| path.file_name() == file.file_name() && path.canonicalize().ok() == file.canonicalize().ok();
    listing
        .entries
        .retain(|entry| !matches!(&entry.origin, Origin::File(found) if is_table(&found.path)));
    listing.passed_over.retain(|(name, _)| !is_table(&input.join(name)));
    match file.file_name().and_then(|name| name.to_str()) {
        Some(twa::RANKS_FILE) => {
            let labels = twa::labels(&file)?;
            listing
                .entries
                .iter_mut()
                .for_each(|entry| entry.label = labels.get(base_name(&entry.name)).cloned());
        }
        Some(ptb_xl::TABLE_FILE) => {
            let labels = ptb_xl::labels(&read(&file, ptb_xl::COLUMNS)?)?;
            for entry in &mut listing.entries {
                entry.label = ptb_xl::ecg_id(&entry.name).and_then(|(id, _)| labels.get(&id).cloned());
            }
        }
        _ => attach_rows(&source.labels, &file, listing)?,
    }
    for entry in &mut listing.entries {
        // A record without a row gets a label without a class.
        entry
            .label
            .get_or_insert_default()
            .subject
            .iter()
            .for_each(|subject| entry.subject.clone_from(subject));
    }
    Ok(())
}

/// Of an ECG that PTB-XL has at both rates, keeps the copy at 100 Hz, so that none counts twice.
pub(super) fn drop_twins(listing: &mut Listing) {
    let ids: HashSet<_> = listing
        .entries
        .iter()
        .filter_map(|entry| ptb_xl::ecg_id(&entry.name))
        .collect();
    let is_twin =
        |entry: &mut Entry| ptb_xl::ecg_id(&entry.name).is_some_and(|(id, fast)| fast && ids.contains(&(id, false)));
    let twins = listing.entries.extract_if(.., is_twin);
    listing
        .passed_over
        .extend(twins.map(|entry| (entry.name, "the same ECG is read at 100 Hz".into())));
}

fn find_table(input: &Path, listing: &Listing, name: &str) -> Result<PathBuf> {
    let record = listing.entries.iter().find_map(|entry| match &entry.origin {
        Origin::File(found) => found.path.canonicalize().ok(),
        Origin::Converted(_) => None,
    });
    let above = record
        .iter()
        .flat_map(|record| record.ancestors().skip(1).take(TABLE_HEIGHT));
    let table = std::iter::once(input)
        .chain(above)
        .map(|folder| folder.join(name))
        .find(|file| file.is_file());
    table.ok_or_else(|| {
        Error::input(
            input,
            format!("has no {name} in or above it; name it with --set source.labels.file=PATH"),
        )
    })
}

fn read(file: &Path, wanted: &Wanted) -> Result<Sheet> {
    match file
        .extension()
        .is_some_and(|own| own.eq_ignore_ascii_case("parquet") || own.eq_ignore_ascii_case("pq"))
    {
        // polars panics on a column type that it was built without.
        true => catching_panics(|| read_sheet(file, wanted)).map_err(|cause| match cause {
            Error::Internal(_) => Error::input(
                file,
                "has a column of a type that cannot be read; store the labels as text",
            ),
            cause => cause,
        }),
        false => Sheet::read(file, wanted),
    }
}

/// Spreadsheets strip the zeros that a number starts with.
fn key(record: &str) -> &str {
    base_name(record).trim_start_matches('0')
}

fn attach_rows(table: &LabelTable, file: &Path, listing: &mut Listing) -> Result<()> {
    let optional = [
        (&table.subject, "subject"),
        (&table.location, "location"),
        (&table.fold, "fold"),
    ]
    .map(|(given, usual)| (given.as_deref().unwrap_or(usual), given.is_some()));
    let required = [(table.record.as_str(), true), (table.class.as_str(), true)];
    let mut sheet = read(
        file,
        &[&required[..], &optional, &SUBJECT_COLUMNS.map(|name| (name, false))].concat(),
    )?;
    for (_, cells) in &mut sheet.rows {
        let other = cells
            .drain(required.len() + optional.len()..)
            .find(|cell| !cell.is_empty());
        if let Some(subject) = other.filter(|_| table.subject.is_none() && cells[required.len()].is_empty()) {
            cells[required.len()] = subject;
        }
    }
    let mut by_key: HashMap<String, Vec<usize>> = HashMap::new();
    listing
        .entries
        .iter()
        .enumerate()
        .for_each(|(index, entry)| by_key.entry(key(&entry.name).into()).or_default().push(index));
    let mut lines = HashMap::new();
    for (line, cells) in &sheet.rows {
        let fault = |cause: String| Error::input(file, format!("row {line}: {cause}"));
        // Of `a.hea` and `a.edf`, the second has its extension in its name.
        let name = if super::Entry::find(&listing.entries, &cells[0]).is_some() {
            cells[0].clone()
        } else {
            record_name(&cells[0])
        };
        let index = match matches(
            &name,
            by_key.get(key(&name)).map_or(&[], Vec::as_slice),
            &listing.entries,
        )[..]
        {
            [index] => index,
            [] => {
                listing.absent.push((
                    name,
                    format!(
                        "row {line} of {} has this record, but the input does not",
                        file.display()
                    ),
                ));
                continue;
            }
            [a, b, ..] => {
                let [a, b] = [a, b].map(|index| &listing.entries[index].name);
                return Err(fault(format!("`{name}` could be `{a}` or `{b}`; give its folder too")));
            }
        };
        let label = Some(parse(cells).map_err(fault)?);
        if let Some(first) = lines
            .insert(index, line)
            .filter(|_| listing.entries[index].label != label)
        {
            return Err(fault(format!("`{name}` has another label in row {first}")));
        }
        listing.entries[index].label = label;
    }
    Ok(())
}

/// Of records with the name's [`key`]: the one of that name, or else those whose folders end as its folders do.
fn matches(name: &str, candidates: &[usize], entries: &[Entry]) -> Vec<usize> {
    let exact = candidates.iter().find(|&&index| entries[index].name == name);
    let agrees = |index: &&usize| {
        entries[**index]
            .name
            .rsplit('/')
            .zip(name.rsplit('/'))
            .skip(1)
            .all(|(a, b)| a == b)
    };
    exact.map_or_else(
        || candidates.iter().filter(agrees).copied().collect(),
        |&index| vec![index],
    )
}

fn parse(cells: &[String]) -> Result<Label, String> {
    // A column of numbers with a gap in it is stored as 1.0, 2.0.
    let plain = |cell: &String| {
        let number = whole_number(cell).filter(|_| cell.contains(['.', ',']));
        (!cell.is_empty()).then(|| number.map_or_else(|| cell.clone(), |number| number.to_string()))
    };
    let fold = plain(&cells[4]).map(|fold| {
        fold.parse()
            .map_err(|_| format!("the fold `{fold}` is not a whole number"))
    });
    Ok(Label {
        class: plain(&cells[1]).unwrap_or_default(),
        subject: plain(&cells[2]),
        territory: Territory::from_words(&cells[3]),
        fold: fold.transpose()?,
        statements: Vec::new(),
    })
}
