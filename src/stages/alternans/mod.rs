//! The stages that measure T-wave alternans, and those that test them.

pub(super) mod evaluate;
pub(super) mod inject;
pub(super) mod measure;
pub(super) mod ranks;
