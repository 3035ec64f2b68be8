//! ST and T changes: measured beat by beat, followed over time, and gathered into episodes.

pub(crate) mod episodes;
pub(crate) mod levels;
pub(crate) mod muscle;
pub(crate) mod sheptunov;
pub(crate) mod trend;
