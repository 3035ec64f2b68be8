//! One cycle: its rate, its length, and where its beat lies.

use std::ops::Range;

pub(in crate::methods) const RATE_HZ: f64 = 250.0;

/// A duration in samples of [`RATE_HZ`].
pub(in crate::methods) const fn samples(seconds: f64) -> usize {
    (seconds * RATE_HZ + 0.5) as usize
}

/// A cycle has this many samples, and its beat is at [`CENTRE`].
pub(in crate::methods) const LEN: usize = samples(1.3);
pub(in crate::methods) const CENTRE: usize = samples(0.5);
/// The part of a cycle that holds any QRS complex.
pub(in crate::methods) const QRS: Range<usize> = CENTRE - samples(0.1)..CENTRE + samples(0.12);

/// For each lead, the samples of one cycle or of a median cycle. NaN in a gap or outside the record.
pub(in crate::methods) type Leads = Vec<Vec<f32>>;

#[derive(Clone)]
pub(in crate::methods) struct Cycle {
    /// Its index among the beats.
    pub beat: usize,
    /// Where [`CENTRE`] lies, in working samples of the record.
    pub position: f64,
    /// The intervals to its neighbours, in working samples.
    pub before: Option<f32>,
    pub after: Option<f32>,
    pub leads: Leads,
}
