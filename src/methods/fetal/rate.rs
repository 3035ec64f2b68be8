//! The rate at which the abdominal leads are analysed.

pub(crate) const RATE_HZ: f64 = 500.0;

pub(super) const fn samples(seconds: f64) -> usize {
    (seconds * RATE_HZ + 0.5) as usize
}
