//! Selects records by pattern, list or metadata.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::entry::Entry;
use super::listing::Listing;
use crate::engine::plan::{Conditions, Source, patterns};
use crate::formats::names::spellings;
use crate::formats::{Layout, record_list};
use crate::signal::{duration_s, highest_rate, same_lead};
use crate::{Error, Result};

pub(super) fn apply(source: &Source, listing: &mut Listing) -> Result<()> {
    if !source.records.is_empty() || source.records_file.is_some() {
        keep_listed(listed_names(source)?, listing);
    }

    let include = patterns(&source.include).map_err(Error::internal)?;
    let exclude = patterns(&source.exclude).map_err(Error::internal)?;
    let is_included = |name: &str| {
        include.is_empty() || include.is_match(name) || source.include.iter().any(|glob| may_match_below(glob, name))
    };
    listing
        .entries
        .retain(|entry| is_included(&entry.name) && !exclude.is_match(&entry.name));

    if source.records.is_empty() && source.records_file.is_none() {
        let headless = listing
            .passed_over
            .iter()
            .filter_map(|passed| passed.file.strip_suffix(".dat"));
        let lost = headless.filter(|name| is_included(name) && !exclude.is_match(name) && !listing.has(name));
        let lost: Vec<_> = lost
            .map(|name| (name.into(), "its signal file is there, but its header is not".into()))
            .collect();
        listing.absent.extend(lost);
    }

    if source.r#where != Conditions::default() {
        let is_kept = |entry: &Entry| match entry.layout(&source.formats) {
            Ok(layout) => meets(&layout, &source.r#where),
            // It stays, so that its failure is reported.
            Err(_) => true,
        };
        listing.entries = std::mem::take(&mut listing.entries)
            .into_par_iter()
            .filter(is_kept)
            .collect();
    }
    Ok(())
}

/// Whether a name is that of a lost folder, in which a pattern might have matched a record.
fn may_match_below(glob: &str, name: &str) -> bool {
    let fixed_start = glob.split(['*', '?', '[', '{']).next().unwrap_or_default();
    name.ends_with('/') && (name.starts_with(fixed_start) || fixed_start.starts_with(name))
}

fn listed_names(source: &Source) -> Result<Vec<String>> {
    let mut names = source.records.clone();
    if let Some(file) = &source.records_file {
        record_list::for_each_name(file, |name| names.push(name.into()))?;
    }
    Ok(names)
}

fn keep_listed(listed: Vec<String>, listing: &mut Listing) {
    let as_found = |written: String| {
        let mut spellings = spellings(&written);
        let found = spellings.iter().position(|name| listing.has(name));
        spellings.swap_remove(found.unwrap_or(spellings.len() - 1))
    };
    let names: BTreeSet<String> = listed.into_iter().map(as_found).collect();
    for name in &names {
        if !listing.has(name) {
            let message = "the pipeline lists this record, but the input does not have it";
            listing.absent.push((name.clone(), message.into()));
        }
    }
    listing.entries.retain(|entry| names.contains(&entry.name));
}

fn meets(layout: &Layout, conditions: &Conditions) -> bool {
    let within = |value: f64, low: Option<f64>, high: Option<f64>| {
        low.is_none_or(|low| value >= low) && high.is_none_or(|high| value <= high)
    };
    let has_lead = |name: &String| {
        layout
            .leads
            .iter()
            .any(|lead| lead.is_usable() && same_lead(&lead.name, name))
    };
    within(
        duration_s(&layout.leads),
        conditions.min_duration_s,
        conditions.max_duration_s,
    ) && within(
        highest_rate(&layout.leads).unwrap_or(0.0),
        conditions.min_fs,
        conditions.max_fs,
    ) && conditions.leads.iter().all(has_lead)
        && conditions.comment.iter().all(|text| layout.has_comment(text))
}
