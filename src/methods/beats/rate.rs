//! The one rate that the detector works at.

/// Twice the top of the QRS band, with room for the filters' slopes.
pub(super) const RATE_HZ: f64 = 125.0;

/// A duration in samples of the working rate.
pub(super) const fn samples(seconds: f64) -> usize {
    (seconds * RATE_HZ + 0.5) as usize
}
