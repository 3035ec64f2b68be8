//! PhysioNet's WFDB format, after the specifications header(5), signal(5) and annot(5).

mod annotation;
mod checksum;
mod flac;
mod header;
mod layout;
mod neighbours;
mod samples;
mod write;

pub(crate) use annotation::{encode_annotations, read_annotations};
pub(crate) use checksum::Checksums;
pub(crate) use layout::{Members, layout, members};
pub(crate) use neighbours::{Neighbours, header_for, is_annotator};
pub(crate) use write::write;

/// What header(5) assumes when no rate is stated.
pub(crate) const DEFAULT_RATE_HZ: f64 = 250.0;
