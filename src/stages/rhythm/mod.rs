//! The stages of the rhythm vector and of heart rate variability.

pub(super) mod intervals;
pub(super) mod phases;
pub(super) mod variability;
pub(super) mod vector;

use crate::engine::Port;
use crate::tables::Row;
use crate::tables::waves::WaveRow;

const WAVES: Port = Port {
    name: "waves",
    tables: &[WaveRow::TABLE],
};
