//! Decodes the samples in the rows of `signals`.

use std::ops::Range;

use super::span::Span;
use crate::formats::{Decoder, Track};
use crate::tables::Cell;
use crate::tables::recordings::SAMPLES_COLUMN;
use crate::{Error, Result};

/// The blocks of a span, end to end as one signal.
pub(super) struct Blocks {
    span: Span,
    /// Where each row starts, and where the last ends.
    starts: Vec<u64>,
}

impl Blocks {
    pub fn new(span: Span) -> Self {
        Self { span, starts: vec![0] }
    }

    /// Takes the length of the next row, and returns where that row starts.
    pub fn push(&mut self, length: u64) -> u64 {
        let start = self.end();
        self.starts.push(start + length);
        start
    }

    pub fn into_track(self) -> Track {
        Track {
            path: self.span.file.path.clone(),
            frames: self.end(),
            per_frame: vec![1],
            decoder: Box::new(self),
        }
    }

    fn end(&self) -> u64 {
        self.starts[self.starts.len() - 1]
    }
}

impl Decoder for Blocks {
    fn decode(&mut self, frames: Range<u64>) -> Result<Vec<Vec<i32>>> {
        let Span { file, rows } = &self.span;
        let first = self.starts.partition_point(|&start| start <= frames.start) - 1;
        let end = self.starts.partition_point(|&start| start < frames.end);

        let mut samples = Vec::new();
        for batch in file.read(rows.start + first..rows.start + end, |column| column == SAMPLES_COLUMN)? {
            let batch = batch?;
            for row in 0..batch.num_rows() {
                let block = batch.columns().first().and_then(|column| Vec::<i32>::get(column, row));
                samples.extend(block.ok_or_else(|| Error::input(&file.path, "`samples` is not a list of int32"))?);
            }
        }
        if samples.len() as u64 != self.starts[end] - self.starts[first] {
            return Err(Error::input(
                &file.path,
                "a block's `length` is not that of its `samples`",
            ));
        }

        samples.truncate((frames.end - self.starts[first]) as usize);
        samples.drain(..(frames.start - self.starts[first]) as usize);
        Ok(vec![samples])
    }
}
