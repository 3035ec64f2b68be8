//! A place in the files of a table.

use std::ops::Range;
use std::sync::Arc;

use crate::error::{Context, Result};
use crate::tables::Row;
use crate::tables::parquet::Reader;
use crate::tables::recordings::SAMPLES_COLUMN;

/// Consecutive rows of one file.
#[derive(Clone)]
pub(super) struct Span {
    pub file: Arc<Reader>,
    pub rows: Range<usize>,
}

impl Span {
    /// The rows, without decoding any samples.
    pub fn read<R: Row>(&self) -> Result<Vec<R>> {
        let batches = self.file.read(self.rows.clone(), |column| column != SAMPLES_COLUMN)?;
        let batches = batches.collect::<Result<Vec<_>>>()?;
        R::from_batches(&batches).reading(&self.file.path)
    }

    /// Becomes part of the last of `spans` if it continues that one.
    pub fn append_to(self, spans: &mut Vec<Self>) {
        match spans.last_mut() {
            Some(last) if Arc::ptr_eq(&last.file, &self.file) && last.rows.end == self.rows.start => {
                last.rows.end = self.rows.end;
            }
            _ => spans.push(self),
        }
    }
}
