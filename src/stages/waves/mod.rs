//! The stages that mark and measure waves, and those that score the marks.

pub(super) mod delineate;
pub(super) mod evaluate;
pub(super) mod features;
pub(super) mod matching;
pub(super) mod zaichenko;
