//! Infarction: the vectors that classifiers see, the six signs, and the rules that locate it
//! (Ozhikenov et al. 2025).

mod beat;
pub(crate) mod cycles;
pub(crate) mod rules;
pub(crate) mod signs;

pub(crate) use self::beat::{Marks, MedianBeats};

#[cfg(test)]
mod tests;
