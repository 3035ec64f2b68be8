//! Reads the tables of a `convert` run as recordings again.

mod blocks;
mod index;
mod layout;
mod record;
mod roll;
mod span;

pub(crate) use index::{index, signal_files};
pub(crate) use record::Converted;
pub(crate) use roll::Roll;
