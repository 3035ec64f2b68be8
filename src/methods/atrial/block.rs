//! What a method of extraction makes of one block.

pub(super) struct Extract {
    pub values: Vec<f32>,
    /// The lead that it is taken from, or scaled to.
    pub lead: usize,
    pub converged: Option<bool>,
}
