//! The rows from earlier runs that the steps still to run read.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::path::PathBuf;

use super::context::Product;
use super::record::Job;
use crate::Result;
use crate::tables::parquet::Reader;

/// The files that a batch has read from, each with the rows of its records.
#[derive(Default)]
pub(super) struct Upstream(HashMap<PathBuf, (Reader, HashMap<String, Range<usize>>)>);

impl Upstream {
    /// For each of some records, which are in order, and each step. Only their part of a file is read.
    pub fn load(&mut self, job: &Job, records: &[usize]) -> Result<Vec<Vec<Product>>> {
        // Beside shards, another file may still hold outdated rows of a record.
        let mut wanted: BTreeMap<(usize, usize, PathBuf), BTreeSet<usize>> = BTreeMap::new();
        for (place, &record) in records.iter().enumerate() {
            let steps = job
                .plan
                .steps
                .iter()
                .zip(job.steps_to_run(record))
                .filter_map(|(step, run)| run.then_some(step));
            for (port, &input) in steps.flat_map(|step| step.kind.inputs.iter().zip(&step.inputs)) {
                for table in port.tables {
                    let table = job.plan.steps[input].table_index(table)?;
                    if let Some(file) = job.cache.file_with(input, table, record) {
                        wanted.entry((input, table, file)).or_default().insert(place);
                    }
                }
            }
        }
        let blank = |_| (0..job.plan.record_steps()).map(|_| Product::default()).collect();
        let mut inputs: Vec<Vec<Product>> = records.iter().map(blank).collect();
        for ((step, table, file), places) in wanted {
            let (reader, spans) = match self.0.entry(file) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    let reader = Reader::open(new.key())?;
                    let spans = reader.spans()?;
                    new.insert((reader, spans))
                }
            };
            let places: HashMap<&str, usize> = places
                .into_iter()
                .map(|place| (job.entries[records[place]].name.as_str(), place))
                .collect();
            let own = places.keys().filter_map(|&name| spans.get(name).cloned());
            let Some(span) = own.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) else {
                continue;
            };
            reader.for_each_record_in(
                span,
                |_| true,
                |name, rows| {
                    if let Some(&place) = places.get(name) {
                        inputs[place][step].rows.push((table, rows));
                    }
                    Ok(())
                },
            )?;
        }
        Ok(inputs)
    }
}
