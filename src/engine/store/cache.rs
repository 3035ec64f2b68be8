//! The parts in a run folder are the cache: what is still right stays, and the rest is removed.

use std::collections::HashSet;
use std::path::PathBuf;

use rayon::prelude::*;

use super::part::MANIFESTS;
use super::{Done, Folder, Part, PartWriter};
use crate::Result;
use crate::engine::digest::Digest;
use crate::engine::pipeline::{Plan, Step};
use crate::engine::source::Entry;
use crate::tables::Table;
use crate::tables::parquet::{self, Reader};

pub(in crate::engine) struct Cache<'a> {
    folder: &'a Folder,
    entries: &'a [Entry],
    /// For each step.
    parts: Vec<Vec<Part>>,
    /// For each record step and record: the part that has it, and its place there.
    places: Vec<Vec<Option<(u32, u32)>>>,
}

impl<'a> Cache<'a> {
    fn empty(folder: &'a Folder, plan: &Plan, entries: &'a [Entry]) -> Self {
        let places = vec![vec![None; entries.len()]; plan.record_steps()];
        Self {
            folder,
            entries,
            parts: vec![Vec::new(); plan.steps.len()],
            places,
        }
    }

    /// What the record steps have done of `entries` already. Nothing in the folder is changed.
    pub fn peek(folder: &'a Folder, plan: &Plan, entries: &'a [Entry]) -> Self {
        let mut cache = Self::empty(folder, plan, entries);
        let read = |manifest: &String| {
            let mut part: Part = folder.read_json(manifest)?;
            let index = plan.steps[..plan.record_steps()]
                .iter()
                .position(|step| step.id == part.stage && step.fingerprint == part.fingerprint)?;
            part.records.retain(|done| cache.is_current(done, &plan.steps[index]));
            (!part.records.is_empty() && cache.is_intact(&part, &plan.steps[index])).then_some((index, part))
        };
        let parts: Vec<_> = folder
            .list(&Folder::private(MANIFESTS))
            .par_iter()
            .filter_map(read)
            .collect();
        parts.into_iter().for_each(|(index, part)| cache.add(index, part));
        cache
    }

    fn is_current(&self, done: &Done, step: &Step) -> bool {
        self.index_of(&done.record)
            .is_some_and(|record| self.entries[record].digest(step.depends_on_labels) == done.input)
            && done.exports.iter().all(|file| file.is_intact(self.folder))
    }

    /// Keeps the parts that `plan` would make of `entries` again. A part that also has other
    /// records is rewritten without them. The parts of cohort stages wait for [`Self::keep_cohort`].
    pub fn open(folder: &'a Folder, plan: &Plan, entries: &'a [Entry]) -> Result<Self> {
        let (mut cache, mut outdated) = (Self::empty(folder, plan, entries), Vec::new());
        let manifests = folder.list(&Folder::private(MANIFESTS));
        let parts: Vec<Option<Part>> = manifests
            .par_iter()
            .map(|manifest| folder.read_json(manifest))
            .collect();
        for (manifest, part) in manifests.iter().zip(parts) {
            let Some(part) = part.filter(|part| part.manifest() == *manifest) else {
                tracing::warn!(
                    "{} is damaged; its records are computed again",
                    folder.path(manifest).display()
                );
                folder.remove(manifest)?;
                continue;
            };
            match plan
                .steps
                .iter()
                .position(|step| step.id == part.stage && step.fingerprint == part.fingerprint)
            {
                Some(index) if cache.is_intact(&part, &plan.steps[index]) => {
                    outdated.extend(cache.adopt(index, &plan.steps[index], part)?)
                }
                _ => outdated.push(part),
            }
        }
        // Only now, since a shard may have written an outdated part's exports anew.
        cache.remove(&outdated)?;
        cache.remove_orphans(plan)?;
        Ok(cache)
    }

    fn is_intact(&self, part: &Part, step: &Step) -> bool {
        let damaged = part.files.iter().find(|file| !file.is_intact(self.folder));
        if let Some(file) = damaged {
            tracing::warn!(
                "{} is missing or damaged; its records are computed again",
                self.folder.path(&file.path).display()
            );
        }
        damaged.is_none() && part.files.len() == step.kind.tables.len()
    }

    fn index_of(&self, record: &str) -> Option<usize> {
        Entry::find(self.entries, record)
    }

    /// Returns the part if only some of it could be kept.
    fn adopt(&mut self, index: usize, step: &Step, part: Part) -> Result<Option<Part>> {
        // A run that was killed while rewriting a part has left its records in two.
        let is_current = |done: &&Done| {
            self.index_of(&done.record)
                .is_some_and(|record| self.places[index][record].is_none())
                && self.is_current(done, step)
        };
        let current: Vec<&Done> = part
            .records
            .iter()
            .filter(|done| step.kind.is_cohort || is_current(done))
            .collect();
        if current.len() == part.records.len() {
            self.add(index, part);
            return Ok(None);
        }
        let names: HashSet<&str> = current.iter().map(|done| done.record.as_str()).collect();
        let mut writer = PartWriter::new(self.folder, step);
        writer.records = current.into_iter().cloned().collect();
        for (table, file) in part.files.iter().enumerate().filter(|_| !names.is_empty()) {
            let copy = |record: &str, rows| {
                if names.contains(record) {
                    writer.write(table, &rows)
                } else {
                    Ok(())
                }
            };
            Reader::open(&self.folder.path(&file.path))?.for_each_record(|_| true, copy)?;
        }
        writer
            .commit()?
            .into_iter()
            .for_each(|smaller| self.add(index, smaller));
        Ok(Some(part))
    }

    /// Removes parts with their exported files, but for what a part that is kept has too.
    fn remove(&self, parts: &[Part]) -> Result<()> {
        fn files(part: &Part) -> impl Iterator<Item = &str> {
            part.records
                .iter()
                .flat_map(|done| &done.exports)
                .chain(&part.files)
                .map(|file| file.path.as_str())
        }
        if parts.is_empty() {
            return Ok(());
        }
        let kept: HashSet<&str> = self.parts.iter().flatten().flat_map(files).collect();
        let manifests: HashSet<String> = self.parts.iter().flatten().map(Part::manifest).collect();
        for part in parts {
            files(part)
                .filter(|file| !kept.contains(file))
                .try_for_each(|file| self.folder.remove(file))?;
            // A part that is kept may have been written under its name just now.
            if !manifests.contains(&part.manifest()) {
                self.folder.remove(&part.manifest())?;
            }
        }
        Ok(())
    }

    /// Removes the files of parts whose manifest was never written.
    fn remove_orphans(&self, plan: &Plan) -> Result<()> {
        let known: HashSet<&str> = self
            .parts
            .iter()
            .flatten()
            .flat_map(|part| &part.files)
            .map(|file| file.path.as_str())
            .collect();
        let files = Table::distinct(plan.registry.iter().flat_map(|kind| kind.tables))
            .into_iter()
            .flat_map(|table| self.folder.list(table.name));
        files
            .filter(|file| Part::is_named_like_one(file) && !known.contains(file.as_str()))
            .try_for_each(|file| self.folder.remove(&file))
    }

    pub fn add(&mut self, step: usize, part: Part) {
        for (place, done) in part.records.iter().enumerate() {
            if let Some(record) = self.index_of(&done.record).filter(|_| step < self.places.len()) {
                self.places[step][record] = Some((self.parts[step].len() as u32, place as u32));
            }
        }
        self.parts[step].push(part);
    }

    /// Keeps a cohort step's part if it was made from `input`, and says whether there is one.
    pub fn keep_cohort(&mut self, step: usize, input: Digest) -> Result<bool> {
        let parts = std::mem::take(&mut self.parts[step]).into_iter();
        let is_current =
            |done: &Done| done.input == input && done.exports.iter().all(|file| file.is_intact(self.folder));
        let (current, stale): (Vec<_>, Vec<_>) = parts.partition(|part| part.records.first().is_some_and(is_current));
        self.parts[step] = current;
        self.remove(&stale)?;
        Ok(!self.parts[step].is_empty())
    }

    pub fn cohort(&self, step: usize) -> Option<&Done> {
        self.parts[step].first()?.records.first()
    }

    pub fn done(&self, step: usize, record: usize) -> Option<&Done> {
        let (part, place) = self.places[step][record]?;
        Some(&self.parts[step][part as usize].records[place as usize])
    }

    /// The file with a record's rows in a step's table of this index.
    pub fn file_with(&self, step: usize, table: usize, record: usize) -> Option<PathBuf> {
        let (part, _) = self.places[step][record]?;
        Some(self.folder.path(&self.parts[step][part as usize].files[table].path))
    }

    /// All files of a step's table of this index.
    pub fn files(&self, step: usize, table: usize) -> impl Iterator<Item = PathBuf> {
        self.parts[step]
            .iter()
            .map(move |part| self.folder.path(&part.files[table].path))
    }

    /// Gives each table without a part a file without rows, so that it opens like any other.
    pub fn fill_empty_tables(&self, plan: &Plan) -> Result<()> {
        for table in plan
            .tables()
            .into_iter()
            .filter(|table| self.folder.list(table.name).is_empty())
        {
            self.folder.write(
                &format!("{}/empty-{}.parquet", table.name, Digest::default()),
                &parquet::encode(table, &[])?,
            )?;
        }
        Ok(())
    }
}
