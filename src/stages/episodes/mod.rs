//! The stages that score episodes of any kind against a reference.

pub(super) mod evaluate;
pub(super) mod matching;
