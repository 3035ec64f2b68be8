//! The parts of one step as a run keeps them in memory: four bytes for a record, and what is said of many only once.

use std::collections::HashMap;
use std::ops::Range;

use super::facts::Facts;
use super::folder::StoredFile;
use super::part::{Done, Part};
use crate::engine::source::Entry;

/// What a run needs of a part's manifest. Records go by their place in the run.
pub(in crate::engine) struct Shelved {
    pub(super) manifest: String,
    /// One for each table of the stage.
    pub(super) files: Vec<StoredFile>,
    pub(super) exports: Vec<StoredFile>,
    pub(super) record_count: usize,
    pub(super) first_record: u32,
    /// Each thing that the stage said. Of a record, that is without its name, digest, facts and files.
    pub(super) said: Vec<Done>,
    /// In order of record.
    facts: Vec<(u32, Facts)>,
    /// Neighbouring records, and the place in `said` of what holds for them all. A shelf takes these over.
    stretches: Vec<(Range<u32>, u32)>,
}

#[derive(Default)]
pub(super) struct Shelf {
    /// `None` for those that were taken out.
    parts: Vec<Option<Shelved>>,
    /// For each record: 0 if no part has it, or else its place in `sayings`, from 1. Empty for a cohort step.
    slots: Vec<u32>,
    /// A part, and a place in its `said`.
    sayings: Vec<(u32, u32)>,
}

impl Shelved {
    /// Of a record step's part. Records that are not among `entries` are left out.
    pub fn of_records(part: Part, entries: &[Entry]) -> Self {
        Self::named(part.manifest(), part, entries)
    }

    pub(super) fn named(manifest: String, part: Part, entries: &[Entry]) -> Self {
        let mut shelved = Self::empty(manifest, part.files);
        let mut places = HashMap::new();
        let mut next = 0;
        for done in part.records {
            let Some(record) = Entry::find_near(entries, &done.record, next) else {
                continue;
            };
            next = record + 1;
            shelved.exports.extend(done.exports);
            shelved.facts.extend(done.facts.map(|facts| (record as u32, facts)));

            let saying = (done.skipped, done.warnings, done.is_left_out, done.is_incomplete);
            let place = *places.entry(saying).or_insert_with_key(|saying| {
                let (skipped, warnings, is_left_out, is_incomplete) = saying.clone();
                shelved.said.push(Done {
                    skipped,
                    warnings,
                    is_left_out,
                    is_incomplete,
                    ..Done::default()
                });
                shelved.said.len() as u32 - 1
            });
            shelved.add_record(record as u32, place);
        }
        shelved.facts.sort_unstable_by_key(|(record, _)| *record);
        shelved.facts.shrink_to_fit();
        shelved.said.shrink_to_fit();
        shelved
    }

    /// Of a cohort step's part.
    pub fn of_cohort(part: Part) -> Self {
        let without_records = Self::empty(part.manifest(), part.files);
        Self {
            exports: part.records.iter().flat_map(|done| done.exports.clone()).collect(),
            said: part.records,
            ..without_records
        }
    }

    fn empty(manifest: String, files: Vec<StoredFile>) -> Self {
        Self {
            manifest,
            files,
            exports: Vec::new(),
            record_count: 0,
            first_record: u32::MAX,
            said: Vec::new(),
            facts: Vec::new(),
            stretches: Vec::new(),
        }
    }

    fn add_record(&mut self, record: u32, saying: u32) {
        self.record_count += 1;
        self.first_record = self.first_record.min(record);
        match self.stretches.last_mut() {
            Some((records, last)) if records.end == record && *last == saying => records.end += 1,
            _ => self.stretches.push((record..record + 1, saying)),
        }
    }

    /// Until it is on a shelf.
    pub(super) fn records(&self) -> impl Iterator<Item = usize> {
        let records = self.stretches.iter().flat_map(|(records, _)| records.clone());
        records.map(|record| record as usize)
    }

    /// Its files in the tables, and its exports.
    pub(super) fn all_files(&self) -> impl Iterator<Item = &StoredFile> {
        self.files.iter().chain(&self.exports)
    }

    pub(super) fn facts(&self, record: usize) -> Option<Facts> {
        let place = self.facts.binary_search_by_key(&(record as u32), |(record, _)| *record);
        place.ok().map(|place| self.facts[place].1)
    }
}

impl Shelf {
    pub fn for_records(count: usize) -> Self {
        Self {
            slots: vec![0; count],
            ..Self::default()
        }
    }

    /// Its records are no longer those of the parts before it.
    pub fn add(&mut self, mut part: Shelved) {
        let first_slot = self.sayings.len() as u32 + 1;
        let number = self.parts.len() as u32;
        self.sayings
            .extend((0..part.said.len() as u32).map(|saying| (number, saying)));
        for (records, saying) in std::mem::take(&mut part.stretches) {
            self.slots[records.start as usize..records.end as usize].fill(first_slot + saying);
        }
        self.parts.push(Some(part));
    }

    /// Takes out the parts that `is_gone` holds for, and returns their manifests.
    pub fn take_out(&mut self, is_gone: impl Fn(&Shelved) -> bool) -> Vec<String> {
        let gone = self
            .parts
            .iter_mut()
            .filter_map(|part| part.take_if(|part| is_gone(part)));
        gone.map(|part| part.manifest).collect()
    }

    pub fn parts(&self) -> impl Iterator<Item = &Shelved> + Clone {
        self.parts.iter().flatten()
    }

    /// The part that has a record, and what it says of it.
    pub fn find(&self, record: usize) -> Option<(&Shelved, &Done)> {
        let (part, saying) = self.sayings[self.slots[record].checked_sub(1)? as usize];
        let part = self.parts[part as usize].as_ref()?;
        Some((part, &part.said[saying as usize]))
    }

    pub fn has(&self, record: usize) -> bool {
        self.slots[record] != 0
    }
}
