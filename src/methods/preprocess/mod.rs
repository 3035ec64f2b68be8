//! Signals made from other signals. Each computes its samples when they are read.
//!
//! The methods are those of Zaichenko et al. (2023) and their usual companions; docs/waves.md
//! lists the departures from the paper.

pub(crate) mod baseline;
pub(crate) mod derived;
pub(crate) mod injected;
pub(crate) mod interference;
pub(crate) mod outliers;
mod processed;
pub(crate) mod quality;
mod resampled;

pub(crate) use processed::{Piece, Processed};
pub(crate) use resampled::Resampled;

use crate::signal::{Lead, Scale};

/// A computed lead is stored in steps this many times finer than its input's, so that storing it
/// adds no noise to speak of.
const FINER: f64 = 16.0;

/// The description of a lead that is computed from `lead`.
fn computed(lead: &Lead) -> Lead {
    let finest = lead.scales.iter().map(|scale| scale.gain.abs()).fold(0.0, f64::max);
    // A step of under a nanovolt or its like is never needed, and might overflow 32 bits.
    let limit = 1e6 * lead.millivolts_per_unit();
    let gain = if lead.computed {
        finest
    } else {
        (finest * FINER).min(limit)
    };
    Lead {
        scales: vec![Scale::new(gain, 0.0)],
        computed: true,
        ..lead.clone()
    }
}
