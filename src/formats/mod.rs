//! WFDB, EDF/BDF and delimited text, to and from the core types.
//!
//! Readers are lenient and warn of each repair; writers are strict.

pub(crate) mod discover;
pub(crate) mod edf;
pub(crate) mod encoding;
mod quantise;
mod recording;
pub(crate) mod sheet;
mod store;
pub(crate) mod text;
pub(crate) mod wfdb;

use std::path::Path;

pub use recording::Recording;
pub(crate) use recording::{AnnotationSource, Layout};
pub(crate) use store::{Decoder, Piece, Track};

use crate::error::{Context, Error, Result};

/// Dense body-surface maps and EEG caps have a few hundred channels.
pub(crate) const MAX_LEADS: usize = 4096;
/// Samples of one lead, gaps included: eleven days at 10 kHz, over a year at 250 Hz.
pub(crate) const MAX_SAMPLES: u64 = 10_000_000_000;
/// Fifty times the rate of ultra-high-resolution ECG.
pub(crate) const MAX_RATE_HZ: f64 = 500_000.0;

/// The kinds of recording file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Format {
    Wfdb,
    Edf,
    Text,
}

impl Format {
    /// The format that a file's extension suggests, in any letter case.
    pub fn of(path: &Path) -> Option<Self> {
        match extension(path).as_str() {
            "hea" => Some(Self::Wfdb),
            "edf" | "bdf" => Some(Self::Edf),
            "csv" | "tsv" | "txt" | "dat" => Some(Self::Text),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Wfdb => "wfdb",
            Self::Edf => "edf",
            Self::Text => "text",
        }
    }

    /// Reads a recording's headers. No sample of a binary format is decoded yet.
    pub fn layout(self, path: &Path, text: &text::Options) -> Result<Layout> {
        match self {
            Self::Wfdb => wfdb::layout(path),
            Self::Edf => edf::layout(path),
            Self::Text => text::layout(path, text),
        }
    }
}

pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The size of a regular file. A pipe or device is refused, since reading it might never end.
pub(crate) fn file_size(path: &Path) -> Result<u64> {
    let metadata = path.metadata().reading(path)?;
    if !metadata.is_file() {
        return Err(Error::input(path, "not a regular file"));
    }
    Ok(metadata.len())
}

/// Reads a whole file, unless it is larger than `limit` bytes.
pub(crate) fn read_whole(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let size = file_size(path)?;
    if size > limit {
        return Err(Error::input(
            path,
            format!("{size} bytes are more than the limit of {limit}"),
        ));
    }
    std::fs::read(path).reading(path)
}

/// Reads `len` bytes from `offset`, or as many of them as the file has.
pub(crate) fn read_at(path: &Path, offset: u64, len: u64) -> Result<Vec<u8>> {
    use std::io::{Read, Seek, SeekFrom};
    let mut file = std::fs::File::open(path).reading(path)?;
    file.seek(SeekFrom::Start(offset)).reading(path)?;
    let mut bytes = Vec::with_capacity(len as usize);
    file.take(len).read_to_end(&mut bytes).reading(path)?;
    Ok(bytes)
}

/// `YYYY-MM-DD`, if the calendar has that day.
fn iso_date(year: u32, month: u32, day: u32) -> Option<String> {
    let leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let days = [31, 28 + u32::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let last = days.get(month.checked_sub(1)? as usize)?;
    (year <= 9999 && (1..=*last).contains(&day)).then(|| format!("{year:04}-{month:02}-{day:02}"))
}

/// The seconds in `[[H:]M:]S[.fraction]`.
fn clock_seconds(text: &str) -> Option<f64> {
    let parts: Vec<f64> = text.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let plausible = parts.len() <= 3 && parts.iter().all(|part| part.is_finite() && *part >= 0.0);
    plausible.then(|| parts.iter().fold(0.0, |total, part| total * 60.0 + part))
}

/// `HH:MM:SS`, with milliseconds if there are any.
fn iso_time(seconds: f64) -> Option<String> {
    let ms = (seconds * 1e3).round() as u64;
    let clock = format!("{:02}:{:02}:{:02}", ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60);
    let fraction = if ms.is_multiple_of(1000) {
        String::new()
    } else {
        format!(".{:03}", ms % 1000)
    };
    (ms < 86_400_000).then(|| clock + &fraction)
}
