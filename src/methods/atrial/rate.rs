//! The rate at which the atria are analysed.

/// Also the rate of the extracted activity.
pub(crate) const RATE_HZ: f64 = 125.0;
