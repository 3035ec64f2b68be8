//! From an input's path to its records.

use std::path::Path;

use super::entry::{Digests, Entry, Origin};
use super::listing::{Listing, PassedOver};
use super::{labels, select};
use crate::engine::contracts::{Database, Registry, SUMMARY_FILE, is_run_folder};
use crate::engine::plan::Source;
use crate::formats::discover::{self, Found};
use crate::tables::converted;
use crate::{Error, Result};

/// The records at `input` that `source` selects. Their digests are not computed yet.
pub(crate) fn find_records(input: &Path, source: &Source, registry: Registry) -> Result<Listing> {
    let database = source.database(registry);
    let mut listing = everything_at(input, source, database)?;
    let found = listing.entries.len();

    labels::attach(input, source, registry, &mut listing)?;
    select::apply(source, &mut listing)?;
    if let Some(database) = database {
        drop_copies(database, &mut listing);
    }

    if found == 0 {
        let nearest = listing.passed_over.first();
        let hint = nearest
            .map(|PassedOver { file, reason }| format!(" ({file}: {reason})"))
            .unwrap_or_default();
        return Err(Error::input(
            input,
            format!("holds no WFDB, EDF, BDF or text recording{hint}"),
        ));
    }
    if listing.entries.is_empty() {
        return Err(Error::input(
            input,
            format!("the pipeline's [source] selects none of its {found} records"),
        ));
    }
    Ok(listing)
}

fn everything_at(input: &Path, source: &Source, database: Option<&dyn Database>) -> Result<Listing> {
    let entry = |name: String, origin| new_entry(name, origin, source, database);
    let from_file = |found: Found| entry(found.name.clone(), Origin::File(found));
    let mut listing = Listing::default();

    let signal_files = converted::signal_files(input);
    if let Some(run) = signal_files.first().map(|file| file.with_file_name("..")) {
        if is_run_folder(&run) && !run.join(SUMMARY_FILE).exists() {
            let cause = "is a run that did not finish, so records may be missing; run it again first";
            return Err(Error::input(input, cause));
        }
        let records = converted::index(&signal_files)?.into_iter();
        listing.entries = records
            .map(|(name, record)| entry(name, Origin::Converted(record)))
            .collect();
    } else if is_run_folder(input) {
        let cause = "is a run without a `signals` table; only the output of `convert` can be an input";
        return Err(Error::input(input, cause));
    } else if input.is_dir() {
        let discovery = discover::all(input, source.text.fs.is_some(), is_run_folder)?;
        listing.entries = discovery.records.into_iter().map(from_file).collect();
        listing.passed_over = discovery
            .passed_over
            .into_iter()
            .map(|(file, reason)| PassedOver { file, reason })
            .collect();
    } else {
        let found = discover::one(input).map_err(|cause| cause.of_argument("input"))?;
        listing.entries.push(from_file(found));
    }
    Ok(listing)
}

fn new_entry(name: String, origin: Origin, source: &Source, database: Option<&dyn Database>) -> Entry {
    let subject = database.and_then(|database| database.subject(&name));
    // The user's table comes before what the names say.
    let label = database
        .filter(|_| source.labels.file.is_none())
        .and_then(|database| database.label_in_name(&name));
    Entry {
        subject: subject.unwrap_or_else(|| source.subject_by_place(&name).into()),
        label,
        name,
        origin,
        digests: Digests::default(),
    }
}

/// No recording may count twice.
fn drop_copies(database: &dyn Database, listing: &mut Listing) {
    let reasons = database.copies(&listing.names());
    for (entry, reason) in std::mem::take(&mut listing.entries).into_iter().zip(reasons) {
        match reason {
            Some(reason) => listing.passed_over.push(PassedOver {
                file: entry.name,
                reason: reason.into(),
            }),
            None => listing.entries.push(entry),
        }
    }
}
