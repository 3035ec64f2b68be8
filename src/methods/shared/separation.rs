//! The independent components of leads that hold a small source beside the ventricles.

use crate::dsp::ica::{Separation, separate, whiten};
use crate::{Error, Result};

/// An adult's ventricles fill three directions.
pub(in crate::methods) const MIN_LEADS: usize = 4;

pub(in crate::methods) fn separate_leads(leads: &[Vec<f32>], seed: u64) -> Result<Separation> {
    let white = whiten(leads);
    match white.len() {
        MIN_LEADS.. => Ok(separate(&white, seed)),
        count => Err(Error::NotApplicable(format!(
            "ICA needs {MIN_LEADS} independent leads; the record has {count}"
        ))),
    }
}
