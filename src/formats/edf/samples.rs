//! The samples in the data records.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::header::Header;
use crate::Result;
use crate::formats::files::read_at;
use crate::formats::store::{Decoder, Track};

/// The channels that hold no annotations. A frame is a data record.
pub(super) fn track(path: &Path, header: &Header, records: u64) -> Track {
    let mut channels = header.placed_channels();
    channels.retain(|(channel, _)| !channel.holds_annotations());
    let per_frame = channels.iter().map(|(channel, _)| channel.per_record).collect();
    let decoder = DataRecords {
        path: path.to_owned(),
        offset: header.size(),
        record_bytes: header.record_bytes(),
        sample_bytes: header.sample_bytes,
        signals: channels.into_iter().map(|(_, place)| place).collect(),
    };
    Track {
        path: path.to_owned(),
        decoder: Box::new(decoder),
        frames: records,
        per_frame,
    }
}

struct DataRecords {
    path: PathBuf,
    offset: u64,
    record_bytes: u64,
    sample_bytes: usize,
    /// The bytes of a data record that each signal takes.
    signals: Vec<Range<usize>>,
}

impl DataRecords {
    /// The samples at `place` in each of some data records.
    fn signal(&self, records: &[u8], place: &Range<usize>) -> Vec<i32> {
        let mut samples = Vec::new();
        for record in records.chunks_exact(self.record_bytes as usize) {
            let stored = &record[place.clone()];
            if self.sample_bytes == 2 {
                samples.extend(stored.as_chunks().0.iter().map(from_16_bits));
            } else {
                samples.extend(stored.as_chunks().0.iter().map(from_24_bits));
            }
        }
        samples
    }
}

impl Decoder for DataRecords {
    fn decode(&mut self, frames: Range<u64>) -> Result<Vec<Vec<i32>>> {
        let size = (frames.end - frames.start) * self.record_bytes;
        let records = read_at(&self.path, self.offset + frames.start * self.record_bytes, size)?;
        Ok(self.signals.iter().map(|place| self.signal(&records, place)).collect())
    }
}

#[inline]
fn from_16_bits(bytes: &[u8; 2]) -> i32 {
    i16::from_le_bytes(*bytes).into()
}

#[inline]
fn from_24_bits(&[low, middle, high]: &[u8; 3]) -> i32 {
    // The shift extends the sign.
    i32::from_le_bytes([0, low, middle, high]) >> 8
}
