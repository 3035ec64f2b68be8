//! The uncompressed sample formats of signal(5).

use std::ops::Range;
use std::path::PathBuf;

use multiversion::multiversion;

use crate::Result;
use crate::formats::files::read_at;
use crate::formats::store::{Decoder, deinterleave};
use crate::signal::INVALID;

/// How a signal file stores its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Storage {
    Packed(Packing),
    Flac { bits: u32 },
}

/// The formats whose samples lie at known places, by their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Packing {
    F8,
    F16,
    F24,
    F32,
    F61,
    F80,
    F160,
    F212,
    F310,
    F311,
}

impl Storage {
    pub const CODES: &str = "one of 8, 16, 24, 32, 61, 80, 160, 212, 310, 311, 508, 516 and 524";

    pub fn from_code(code: &str) -> Option<Self> {
        Some(Self::Packed(match code {
            "8" => Packing::F8,
            "16" => Packing::F16,
            "24" => Packing::F24,
            "32" => Packing::F32,
            "61" => Packing::F61,
            "80" => Packing::F80,
            "160" => Packing::F160,
            "212" => Packing::F212,
            "310" => Packing::F310,
            "311" => Packing::F311,
            "508" => return Some(Self::Flac { bits: 8 }),
            "516" => return Some(Self::Flac { bits: 16 }),
            "524" => return Some(Self::Flac { bits: 24 }),
            _ => return None,
        }))
    }

    /// The stored value that marks an invalid sample: the lowest that the format holds.
    pub fn invalid(self) -> i32 {
        use Packing::*;
        let bits = match self {
            Self::Flac { bits } => bits,
            Self::Packed(F80) => 8,
            Self::Packed(F310 | F311) => 10,
            Self::Packed(F212) => 12,
            Self::Packed(F16 | F61 | F160) => 16,
            Self::Packed(F24) => 24,
            // Format 8 holds differences, and has no such mark.
            Self::Packed(F8 | F32) => 32,
        };
        i32::MIN >> (32 - bits)
    }

    pub fn mark_invalid(self, samples: &mut [i32]) {
        let mark = self.invalid();
        for sample in samples {
            *sample = if *sample == mark { INVALID } else { *sample };
        }
    }
}

impl Packing {
    /// How many bytes the first one, two or three samples of a group need. The last is the group's size.
    fn group(self) -> &'static [u64] {
        match self {
            Self::F8 | Self::F80 => &[1],
            Self::F16 | Self::F61 | Self::F160 => &[2],
            Self::F24 => &[3],
            Self::F32 => &[4],
            Self::F212 => &[2, 3],
            Self::F310 => &[2, 4, 4],
            Self::F311 => &[2, 3, 4],
        }
    }

    /// The samples and the bytes of a whole group.
    fn group_size(self) -> (u64, u64) {
        let group = self.group();
        (group.len() as u64, group[group.len() - 1])
    }

    /// How many whole samples `bytes` bytes hold.
    pub fn samples_in(self, bytes: u64) -> u64 {
        let (samples, size) = self.group_size();
        bytes / size * samples + self.group().iter().filter(|&&needed| needed <= bytes % size).count() as u64
    }

    /// `bytes` is a whole number of groups.
    fn unpack(self, bytes: &[u8]) -> Vec<i32> {
        #[multiversion(targets = "simd")]
        fn each<const B: usize, const S: usize>(bytes: &[u8], unpack: impl Fn([u8; B]) -> [i32; S]) -> Vec<i32> {
            let mut samples = vec![[0; S]; bytes.len() / B];
            for (unpacked, &group) in samples.iter_mut().zip(bytes.as_chunks().0) {
                *unpacked = unpack(group);
            }
            samples.into_flattened()
        }
        let signed = |value: u32, bits: u32| ((value << (32 - bits)) as i32) >> (32 - bits);
        match self {
            Self::F8 => each(bytes, |[byte]| [i32::from(byte as i8)]),
            Self::F80 => each(bytes, |[byte]| [i32::from(byte) - 128]),
            Self::F16 => each(bytes, |group| [i16::from_le_bytes(group).into()]),
            Self::F61 => each(bytes, |group| [i16::from_be_bytes(group).into()]),
            Self::F160 => each(bytes, |group| [i32::from(u16::from_le_bytes(group)) - 32768]),
            Self::F24 => each(bytes, |[low, middle, high]| {
                [signed(u32::from_le_bytes([low, middle, high, 0]), 24)]
            }),
            Self::F32 => each(bytes, |group| [i32::from_le_bytes(group)]),
            Self::F212 => each(bytes, |[first_low, highs, second_low]: [u8; 3]| {
                let first = u32::from(first_low) | u32::from(highs) << 8;
                let second = u32::from(second_low) | (u32::from(highs) >> 4) << 8;
                [signed(first, 12), signed(second, 12)]
            }),
            Self::F310 => each(bytes, |group| {
                let word = u32::from_le_bytes(group);
                [word >> 1, word >> 17, (word >> 11) & 31 | (word >> 27) << 5].map(|value| signed(value, 10))
            }),
            Self::F311 => each(bytes, |group| {
                [0, 10, 20].map(|shift| signed(u32::from_le_bytes(group) >> shift, 10))
            }),
        }
    }
}

/// A signal file in one of the packed formats.
pub(super) struct PackedFile {
    pub path: PathBuf,
    pub packing: Packing,
    pub offset: u64,
    pub per_frame: Vec<u64>,
}

impl Decoder for PackedFile {
    fn decode(&mut self, frames: Range<u64>) -> Result<Vec<Vec<i32>>> {
        let frame_len: u64 = self.per_frame.iter().sum();
        let first = frames.start * frame_len;
        let end = frames.end * frame_len;
        let (group_samples, group_bytes) = self.packing.group_size();
        let groups = first / group_samples..end.div_ceil(group_samples);

        let size = (groups.end - groups.start) * group_bytes;
        let mut bytes = read_at(&self.path, self.offset + groups.start * group_bytes, size)?;
        let present = self.packing.samples_in(bytes.len() as u64);
        // The last group of a file may be cut after its last sample.
        bytes.resize(size as usize, 0);

        let mut samples = self.packing.unpack(&bytes);
        samples.truncate(present.min(end - groups.start * group_samples) as usize);
        Storage::Packed(self.packing).mark_invalid(&mut samples);
        let wanted = samples.get((first % group_samples) as usize..).unwrap_or_default();
        Ok(deinterleave(wanted, &self.per_frame))
    }
}

/// Format 8: each sample is the sum of the header's initial value and all differences so far.
pub(super) struct Differences {
    file: PackedFile,
    /// The signals' values before each frame at which a read has ended.
    known: std::collections::BTreeMap<u64, Vec<i32>>,
}

impl Differences {
    pub fn new(file: PackedFile, initial: Vec<i32>) -> Self {
        Self {
            file,
            known: [(0, initial)].into(),
        }
    }
}

impl Decoder for Differences {
    fn decode(&mut self, frames: Range<u64>) -> Result<Vec<Vec<i32>>> {
        loop {
            let (&from, values) = self.known.range(..=frames.start).next_back().expect("frame 0 is known");
            let mut values = values.clone();
            let to = if from == frames.start {
                frames.end
            } else {
                frames.start.min(from + frames.end - frames.start)
            };
            let mut signals = self.file.decode(from..to)?;
            for (signal, value) in signals.iter_mut().zip(&mut values) {
                for sample in signal {
                    *value = value.wrapping_add(*sample);
                    *sample = *value;
                }
            }
            self.known.insert(to, values);
            if from == frames.start {
                return Ok(signals);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Packing::*, *};

    #[test]
    fn each_format_unpacks_as_the_specification_lays_it_out() {
        let cases: [(Packing, &[u8], &[i32]); 10] = [
            (F8, &[0xfe, 3], &[-2, 3]),
            (F80, &[0x7e, 0x83], &[-2, 3]),
            (F16, &[0xfe, 0xff, 2, 1], &[-2, 258]),
            (F61, &[0xff, 0xfe, 1, 2], &[-2, 258]),
            (F160, &[0xfe, 0x7f, 2, 0x81], &[-2, 258]),
            (F24, &[0xfe, 0xff, 0xff, 1, 0, 1], &[-2, 65537]),
            (F32, &[0xfe, 0xff, 0xff, 0xff], &[-2]),
            (F212, &[0xfe, 0x1f, 2], &[-2, 258]),
            (F310, &[0xfc, 0x0f, 6, 0x10], &[-2, 3, 65]),
            (F311, &[0xfe, 0x0f, 0x10, 4], &[-2, 3, 65]),
        ];
        for (packing, bytes, samples) in cases {
            assert_eq!(packing.unpack(bytes), samples, "{packing:?}");
        }
    }

    #[test]
    fn a_cut_group_holds_its_whole_samples() {
        assert_eq!([4, 5, 6].map(|bytes| F212.samples_in(bytes)), [2, 3, 4]);
        assert_eq!([5, 6, 7, 8].map(|bytes| F310.samples_in(bytes)), [3, 4, 4, 6]);
        assert_eq!([5, 6, 7, 8].map(|bytes| F311.samples_in(bytes)), [3, 4, 5, 6]);
    }

    fn file(folder: &tempfile::TempDir, packing: Packing, bytes: &[u8]) -> PackedFile {
        let path = folder.path().join("r.dat");
        std::fs::write(&path, bytes).unwrap();
        PackedFile {
            path,
            packing,
            offset: 0,
            per_frame: vec![1],
        }
    }

    #[test]
    fn a_read_may_start_inside_a_group() {
        let folder = tempfile::tempdir().unwrap();
        let mut file = file(&folder, F212, &[1, 0x80, 0, 3, 0]);
        assert_eq!(file.decode(1..3).unwrap(), [[INVALID, 3]]);
    }

    #[test]
    fn differences_are_summed_from_the_start_wherever_a_read_begins() {
        let folder = tempfile::tempdir().unwrap();
        let mut file = Differences::new(file(&folder, F8, &[0, 1, 2, 3, 4, 5, 0xff]), vec![100]);
        assert_eq!(file.decode(5..7).unwrap(), [[115, 114]]);
        assert_eq!(file.decode(1..3).unwrap(), [[101, 103]]);
    }
}
