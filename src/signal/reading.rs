//! How the samples of a signal are read.

use std::ops::Range;

use super::Lead;
use crate::Result;

/// A stored sample that holds no value. WFDB's widest format reserves the same number.
pub(crate) const INVALID: i32 = i32::MIN;

/// Leads that can be read in pieces, so that memory need not follow their length.
///
/// A signal carries no name, comment or annotation: a method given one cannot see a label.
pub(crate) trait Signal: Sync {
    fn leads(&self) -> &[Lead];

    /// Values in the lead's units, NaN where invalid. `range` lies within the lead.
    fn read(&self, lead: usize, range: Range<u64>) -> Result<Vec<f32>>;

    /// The same samples as integers on the lead's scale, [`INVALID`] where there is none.
    fn read_stored(&self, lead: usize, range: Range<u64>) -> Result<Vec<i32>> {
        quantised(self, lead, range)
    }

    /// The most that it keeps of its computed samples between reads.
    fn kept_bytes(&self) -> u64 {
        0
    }
}

/// The values of a computed lead, rounded to its scale.
pub(crate) fn quantised(signal: &(impl Signal + ?Sized), lead: usize, range: Range<u64>) -> Result<Vec<i32>> {
    let mut stored = Vec::new();
    for (stretch, scale) in signal.leads()[lead].stretches(range) {
        let integer = |value: f32| {
            scale
                .and_then(|scale| scale.stored(value.into()))
                .map_or(INVALID, |sample| sample.max(INVALID + 1))
        };
        stored.extend(signal.read(lead, stretch)?.into_iter().map(integer));
    }
    Ok(stored)
}

/// A signal between stages. It computes its samples when they are read, so it is never stored.
pub(crate) type SharedSignal = std::sync::Arc<dyn Signal + Send>;
