//! Signals made from other signals. Each computes its samples when they are read.
//!
//! The methods are those of Zaichenko et al. (2023) and their usual companions; docs/preprocess.md
//! lists the departures from the paper.

pub(crate) mod baseline;
pub(crate) mod canceller;
pub(crate) mod derived;
pub(crate) mod injected;
pub(crate) mod interference;
pub(crate) mod outliers;
mod processed;
pub(crate) mod quality;
mod resampled;
mod storage;

pub(crate) use processed::{Piece, Processed};
pub(crate) use resampled::Resampled;
