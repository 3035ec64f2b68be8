//! The parts in a run folder are the cache: what is still right stays, and the rest is removed.

use std::collections::HashSet;
use std::path::PathBuf;

use rayon::prelude::*;

use super::facts::Facts;
use super::folder::Folder;
use super::part::{Done, Part, PartWriter};
use super::published::Published;
use super::removal::Removal;
use super::shelf::{Shelf, Shelved};
use super::survey::{Standing, Survey, are_there};
use crate::Result;
use crate::engine::contracts::Digest;
use crate::engine::plan::Plan;
use crate::engine::source::{Entry, Hasher};
use crate::tables::parquet;

pub(in crate::engine) struct Cache<'a> {
    pub folder: &'a Folder,
    pub entries: &'a [Entry],
    /// For each step.
    pub(super) shelves: Vec<Shelf>,
    record_steps: usize,
}

impl<'a> Cache<'a> {
    fn empty(folder: &'a Folder, plan: &Plan, entries: &'a [Entry]) -> Self {
        let record_steps = plan.record_steps();
        let shelf = |step| Shelf::for_records(if step < record_steps { entries.len() } else { 0 });
        Self {
            folder,
            entries,
            shelves: (0..plan.steps.len()).map(shelf).collect(),
            record_steps,
        }
    }

    /// What the record steps have done of `entries` already. Nothing in the folder is changed.
    pub fn peek(folder: &'a Folder, plan: &Plan, entries: &'a [Entry], hasher: &Hasher) -> Self {
        let survey = Survey {
            folder,
            plan,
            entries,
            hasher,
        };
        let removal = Removal { folder, plan, entries };
        let judge = |manifest: &str| {
            let part = survey.read(manifest)?;
            let with_exports = part.records.iter().filter(|done| !done.exports.is_empty());
            let ours = with_exports.filter(|done| Entry::find(entries, &done.record).is_some());
            let repeatable = ours.filter(|done| removal.can_repeat(done));
            let exports = Vec::from_iter(repeatable.flat_map(|done| done.exports.clone()));
            Some((exports, survey.standing(manifest, part)))
        };

        let mut cache = Self::empty(folder, plan, entries);
        let mut replaceable = Vec::new();
        survey.each(judge, |_, judged| {
            let Some((exports, standing)) = judged else { return };
            replaceable.extend(exports);
            if let Standing::Current { step, part, .. } = standing
                && step < cache.record_steps
            {
                cache.add(step, *part);
            }
        });
        folder.allow_replacing(replaceable.into_iter());
        cache
    }

    /// Keeps the parts that `plan` would make of `entries` again. A part that also has other
    /// records is rewritten without them. The parts of cohort stages wait for [`Self::keep_cohort`].
    pub fn open(folder: &'a Folder, plan: &Plan, entries: &'a [Entry], hasher: &Hasher) -> Result<Self> {
        let survey = Survey {
            folder,
            plan,
            entries,
            hasher,
        };
        let judge = |manifest: &str| match survey.read(manifest) {
            Some(part) => survey.standing(manifest, part),
            None => Standing::Damaged,
        };

        let mut cache = Self::empty(folder, plan, entries);
        let (mut damaged, mut outdated, mut partial) = (Vec::new(), Vec::new(), Vec::new());
        survey.each(judge, |manifest, standing| match standing {
            Standing::Damaged => damaged.push(manifest.to_owned()),
            Standing::Outdated => outdated.push(manifest.to_owned()),
            Standing::Current { step, part, is_whole } => {
                // A run that was killed while it rewrote or merged parts has left their records in two.
                if is_whole && !part.records().any(|record| cache.shelves[step].has(record)) {
                    cache.add(step, *part);
                } else {
                    outdated.push(manifest.to_owned());
                    partial.push((step, *part));
                }
            }
        });

        for manifest in damaged {
            let path = folder.path(&manifest);
            tracing::warn!("{} is damaged; its records are computed again", path.display());
            folder.remove(&manifest)?;
        }
        cache.salvage(plan, partial)?;
        // Only now, since a shard may have written an outdated part's exports anew.
        cache.remove(plan, &outdated)?;
        Ok(cache)
    }

    /// Rewrites parts, each after its step, with only those of their records that no other part has.
    fn salvage(&mut self, plan: &Plan, partial: Vec<(usize, Shelved)>) -> Result<()> {
        let mut is_taken = vec![Vec::new(); self.record_steps];
        let mut copies = Vec::new();
        for (step, part) in partial {
            let Some(is_taken) = is_taken.get_mut(step) else {
                continue;
            };
            is_taken.resize(self.entries.len(), false);
            let lacking = part.records().filter(|&record| !self.shelves[step].has(record));
            let kept = lacking.filter(|&record| !std::mem::replace(&mut is_taken[record], true));
            let kept: Vec<u32> = kept.map(|record| record as u32).collect();
            if !kept.is_empty() {
                copies.push((step, part.manifest, kept));
            }
        }

        let rewrite = |(step, manifest, kept): (usize, String, Vec<u32>)| {
            let names = kept
                .into_iter()
                .map(|record| self.entries[record as usize].name.as_str());
            let names: HashSet<&str> = names.collect();
            let mut writer = PartWriter::new(self.folder, &plan.steps[step]);
            writer.copy(Part::reread(self.folder, &manifest)?, |done| {
                names.contains(&*done.record)
            })?;
            Ok(writer
                .commit()?
                .map(|part| (step, Shelved::of_records(part, self.entries))))
        };
        let rewritten: Vec<_> = copies.into_par_iter().map(rewrite).collect::<Result<_>>()?;
        for (step, part) in rewritten.into_iter().flatten() {
            self.add(step, part);
        }
        Ok(())
    }

    fn remove(&self, plan: &Plan, manifests: &[String]) -> Result<()> {
        Removal {
            folder: self.folder,
            plan,
            entries: self.entries,
        }
        .remove(manifests, self.parts())
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = &Shelved> + Clone {
        self.shelves.iter().flat_map(Shelf::parts)
    }

    pub fn add(&mut self, step: usize, part: Shelved) {
        self.shelves[step].add(part);
    }

    /// Keeps a cohort step's part if it was made from `input`, and says whether there is one.
    pub fn keep_cohort(&mut self, plan: &Plan, step: usize, input: Digest) -> Result<bool> {
        let is_current = |done: &Done| done.input == input && are_there(self.folder, &done.exports);
        let stale = self.shelves[step].take_out(|part| !part.said.first().is_some_and(is_current));
        self.remove(plan, &stale)?;
        Ok(self.cohort(step).is_some())
    }

    /// What a step said of the cohort; `None` for a record step.
    pub fn cohort(&self, step: usize) -> Option<&Done> {
        if step < self.record_steps {
            return None;
        }
        self.shelves[step].parts().next()?.said.first()
    }

    /// What a record step said of a record. It lacks the name, the digest, the facts and the files.
    pub fn done(&self, step: usize, record: usize) -> Option<&Done> {
        self.shelves[step].find(record).map(|(_, done)| done)
    }

    /// `None` for a record that could not be opened.
    pub fn facts(&self, record: usize) -> Option<Facts> {
        let (part, _) = self.shelves[Plan::SOURCE_STEP].find(record)?;
        part.facts(record)
    }

    /// The first record of the part that a record step has a record in.
    pub fn first_in_part(&self, step: usize, record: usize) -> Option<u32> {
        self.shelves[step].find(record).map(|(part, _)| part.first_record)
    }

    /// Each record with the same samples as an earlier one, and that one, in order.
    pub fn duplicates(&self) -> Vec<(u32, u32)> {
        let mut by_samples = Vec::with_capacity(self.entries.len());
        let with_samples = |record: usize| Some((self.facts(record)?.samples?, record as u32));
        by_samples.extend((0..self.entries.len()).filter_map(with_samples));
        by_samples.sort_unstable();

        let mut duplicates = Vec::new();
        for alike in by_samples.chunk_by(|(left, _), (right, _)| left == right) {
            let (_, first) = alike[0];
            duplicates.extend(alike[1..].iter().map(|&(_, record)| (record, first)));
        }
        duplicates.sort_unstable();
        duplicates
    }

    /// How many records a record step has done.
    pub fn count_done(&self, step: usize) -> usize {
        (0..self.entries.len())
            .filter(|&record| self.shelves[step].has(record))
            .count()
    }

    /// The file with a record's rows in a step's table of this index.
    pub fn file_with(&self, step: usize, table: usize, record: usize) -> Option<PathBuf> {
        let (part, _) = self.shelves[step].find(record)?;
        Some(self.folder.path(&part.files[table].path))
    }

    /// All files of a step's table of this index, in order of their first records.
    pub fn files(&self, step: usize, table: usize) -> impl Iterator<Item = PathBuf> {
        let mut parts = Vec::from_iter(self.shelves[step].parts());
        parts.sort_by_key(|part| part.first_record);
        parts
            .into_iter()
            .map(move |part| self.folder.path(&part.files[table].path))
    }

    /// Gives each table without a part a file without rows, so that it opens like any other.
    pub fn fill_empty_tables(&self, plan: &Plan, published: &mut Published) -> Result<()> {
        for table in plan.registry.tables() {
            let mut writers = plan
                .steps
                .iter()
                .zip(&self.shelves)
                .filter(|(step, _)| step.writes(table))
                .peekable();
            let file = Published::empty_file(table);
            if writers.peek().is_some() && writers.all(|(_, shelf)| shelf.parts().next().is_none()) {
                published.write(&file, &parquet::encode(table, &[])?)?;
            } else {
                published.remove(&file)?;
            }
        }
        Ok(())
    }
}
