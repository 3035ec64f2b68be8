//! The 16-bit sums that a header states for its signals.

use crate::Result;
use crate::formats::layout::Checksums;
use crate::formats::store::Store;
use crate::signal::INVALID;

/// The stated checksums of one signal file.
pub(super) struct FileChecksums {
    pub track: usize,
    pub file: String,
    /// The stored value of an invalid sample, which counts in the sum.
    pub invalid: i32,
    /// The name and the checksum of each signal.
    pub stated: Vec<(String, Option<i64>)>,
}

impl Checksums for FileChecksums {
    fn verify(&self, store: &mut Store) -> Result<Vec<String>> {
        let mut sums = vec![0_i32; self.stated.len()];
        store.scan(self.track, |signals| {
            for (sum, signal) in sums.iter_mut().zip(signals) {
                let stored = signal
                    .iter()
                    .map(|&sample| if sample == INVALID { self.invalid } else { sample });
                *sum = stored.fold(*sum, i32::wrapping_add);
            }
        })?;

        let mut warnings = Vec::new();
        for ((name, stated), sum) in self.stated.iter().zip(sums) {
            // Writers disagree on whether the 16 bits have a sign.
            let found = sum as i16;
            if let Some(stated) = *stated
                && stated as i16 != found
            {
                warnings.push(format!(
                    "{}: the checksum of `{name}` is stated as {stated} but found as {found}",
                    self.file
                ));
            }
        }
        Ok(warnings)
    }
}
