//! Late potentials of the ventricles and of the atria (Ivanko et al. 2017, section 2).
//!
//! Amplitudes are in microvolts throughout.

pub(crate) mod combined;
mod ensemble;
pub(crate) mod maps;
pub(crate) mod simson;

pub(crate) use self::ensemble::{Aligner, Averaging, Ensemble, Wave};

#[cfg(test)]
mod tests;
