//! What a batch has finished, until it is saved as a part of each step.

use super::record::{Finished, Job};
use crate::Result;
use crate::engine::contracts::{Digest, RowSink};
use crate::engine::source::Entry;
use crate::engine::store::{Done, PartWriter, Shelved};

/// The rows go from memory to their files after so many records, so a larger batch needs no more memory.
const RECORDS_IN_MEMORY: usize = 1024;

pub(super) struct Unsaved<'a> {
    entries: &'a [Entry],
    /// For each record step.
    pub writers: Vec<PartWriter<'a>>,
    /// The same.
    notes: Vec<Vec<Note>>,
    records: usize,
}

/// A [`Done`], in a tenth of the room if it is plain.
enum Note {
    Plain { record: u32, input: Digest },
    Full(Box<Done>),
}

impl<'a> Unsaved<'a> {
    pub fn new(job: &Job<'a>) -> Self {
        let steps = &job.plan.steps[..job.plan.record_steps()];
        Self {
            entries: job.entries,
            writers: steps.iter().map(|step| PartWriter::new(job.folder, step)).collect(),
            notes: steps.iter().map(|_| Vec::new()).collect(),
            records: 0,
        }
    }

    pub fn add(&mut self, record: usize, finished: Vec<Finished>) -> Result<()> {
        for Finished { step, done, rows } in finished {
            for (table, rows) in &rows {
                self.writers[step].write(*table, rows)?;
            }
            self.notes[step].push(if done.is_plain() {
                Note::Plain {
                    record: record as u32,
                    input: done.input,
                }
            } else {
                Note::Full(Box::new(done))
            });
        }

        self.records += 1;
        if self.records.is_multiple_of(RECORDS_IN_MEMORY) {
            self.writers.iter_mut().try_for_each(PartWriter::flush)?;
        }
        Ok(())
    }

    /// Returns the parts, each after its step.
    pub fn save(self) -> Result<Vec<(usize, Shelved)>> {
        let in_full = |note: Note| match note {
            Note::Full(done) => *done,
            Note::Plain { record, input } => Done {
                record: self.entries[record as usize].name.clone(),
                input,
                ..Done::default()
            },
        };
        let mut parts = Vec::new();
        for (step, (mut writer, notes)) in self.writers.into_iter().zip(self.notes).enumerate() {
            writer.records = notes.into_iter().map(in_full).collect();
            parts.extend(
                writer
                    .commit()?
                    .map(|part| (step, Shelved::of_records(part, self.entries))),
            );
        }
        Ok(parts)
    }
}
