//! The most that a recording of any format may state.

/// Dense body-surface maps and EEG caps have a few hundred channels.
pub(crate) const MAX_LEADS: usize = 4096;
/// Samples of one lead, gaps included: eleven days at 10 kHz, over a year at 250 Hz.
pub(crate) const MAX_SAMPLES: u64 = 10_000_000_000;
/// Fifty times the rate of ultra-high-resolution ECG.
pub(crate) const MAX_RATE_HZ: f64 = 500_000.0;
