//! The records of a run in groups, for a cohort stage that needs all rows of a record but not all records at once.

use std::collections::HashMap;

use super::cohort::{CohortContext, Fate, RunSoFar};
use super::port::{Outline, Port};
use crate::Result;
use crate::tables::Row;
use crate::tables::parquet::Reader;

/// Smaller groups are joined, since they may share files. A group is at most one part larger.
const MIN_GROUP_RECORDS: usize = 1024;

/// Records whose rows lie in the same few files. Several groups can be worked on in parallel.
pub(crate) struct Group<'a> {
    outline: Outline,
    inputs: &'a [usize],
    run: &'a dyn RunSoFar,
    /// Their places in the run, in order.
    places: Vec<u32>,
}

impl<'a> CohortContext<'a> {
    /// All records that the stage sees. The groups of a folder that one run has filled are in order of record.
    pub fn groups(&self) -> Vec<Group<'a>> {
        // A record that a step lacks goes with the one before it.
        let mut parts = vec![0; self.inputs.len()];
        let mut by_part: Vec<(u32, u32)> = Vec::with_capacity(self.run.record_count());
        for record in (0..self.run.record_count()).filter(|&record| self.sees(self.run.record(record))) {
            for (part, &step) in parts.iter_mut().zip(self.inputs) {
                *part = self.run.first_in_part(step, record).unwrap_or(*part);
            }
            by_part.push((parts.iter().copied().max().unwrap_or(0), record as u32));
        }
        by_part.sort_unstable();

        let mut groups: Vec<Vec<u32>> = Vec::new();
        for together in by_part.chunk_by(|(left, _), (right, _)| left == right) {
            let records = together.iter().map(|&(_, record)| record);
            match groups.last_mut().filter(|group| group.len() < MIN_GROUP_RECORDS) {
                Some(group) => group.extend(records),
                None => groups.push(records.collect()),
            }
        }
        let group = |mut places: Vec<u32>| {
            places.sort_unstable();
            Group {
                outline: self.outline,
                inputs: self.inputs,
                run: self.run,
                places,
            }
        };
        groups.into_iter().map(group).collect()
    }
}

impl<'a> Group<'a> {
    /// In order.
    pub fn records(&self) -> Vec<&'a str> {
        self.places
            .iter()
            .map(|&place| self.run.record(place as usize))
            .collect()
    }

    /// Shows `visit` the group's rows at a port, each after the index of its record in [`Self::records`].
    pub fn visit_rows<R: Row>(&self, port: &Port, mut visit: impl FnMut(usize, R)) -> Result<()> {
        let step = self.inputs[self.outline.port_index(port)?];
        let mut files = Vec::new();
        let mut last_part = None;
        for &place in &self.places {
            let part = self.run.first_in_part(step, place as usize);
            if last_part.replace(part) != Some(part) {
                files.extend(self.run.file_with(step, R::TABLE, place as usize)?);
            }
        }
        files.sort();
        files.dedup();

        let indices: HashMap<&str, usize> = self.records().into_iter().zip(0..).collect();
        for file in files {
            Reader::open(&file)?.for_each_row(|record, row| {
                if let Some(&index) = record.and_then(|record| indices.get(record)) {
                    visit(index, row);
                }
            })?;
        }
        Ok(())
    }

    /// What the record stage at a port made of a record.
    pub fn fate(&self, port: &Port, record: &str) -> Result<Fate<'a>> {
        Ok(self.run.fate(self.inputs[self.outline.port_index(port)?], record))
    }
}
