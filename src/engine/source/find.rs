//! From an input's path to its records.

use std::collections::HashSet;
use std::path::Path;

use super::entry::{Entry, Origin};
use super::listing::{Listing, PassedOver};
use super::{converted, databases, labels, memory, patients, select};
use crate::engine::contracts::{Registry, is_run_folder};
use crate::engine::plan::Source;
use crate::formats::discover::{self, Discovery};
use crate::formats::files::is_folder;
use crate::formats::found::Listed;
use crate::formats::record_list;
use crate::tables::converted::signal_files;
use crate::{Error, Result};

/// The records at `input` that `source` selects. Their digests are not computed yet.
///
/// `wants_copies` holds unless the source says otherwise.
pub(crate) fn find_records(input: &Path, source: &Source, registry: Registry, wants_copies: bool) -> Result<Listing> {
    let mut listing = everything_at(input, source)?;
    if let Some(cohort) = source.simulation() {
        // The user may keep other recordings beside the simulated ones.
        let simulated: HashSet<String> = (0..cohort.records).map(|index| cohort.name(index)).collect();
        listing.entries.retain(|entry| simulated.contains(&entry.name));
    }
    let found = listing.entries.len();

    let warning = patients::assign_subjects(&mut listing.entries, source)?;
    listing.warnings.extend(warning);
    let named = source.database(registry);
    listing.recognised = databases::recognise(&listing, source, registry)?;
    databases::read_names(&mut listing, source, named);
    labels::attach(input, source, registry, &mut listing)?;
    select::apply(source, &mut listing)?;
    if !source.keep_copies.unwrap_or(wants_copies && named.is_none()) {
        for database in named.into_iter().chain(listing.recognised.clone()) {
            databases::drop_copies(database, &mut listing);
        }
    }

    if found == 0 {
        let nearest = listing.passed_over.first();
        let hint = nearest
            .map(|PassedOver { file, reason }| (file, reason))
            .or(listing.absent.first().map(|(name, message)| (name, message)))
            .map(|(name, reason)| format!(" ({name}: {reason})"))
            .unwrap_or_default();
        return Err(Error::input(
            input,
            format!("holds no recording in a format that can be read{hint}"),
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

fn everything_at(input: &Path, source: &Source) -> Result<Listing> {
    let entry = |(name, origin): (String, Origin)| Entry::new(name, origin);
    let mut listing = Listing::default();

    let signal_files = signal_files(input);
    if !source.ecgs.is_empty() {
        listing.entries = memory::origins(&source.ecgs)?.into_iter().map(entry).collect();
    } else if !signal_files.is_empty() {
        let conversion = converted::read(input, &signal_files)?;
        listing.entries = conversion.records.into_iter().map(entry).collect();
        listing.absent = conversion.absent;
    } else if is_run_folder(input) {
        let cause = "is a run without a `signals` table; only the output of `convert` can be an input";
        return Err(Error::input(input, cause));
    } else if is_folder(input) {
        listing = listing_of(discover::all(input, &source.formats, is_run_folder)?);
    } else if record_list::is_list(input) {
        let (discovery, absent) = record_list::discover(input, &source.formats, is_run_folder)?;
        let message = format!("{} lists this record, but it is not there", input.display());
        listing = listing_of(discovery);
        listing.absent = absent.into_iter().map(|name| (name, message.clone())).collect();
    } else {
        let found = discover::one(input, &source.formats).map_err(|cause| cause.of_argument("input"))?;
        let root = found.path.with_file_name("");
        listing = listing_of(Discovery {
            records: found.into_records(&root, &source.formats),
            ..Discovery::default()
        });
    }

    for entry in &mut listing.entries {
        let subject = source.subject_by_place(&entry.name);
        if subject != entry.name {
            entry.set_subject(subject.to_owned());
        }
    }
    Ok(listing)
}

fn listing_of(discovery: Discovery) -> Listing {
    let mut entries = Vec::with_capacity(discovery.records.len() + discovery.unreadable.len());
    for Listed {
        name,
        packed,
        patient_id,
    } in discovery.records
    {
        let entry = entries.push_mut(Entry::new(name, Origin::File(packed)));
        if patient_id.is_some() {
            entry.about_mut().patient_id = patient_id;
        }
    }
    for (folder, cause) in discovery.unreadable {
        entries.push(Entry::new(folder + "/", Origin::Lost(cause.into())));
    }
    entries.sort_unstable_by(|left, right| left.name.cmp(&right.name));

    let passed_over = discovery.passed_over.into_iter();
    Listing {
        entries,
        passed_over: passed_over.map(|(file, reason)| PassedOver { file, reason }).collect(),
        warnings: discovery.warnings,
        ..Listing::default()
    }
}
