//! The stages that score episodes of any kind against a reference.

pub(super) mod comparison;
pub(super) mod evaluate;
