//! Opens the signal files that a header names.

use std::path::{Path, PathBuf};

use super::flac::FlacFile;
use super::header::{SignalFile, SignalSpec};
use super::samples::{Differences, PackedFile, Packing, Storage};
use crate::error::{Error, Result};
use crate::formats::files::file_size;
use crate::formats::store::{Decoder, Track};

/// The signals of a header that share a file.
pub(super) struct SignalGroup<'a> {
    pub file: &'a SignalFile,
    /// Their positions in the header.
    pub positions: Vec<usize>,
}

/// The signals of the header at `path` by their files, in order of first mention.
pub(super) fn groups<'a>(path: &Path, specs: &'a [SignalSpec]) -> Result<Vec<SignalGroup<'a>>> {
    let mut groups: Vec<SignalGroup> = Vec::new();
    for (position, spec) in specs.iter().enumerate() {
        let Some(file) = &spec.file else { continue };
        match groups.iter_mut().find(|group| group.file.name == file.name) {
            Some(group) if group.file.storage == file.storage => group.positions.push(position),
            Some(_) => {
                let cause = format!("the signals of {} differ in format", file.name);
                return Err(Error::input(path, cause));
            }
            None => groups.push(SignalGroup {
                file,
                positions: vec![position],
            }),
        }
    }
    Ok(groups)
}

/// The track has as many frames as the file holds.
pub(super) fn open_track(path: PathBuf, storage: Storage, specs: &[&SignalSpec]) -> Result<Track> {
    let size = file_size(&path)?;
    let per_frame: Vec<u64> = specs.iter().map(|spec| spec.per_frame).collect();
    let offset = specs[0].offset;
    let (frames, decoder): (u64, Box<dyn Decoder>) = match storage {
        Storage::Flac { .. } => {
            let file = FlacFile::open(&path, storage, &per_frame, offset)?;
            (file.frames(), Box::new(file))
        }
        Storage::Packed(packing) => {
            let frames = packing.samples_in(size.saturating_sub(offset)) / per_frame.iter().sum::<u64>();
            let file = PackedFile {
                path: path.clone(),
                packing,
                offset,
                per_frame: per_frame.clone(),
            };
            (frames, packed_decoder(file, specs))
        }
    };
    Ok(Track {
        path,
        decoder,
        frames,
        per_frame,
    })
}

fn packed_decoder(file: PackedFile, specs: &[&SignalSpec]) -> Box<dyn Decoder> {
    if file.packing == Packing::F8 {
        let initial = specs.iter().map(|spec| spec.initial as i32).collect();
        Box::new(Differences::new(file, initial))
    } else {
        Box::new(file)
    }
}
