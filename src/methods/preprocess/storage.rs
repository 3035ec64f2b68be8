//! In what steps a computed lead is stored.

use crate::signal::{Lead, Scale};

/// A computed lead is stored in steps this many times finer than its input's, so that storing it
/// adds no noise to speak of.
const FINER: f64 = 16.0;
/// A step of under a nanovolt or its like is never needed, and might overflow 32 bits.
const MAX_STEPS_PER_MV: f64 = 1e6;

/// The description of a lead that is computed from `lead`.
pub(super) fn computed(lead: &Lead) -> Lead {
    let finest = lead.scales.iter().map(|scale| scale.gain.abs()).fold(0.0, f64::max);
    let limit = MAX_STEPS_PER_MV * lead.millivolts_per_unit();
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
