//! Late potentials of the ventricles and of the atria (Ivanko et al. 2017, section 2).
//!
//! Amplitudes are in microvolts throughout.

mod aligner;
pub(crate) mod combined;
mod ensemble;
mod magnitude;
pub(crate) mod maps;
pub(crate) mod simson;

pub(crate) use self::aligner::{Aligner, Wave};
pub(crate) use self::ensemble::{Averaging, Ensemble};

#[cfg(test)]
mod tests;
