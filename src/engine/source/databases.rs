//! What a public database adds to the listing of its records.

use super::listing::{Listing, PassedOver};
use crate::engine::contracts::{Database, Registry};
use crate::engine::plan::{Source, Subject, patterns};
use crate::formats::names::base_name;
use crate::text::counted;
use crate::{Error, Result};

/// So many headers are tried, in case the first are damaged.
const WITNESSES: usize = 3;

/// The databases that have some included record's name and that record's layout.
pub(super) fn recognise(listing: &Listing, source: &Source, registry: Registry) -> Result<Vec<&'static dyn Database>> {
    let include = patterns(&source.include).map_err(Error::internal)?;
    let is_there = |database: &&dyn Database| {
        let namesakes = listing.entries.iter().filter(|entry| {
            database.has_record(base_name(&entry.name)) && (include.is_empty() || include.is_match(&entry.name))
        });
        let mut layouts = namesakes
            .take(WITNESSES)
            .filter_map(|entry| entry.layout(&source.formats).ok());
        layouts.any(|layout| database.has_layout(&layout))
    };
    Ok(registry.databases.iter().copied().filter(is_there).collect())
}

/// Gives the records what their names tell. What the pipeline says comes before what was recognised.
pub(super) fn read_names(listing: &mut Listing, source: &Source, named: Option<&dyn Database>) {
    for entry in &mut listing.entries {
        let mut databases = listing.recognised.iter().copied();
        let owner = databases.find(|database| database.has_record(base_name(&entry.name)));
        let recognised = owner.or(listing.recognised.first().copied());
        if let Some(subject) = named
            .into_iter()
            .chain(recognised.filter(|_| matches!(source.subject, Subject::Record)))
            .find_map(|database| database.subject(&entry.name))
        {
            entry.set_subject(subject);
        }
        // The user's table comes before what the names say.
        if source.labels.file.is_none() {
            entry.set_label(named.and_then(|database| database.label_in_name(&entry.name)));
        }
    }
}

/// No recording may count twice.
pub(super) fn drop_copies(database: &dyn Database, listing: &mut Listing) {
    let mut reasons = database.copies(&listing.names()).into_iter();
    let mut copies = Vec::new();
    listing.entries.retain(|entry| {
        let reason = reasons.next().flatten();
        copies.extend(reason.map(|reason| PassedOver {
            file: entry.name.clone(),
            reason: reason.into(),
        }));
        reason.is_none()
    });
    if let Some(PassedOver { file, reason }) = copies.first() {
        listing.warnings.push(format!(
            "left out as copies: {}, such as {file} ({reason}); source.keep_copies reads them",
            counted(copies.len(), "record")
        ));
    }
    listing.passed_over.extend(copies);
}
