//! What a record stage can see and do.

use arrow_array::RecordBatch;

use super::Port;
use super::digest::Digest;
use super::pipeline::{Plan, Step};
use super::source::Entry;
use super::store::{Exports, PartWriter};
use crate::formats::Recording;
use crate::signal::{Label, SharedSignal, Signal};
use crate::tables::Row;
use crate::{Error, Result};

const BATCH_ROWS: usize = 4096;

/// What a step has made of a record, for the steps after it and for its part.
#[derive(Default)]
pub(super) struct Product {
    pub signal: Option<SharedSignal>,
    /// Each with the index of its table among the stage's.
    pub rows: Vec<(usize, RecordBatch)>,
}

/// The record's name is not among the things that a stage can see.
pub(crate) struct RecordContext<'a, 'w> {
    pub(super) plan: &'a Plan,
    pub(super) step: &'a Step,
    pub(super) entry: &'a Entry,
    pub(super) recording: &'a Recording,
    /// For each earlier step.
    pub(super) upstream: &'a [Product],
    /// Where the rows of a long record go at once, and whether a later stage needs them too.
    pub(super) stream: Option<(&'a mut PartWriter<'w>, bool)>,
    pub(super) product: Product,
    pub(super) exports: Exports<'w>,
    pub(super) warnings: Vec<String>,
}

impl<'a, 'w> RecordContext<'a, 'w> {
    /// The signal at [`Port::SIGNAL`].
    pub fn signal(&self) -> Result<SharedSignal> {
        self.signal_at(&Port::SIGNAL)
    }

    pub fn signal_at(&self, port: &Port) -> Result<SharedSignal> {
        self.upstream[self.step.input(port)?]
            .signal
            .clone()
            .ok_or_else(|| Error::internal("an input gave no signal"))
    }

    /// Follows from the run's seed, the kind of stage and the record's files. So all stages of a sweep
    /// draw alike, but not two of a kind of which one follows the other.
    pub fn seed(&self) -> Result<u64> {
        let seed = Digest::of(&(self.plan.seed, self.step.kind.name, self.entry.digests.signals)).seed();
        let earlier = self
            .step
            .inputs
            .iter()
            .flat_map(|&input| self.plan.upstream(input).into_iter().chain([input]));
        let seed = seed.wrapping_add(
            earlier
                .filter(|&own| self.plan.steps[own].kind.name == self.step.kind.name)
                .count() as u64,
        );
        self.step
            .kind
            .uses_seed
            .then_some(seed)
            .ok_or_else(|| self.step.undeclared("the seed"))
    }

    /// Hands a signal to the stages after this one.
    pub fn give(&mut self, signal: impl Signal + Send + 'static) {
        self.product.signal = Some(std::sync::Arc::new(signal));
    }

    /// The rows that the stage at a port wrote for this record.
    pub fn rows<R: Row>(&self, port: &Port) -> Result<Vec<R>> {
        self.map_rows(port, Some)
    }

    /// What `keep` makes of those rows, which are never all in memory as rows.
    pub fn map_rows<R: Row, T>(&self, port: &Port, keep: impl Fn(R) -> Option<T>) -> Result<Vec<T>> {
        let input = self.step.input(port)?;
        let wanted = self.plan.steps[input].table_index(R::TABLE)?;
        let batches = self.upstream[input]
            .rows
            .iter()
            .filter(|(table, _)| *table == wanted)
            .map(|own| &own.1);
        let mut kept = Vec::with_capacity(batches.clone().map(RecordBatch::num_rows).sum());
        for batch in batches {
            kept.extend(
                R::from_batches([batch])
                    .map_err(Error::internal)?
                    .into_iter()
                    .filter_map(&keep),
            );
        }
        Ok(kept)
    }

    /// The recording with its annotations and comments, for a stage that declares it sees labels.
    pub fn recording(&self) -> Result<&'a Recording> {
        self.step
            .kind
            .sees_labels
            .then_some(self.recording)
            .ok_or_else(|| self.step.undeclared("labels"))
    }

    /// The record's label, for such a stage too. A record without one is skipped.
    pub fn label(&self) -> Result<Label> {
        self.entry.label(self.recording()?)
    }

    pub fn write<R: Row>(&mut self, rows: &[R]) -> Result<()> {
        let (table, mut batch) = (
            self.step.table_index(R::TABLE)?,
            R::to_batch(rows, &self.entry.name, &self.step.id)?,
        );
        if let Some((writer, needed_later)) = &mut self.stream {
            writer.write(table, &batch)?;
            if !*needed_later {
                return Ok(());
            }
            // The later stages do not read the keys.
            batch = batch
                .project(&(2..batch.num_columns()).collect::<Vec<_>>())
                .map_err(Error::internal)?;
        }
        self.product.rows.push((table, batch));
        Ok(())
    }

    /// Writes and empties `rows` once they are worth a batch. The caller writes the last ones.
    pub fn write_when_many<R: Row>(&mut self, rows: &mut Vec<R>) -> Result<()> {
        if rows.len() >= BATCH_ROWS {
            self.write(&std::mem::take(rows))
        } else {
            Ok(())
        }
    }

    /// The record's files below `OUT/files/STAGE`.
    pub fn exports(&mut self) -> &mut Exports<'w> {
        &mut self.exports
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        self.warnings.extend(warnings);
    }
}
