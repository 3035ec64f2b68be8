//! Recording files, to and from the core types.
//!
//! Each format is a folder that implements [`format::Format`], and a line in [`registry`].
//! Readers are lenient and warn of each repair; writers are strict.

mod aecg;
mod arrays;
mod dicom;
pub(crate) mod edf;
mod ishne;
mod mfer;
mod muse;
mod philips;
mod scp;
mod text;
pub(crate) mod wfdb;

mod bytes;
mod calendar;
mod calibration;
pub(crate) mod discover;
pub(crate) mod encoding;
pub(crate) mod files;
mod format;
pub(crate) mod found;
mod hospital;
mod integers;
mod inventory;
mod layout;
mod lead_codes;
mod limits;
pub(crate) mod memory;
pub(crate) mod names;
mod neighbours;
pub(crate) mod numbers;
mod options;
mod patient;
mod quantise;
pub(crate) mod record_list;
mod recording;
mod registry;
pub(crate) mod sheet;
mod store;
mod unsupported;
mod walk;
mod xml;

pub(crate) use calendar::{Moment, Start};
pub(crate) use files::{extension, file_size, read_at, read_whole};
pub(crate) use layout::{AnnotationSource, Layout};
pub(crate) use limits::{MAX_LEADS, MAX_RATE_HZ, MAX_SAMPLES, MIN_RATE_HZ};
pub(crate) use neighbours::is_annotation_file;
pub(crate) use options::Options;
pub use recording::Recording;
pub(crate) use store::{Decoder, Piece, Track};
