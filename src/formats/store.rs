//! Random access to stored samples in bounded memory.
//!
//! Every format describes its samples the same way. A [`Track`] is a file of frames, each holding
//! some samples of some signals. A lead is a list of [`Piece`]s of those signals, and invalid where
//! no piece lies. Skew, segments and the gaps of EDF+D are all just pieces.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::{Path, PathBuf};

use multiversion::multiversion;

use crate::signal::INVALID;
use crate::{Error, Result};

/// Samples decoded at a time, over all signals of a track.
const CHUNK_SAMPLES: u64 = 1 << 18;
/// Decoded samples kept (32 MB). A record within this size is decoded once for all its stages.
const CACHE_SAMPLES: usize = 1 << 23;

/// Turns frames of a file into samples.
pub(crate) trait Decoder: Send {
    /// The samples of each signal in `frames`, [`INVALID`] where the file marks them so.
    fn decode(&mut self, frames: Range<u64>) -> Result<Vec<Vec<i32>>>;
}

/// Signals that are stored together.
pub(crate) struct Track {
    pub path: PathBuf,
    pub decoder: Box<dyn Decoder>,
    pub frames: u64,
    /// Samples of each signal in one frame.
    pub per_frame: Vec<u64>,
}

struct InMemory(Vec<i32>);

impl Decoder for InMemory {
    fn decode(&mut self, frames: Range<u64>) -> Result<Vec<Vec<i32>>> {
        Ok(vec![self.0[frames.start as usize..frames.end as usize].to_vec()])
    }
}

impl Track {
    /// One signal that is decoded already.
    pub(super) fn in_memory(path: &Path, samples: Vec<i32>) -> Self {
        Self {
            path: path.to_owned(),
            frames: samples.len() as u64,
            per_frame: vec![1],
            decoder: Box::new(InMemory(samples)),
        }
    }

    fn chunk_frames(&self) -> u64 {
        (CHUNK_SAMPLES / self.per_frame.iter().sum::<u64>().max(1)).max(1)
    }

    fn decode_chunk(&mut self, index: u64) -> Result<Vec<Vec<i32>>> {
        let first = index * self.chunk_frames();
        let frames = self.chunk_frames().min(self.frames - first);
        let signals = self.decoder.decode(first..first + frames)?;

        let found_lengths = signals.iter().map(|signal| signal.len() as u64);
        let stated_lengths = self.per_frame.iter().map(|per_frame| per_frame * frames);
        if !found_lengths.eq(stated_lengths) {
            let cause = format!("ends before its stated {} frames", self.frames);
            return Err(Error::input(&self.path, cause));
        }
        Ok(signals)
    }
}

/// A stretch of a lead that one signal of one track holds.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    /// Where the stretch lies in the lead.
    pub range: Range<u64>,
    pub track: usize,
    pub signal: usize,
    /// Where it starts in the signal.
    pub offset: u64,
}

struct Chunk {
    track: usize,
    index: u64,
    signals: Vec<Vec<i32>>,
}

impl Chunk {
    fn samples(&self) -> usize {
        self.signals.iter().map(Vec::len).sum()
    }
}

/// The tracks of a recording, and the chunks of them that were decoded last.
pub(crate) struct Store {
    tracks: Vec<Track>,
    chunks: VecDeque<Chunk>,
    cached_samples: usize,
}

impl Store {
    pub fn new(tracks: Vec<Track>) -> Self {
        Self {
            tracks,
            chunks: VecDeque::new(),
            cached_samples: 0,
        }
    }

    /// The samples in `range` of the lead that is made of `pieces`.
    pub fn read(&mut self, pieces: &[Piece], range: Range<u64>) -> Result<Vec<i32>> {
        let mut samples = Vec::with_capacity((range.end - range.start) as usize);
        let copy = |stored: &[i32], samples: &mut Vec<i32>| samples.extend_from_slice(stored);
        self.append(pieces, range, INVALID, copy, &mut samples)?;
        Ok(samples)
    }

    /// Adds the same to `values`: through `convert`, and as `gap` where no piece lies.
    pub fn append<T: Copy>(
        &mut self,
        pieces: &[Piece],
        range: Range<u64>,
        gap: T,
        convert: impl Fn(&[i32], &mut Vec<T>),
        values: &mut Vec<T>,
    ) -> Result<()> {
        let before = values.len();
        let first = pieces.partition_point(|piece| piece.range.end <= range.start);
        for piece in pieces[first..].iter().take_while(|piece| piece.range.start < range.end) {
            let from = piece.range.start.max(range.start);
            let to = piece.range.end.min(range.end);
            values.resize(before + (from - range.start) as usize, gap);
            let stored = from - piece.range.start + piece.offset;
            self.visit(piece, stored..stored + (to - from), |samples| convert(samples, values))?;
        }
        values.resize(before + (range.end - range.start) as usize, gap);
        Ok(())
    }

    /// Shows `visit` all of a track, a chunk at a time.
    pub fn scan(&mut self, track: usize, mut visit: impl FnMut(&[Vec<i32>])) -> Result<()> {
        let chunks = self.tracks[track].frames.div_ceil(self.tracks[track].chunk_frames());
        for index in 0..chunks {
            visit(self.chunk(track, index)?);
        }
        Ok(())
    }

    fn visit(&mut self, piece: &Piece, mut stored: Range<u64>, mut each: impl FnMut(&[i32])) -> Result<()> {
        let track = &self.tracks[piece.track];
        let chunk_len = track.chunk_frames() * track.per_frame[piece.signal];
        while !stored.is_empty() {
            let from = stored.start % chunk_len;
            let count = (chunk_len - from).min(stored.end - stored.start);
            let signal = &self.chunk(piece.track, stored.start / chunk_len)?[piece.signal];
            each(&signal[from as usize..(from + count) as usize]);
            stored.start += count;
        }
        Ok(())
    }

    fn chunk(&mut self, track: usize, index: u64) -> Result<&[Vec<i32>]> {
        let is_wanted = |chunk: &Chunk| chunk.track == track && chunk.index == index;
        if let Some(found) = self.chunks.iter().rposition(is_wanted) {
            return Ok(&self.chunks[found].signals);
        }

        let signals = self.tracks[track].decode_chunk(index)?;
        let chunk = Chunk { track, index, signals };
        self.cached_samples += chunk.samples();
        while self.cached_samples > CACHE_SAMPLES
            && let Some(oldest) = self.chunks.pop_front()
        {
            self.cached_samples -= oldest.samples();
        }
        self.chunks.push_back(chunk);
        Ok(&self.chunks[self.chunks.len() - 1].signals)
    }
}

/// Deals interleaved samples out to their signals.
pub(super) fn deinterleave(samples: &[i32], per_frame: &[u64]) -> Vec<Vec<i32>> {
    if per_frame == [1, 1] {
        return two_signals(samples.as_chunks().0).into();
    }
    let frame_len = per_frame.iter().sum::<u64>() as usize;
    let mut signals = Vec::with_capacity(per_frame.len());
    let mut first = 0;
    for &count in per_frame {
        let end = first + count as usize;
        let frames = samples.chunks_exact(frame_len);
        signals.push(match count {
            1 => frames.map(|frame| frame[first]).collect(),
            _ => frames.flat_map(|frame| &frame[first..end]).copied().collect(),
        });
        first = end;
    }
    signals
}

/// The layout of most long recordings, which vectorises.
#[multiversion(targets = "simd")]
fn two_signals(frames: &[[i32; 2]]) -> [Vec<i32>; 2] {
    let (mut first, mut second) = (vec![0; frames.len()], vec![0; frames.len()]);
    for ((first, second), frame) in first.iter_mut().zip(&mut second).zip(frames) {
        (*first, *second) = (frame[0], frame[1]);
    }
    [first, second]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each sample is its own position.
    struct Ramp;

    impl Decoder for Ramp {
        fn decode(&mut self, frames: Range<u64>) -> Result<Vec<Vec<i32>>> {
            Ok(vec![(frames.start * 3..frames.end * 3).map(|i| i as i32).collect()])
        }
    }

    fn store(frames: u64) -> Store {
        Store::new(vec![Track {
            path: "ramp".into(),
            decoder: Box::new(Ramp),
            frames,
            per_frame: vec![3],
        }])
    }

    #[test]
    fn what_no_piece_covers_is_invalid() {
        let piece = |range, offset| Piece {
            range,
            track: 0,
            signal: 0,
            offset,
        };
        let found = store(10).read(&[piece(1..3, 20), piece(4..6, 7)], 0..7).unwrap();
        assert_eq!(found, [INVALID, 20, 21, INVALID, 7, 8, INVALID]);
    }

    #[test]
    fn a_long_track_is_read_in_any_order_within_the_cache_size() {
        let len = 3 * CACHE_SAMPLES as u64 / 2;
        let mut store = store(len / 3);
        let whole = [Piece {
            range: 0..len,
            track: 0,
            signal: 0,
            offset: 0,
        }];
        store.scan(0, |_| {}).unwrap();
        for start in [len - 400_000, 0, CHUNK_SAMPLES - 5] {
            let found = store.read(&whole, start..start + 400_000).unwrap();
            assert!(
                found
                    .iter()
                    .zip(start..)
                    .all(|(&sample, position)| sample as u64 == position)
            );
        }
        assert!(store.chunks.iter().map(Chunk::samples).sum::<usize>() <= CACHE_SAMPLES);
    }
}
