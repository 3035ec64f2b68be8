//! What a record stage can see and do.

use std::any::Any;
use std::sync::Arc;

use arrow_array::RecordBatch;
use serde::Serialize;

use super::budget::Budget;
use super::digest::Digest;
use super::exports::{Exports, FileSink};
use super::port::{Outline, Port};
use super::product::Product;
use super::training::Training;
use crate::formats::{Recording, Start};
use crate::signal::{Description, Label, SharedSignal, Signal};
use crate::tables::{Row, Table};
use crate::{Error, Result};

const BATCH_ROWS: usize = 4096;
/// `record` and `stage`.
const KEY_COLUMNS: usize = 2;

/// Works on one record. [`crate::Error::NotApplicable`] skips the record, and any other error fails it.
pub(crate) trait RecordStage: Send + Sync {
    fn run(&self, context: &mut RecordContext) -> Result<()>;

    /// For a stage with fitted weights.
    fn training(&self) -> Option<Training<'_>> {
        None
    }

    /// For one with further weights, which count where the table beside them is worked from.
    fn training_of_tables(&self) -> Vec<(&'static Table, Training<'_>)> {
        Vec::new()
    }
}

/// The step at the other end of a port.
pub(in crate::engine) struct Feed<'a> {
    pub step: usize,
    pub outline: Outline,
    pub is_outside: bool,
    pub is_skipped: bool,
    pub product: &'a Product,
}

/// Stores a stage's rows.
pub(in crate::engine) trait RowSink {
    /// Adds rows to the stage's table of this index.
    fn write(&mut self, table: usize, rows: &RecordBatch) -> Result<()>;
}

/// Where the rows of a long record go at once.
pub(in crate::engine) struct Stream<'a> {
    pub sink: &'a mut dyn RowSink,
    /// Whether a later stage reads the rows too.
    pub is_read_later: bool,
}

/// The values that the stages of one record share, each after a digest of what it was made from.
#[derive(Default)]
pub(in crate::engine) struct Memo(Vec<(Digest, Arc<dyn Any + Send + Sync>)>);

/// The record's name is not among the things that a stage can see.
pub(crate) struct RecordContext<'a> {
    pub(in crate::engine) outline: Outline,
    pub(in crate::engine) stage_id: &'a str,
    pub(in crate::engine) record: &'a str,
    /// One for each port.
    pub(in crate::engine) feeds: Vec<Feed<'a>>,
    /// Only for a stage that declares it.
    pub(in crate::engine) seed: Option<u64>,
    /// The recording and its label in the source, only for a stage that declares it sees labels.
    pub(in crate::engine) labelled: Option<(&'a Recording, Option<&'a Label>)>,
    /// Its comments may be labels, so only its start is shown.
    pub(in crate::engine) description: &'a Description,
    pub budget: Budget<'a>,
    pub(in crate::engine) memo: &'a mut Memo,
    pub(in crate::engine) stream: Option<Stream<'a>>,
    pub(in crate::engine) files: &'a mut dyn FileSink,
    pub(in crate::engine) product: Product,
    pub(in crate::engine) warnings: Vec<String>,
    pub(in crate::engine) is_incomplete: bool,
}

impl<'a> RecordContext<'a> {
    fn feed(&self, port: &Port) -> Result<&Feed<'a>> {
        Ok(&self.feeds[self.outline.port_index(port)?])
    }

    /// The signal at [`Port::SIGNAL`].
    pub fn signal(&self) -> Result<SharedSignal> {
        self.signal_at(&Port::SIGNAL)
    }

    pub fn signal_at(&self, port: &Port) -> Result<SharedSignal> {
        let signal = self.feed(port)?.product.signal.clone();
        signal.ok_or_else(|| Error::internal("an input gave no signal"))
    }

    /// Whether the rows at a port are the results of someone else's method.
    pub fn is_from_outside(&self, port: &Port) -> Result<bool> {
        Ok(self.feed(port)?.is_outside)
    }

    /// Whether the stage at a port writes this table, and has not skipped the record.
    pub fn has(&self, port: &Port, table: &Table) -> Result<bool> {
        let feed = self.feed(port)?;
        Ok(!feed.is_skipped && feed.outline.table_index(table).is_ok())
    }

    /// When the recording began, if its file tells.
    pub fn start(&self) -> Option<Start> {
        Start::of(self.description)
    }

    /// Follows from the run's seed, the kind of stage and the record's files. So all stages of a sweep
    /// draw alike, but not two of a kind of which one follows the other.
    pub fn seed(&self) -> Result<u64> {
        self.seed.ok_or_else(|| self.outline.undeclared("the seed"))
    }

    /// Hands a signal to the stages after this one.
    pub fn give(&mut self, signal: impl Signal + Send + 'static) {
        self.product.signal = Some(Arc::new(signal));
    }

    /// The rows that the stage at a port wrote for this record.
    pub fn rows<R: Row>(&self, port: &Port) -> Result<Vec<R>> {
        self.map_rows(port, Some)
    }

    /// The same of one of the kind's `optional_tables`; none if that stage has no such table.
    pub fn rows_if_any<R: Row>(&self, port: &Port) -> Result<Vec<R>> {
        if self.feed(port)?.outline.table_index(R::TABLE).is_ok() {
            self.rows(port)
        } else {
            Ok(Vec::new())
        }
    }

    /// What `keep` makes of those rows, which are never all in memory as rows.
    pub fn map_rows<R: Row, T>(&self, port: &Port, keep: impl Fn(R) -> Option<T>) -> Result<Vec<T>> {
        let feed = self.feed(port)?;
        let wanted = feed.outline.table_index(R::TABLE)?;
        let mut kept = Vec::with_capacity(feed.product.row_count(wanted));
        feed.product.visit(wanted, |batch| {
            let rows = R::from_batches([batch]).map_err(Error::internal)?;
            kept.extend(rows.into_iter().filter_map(&keep));
            Ok(())
        })?;
        Ok(kept)
    }

    /// A value that is computed once for all of the record's stages that ask for its type with the same `settings` and
    /// with the same stages at `ports`. It must follow from those alone.
    pub fn shared<T: Send + Sync + 'static>(
        &mut self,
        ports: &[&Port],
        settings: &impl Serialize,
        compute: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        self.shared_with(ports, settings, |_| compute())
    }

    /// The same of a value whose inputs are read only if it has to be computed.
    pub fn shared_with<T: Send + Sync + 'static>(
        &mut self,
        ports: &[&Port],
        settings: &impl Serialize,
        compute: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<Arc<T>> {
        let feeders = ports.iter().map(|port| Ok(self.feed(port)?.step));
        let key = Digest::of(&(feeders.collect::<Result<Vec<_>>>()?, settings));
        let mut candidates = self.memo.0.iter().filter(|(known, _)| *known == key);
        if let Some(value) = candidates.find_map(|(_, value)| value.clone().downcast().ok()) {
            return Ok(value);
        }
        let value = Arc::new(compute(self)?);
        self.memo.0.push((key, value.clone()));
        Ok(value)
    }

    fn labelled(&self) -> Result<(&'a Recording, Option<&'a Label>)> {
        self.labelled.ok_or_else(|| self.outline.undeclared("labels"))
    }

    /// The recording with its annotations and comments, for a stage that declares it sees labels.
    pub fn recording(&self) -> Result<&'a Recording> {
        self.labelled().map(|(recording, _)| recording)
    }

    /// The record's label in the source's table or database, if that has labels; for such a stage too.
    pub fn listed_label(&self) -> Result<Option<&'a Label>> {
        self.labelled().map(|(_, label)| label)
    }

    pub fn write<R: Row>(&mut self, rows: &[R]) -> Result<()> {
        self.write_batch(R::TABLE, R::to_batch(rows, self.record, self.stage_id)?)
    }

    pub(in crate::engine) fn write_batch(&mut self, table: &Table, batch: RecordBatch) -> Result<()> {
        let table = self.outline.table_index(table)?;
        if let Some(stream) = &mut self.stream {
            stream.sink.write(table, &batch)?;
            if !stream.is_read_later {
                return Ok(());
            }
            // The later stages do not read the keys.
            let columns: Vec<usize> = (KEY_COLUMNS..batch.num_columns()).collect();
            return self
                .product
                .keep(table, batch.project(&columns).map_err(Error::internal)?);
        }
        self.product.rows.push((table, batch));
        Ok(())
    }

    /// Writes and empties `rows` once they are worth a batch. The caller writes the last ones.
    pub fn write_when_many<R: Row>(&mut self, rows: &mut Vec<R>) -> Result<()> {
        if rows.len() >= BATCH_ROWS {
            self.write(&std::mem::take(rows))?;
        }
        Ok(())
    }

    /// The record's files below `OUT/files/STAGE`.
    pub fn exports(&mut self) -> Exports<'_> {
        Exports(self.files)
    }

    /// Says that a part of the record cannot be scored. A gate counts the record as unscored.
    pub fn warn_of_gap(&mut self, warning: String) {
        self.is_incomplete = true;
        self.warnings.push(warning);
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        self.warnings.extend(warnings);
    }
}
