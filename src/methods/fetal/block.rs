//! What a route makes of one block.

use super::train::Train;

pub(super) struct Extract {
    pub train: Train,
    /// The fetal ECG on the scale of a lead.
    pub signal: Vec<f32>,
    pub lead: usize,
    pub converged: Option<bool>,
}
