//! The files that make up a record.

use std::path::{Path, PathBuf};

use super::header::{self, Header};
use crate::formats::files::{extension, is_file};
use crate::formats::format::Members;

/// The header of the WFDB record that `path` names: with or without extension, or by its signal file.
pub(super) fn header_for(path: &Path) -> Option<PathBuf> {
    if is_file(path) && !["dat", "mat"].contains(&extension(path).as_str()) {
        return None;
    }
    let appended = ["hea", "HEA"].map(|extension| path.with_added_extension(extension));
    let replaced = is_file(path).then(|| path.with_extension("hea"));
    appended.into_iter().chain(replaced).find(|header| is_file(header))
}

/// The segment headers and signal files of the record at `path`.
pub(super) fn members(path: &Path) -> Members {
    let Ok(record) = header::read_outline(path) else {
        return Members::default();
    };
    let mut files: Vec<PathBuf> = signal_files(path, &record).collect();
    let mut widest_frame = frame_len(&record);
    for name in record.segments.iter().filter_map(|segment| segment.name.as_ref()) {
        let segment_path = header::segment_path(path, name);
        if let Ok(segment) = header::read_outline(&segment_path) {
            files.extend(signal_files(&segment_path, &segment));
            widest_frame = widest_frame.max(frame_len(&segment));
        }
        files.push(segment_path);
    }
    files.sort();
    files.dedup();

    let segment_frames = record.segments.iter().map(|segment| segment.frames).sum();
    let frames = record.frames.unwrap_or(segment_frames);
    Members {
        files,
        samples: frames.saturating_mul(widest_frame),
    }
}

fn signal_files(path: &Path, header: &Header) -> impl Iterator<Item = PathBuf> {
    let mut names = Vec::from_iter(header.signals.iter().filter_map(|spec| Some(&spec.file.as_ref()?.name)));
    names.dedup();
    names.into_iter().map(|name| path.with_file_name(name))
}

/// The samples in one frame, over all signals.
fn frame_len(header: &Header) -> u64 {
    header.signals.iter().map(|spec| spec.per_frame).sum()
}
