//! The 16-bit sums that a header states for its signals.

use crate::Result;
use crate::formats::store::Store;
use crate::signal::INVALID;

/// The stated checksums of one signal file.
pub(crate) struct Checksums {
    pub(super) track: usize,
    pub(super) file: String,
    /// The stored value of an invalid sample, which counts in the sum.
    pub(super) invalid: i32,
    /// The name and the checksum of each signal.
    pub(super) stated: Vec<(String, Option<i64>)>,
}

impl Checksums {
    /// Decodes the whole file and returns a warning for each sum that differs.
    pub fn verify(&self, store: &mut Store) -> Result<Vec<String>> {
        let mut sums = vec![0_i32; self.stated.len()];
        store.scan(self.track, |signals| {
            for (sum, signal) in sums.iter_mut().zip(signals) {
                let stored = signal
                    .iter()
                    .map(|&sample| if sample == INVALID { self.invalid } else { sample });
                *sum = stored.fold(*sum, i32::wrapping_add);
            }
        })?;
        let compare = |((name, stated), sum): (&(String, Option<i64>), i32)| {
            // Writers disagree on whether the 16 bits have a sign.
            let (stated, found) = ((*stated)?, sum as i16);
            (stated as i16 != found).then(|| {
                format!(
                    "{}: the checksum of `{name}` is stated as {stated} but found as {found}",
                    self.file
                )
            })
        };
        Ok(self.stated.iter().zip(sums).filter_map(compare).collect())
    }
}
