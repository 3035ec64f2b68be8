//! The memory that one record may take.
//!
//! An allocation that fails ends the whole process, so a record is weighed before the work starts. One that is too
//! large fails and is not skipped, so that a run with a larger budget tries it again.

use crate::signal::LeadSet;
use crate::{Error, Result};

pub(in crate::engine) const DEFAULT_BUDGET_MB: u32 = 512;
/// Ten times the rate of ultra-high-resolution ECG. Some methods' time grows with the square of the rate.
const MAX_ANALYSED_HZ: f64 = 100_000.0;
/// No method works on a longer stretch at once.
const BLOCK_S: f64 = 300.0;
/// A block is read at the recording's own rate, one lead at a time. `holter` takes 17 bytes a sample at 40 kHz.
const BYTES_PER_SAMPLE: f64 = 20.0;
/// All leads of a block are then held at the methods' rates. `resting` takes 12,400 bytes with 100 leads.
const BYTES_PER_LEAD_SECOND: f64 = 13_000.0;
/// The beats of the whole record.
const BYTES_PER_SECOND: f64 = 128.0;
/// At a lower rate no beats are found, however long the record claims to be.
const MIN_BEATS_HZ: f64 = 50.0;
const MB: f64 = 1e6;

#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    pub(in crate::engine) record: &'a str,
    pub(in crate::engine) limit_mb: u32,
    /// What the signals of the stages so far may keep.
    pub(in crate::engine) kept_bytes: u64,
}

impl Budget<'_> {
    /// For a stage that is about to analyse or filter these leads.
    pub fn admit(self, leads: &LeadSet) -> Result<()> {
        if leads.fs > MAX_ANALYSED_HZ {
            return Err(Error::NotApplicable(format!(
                "its rate of {} Hz is above the limit of {MAX_ANALYSED_HZ} Hz for analysis; if that rate is true, \
                 put a `resample` stage first",
                leads.fs
            )));
        }
        let duration_s = leads.len as f64 / leads.fs;
        let beating_s = leads.len as f64 / leads.fs.max(MIN_BEATS_HZ);
        let per_block_second = BYTES_PER_SAMPLE * leads.fs + BYTES_PER_LEAD_SECOND * leads.count() as f64;
        let bytes = per_block_second * duration_s.min(BLOCK_S) + BYTES_PER_SECOND * beating_s;
        let work = format_args!("{duration_s:.0} s of {} leads at {} Hz", leads.count(), leads.fs);
        self.afford(bytes as u64, work)
    }

    /// `work` says what the bytes are for.
    pub fn afford(self, bytes: u64, work: impl std::fmt::Display) -> Result<()> {
        let needed_mb = (self.kept_bytes.saturating_add(bytes) as f64 / MB).ceil();
        if needed_mb <= self.limit_mb.into() {
            return Ok(());
        }
        let cause = format!(
            "with {work} it would take about {needed_mb} MB, and a record may take {} MB; choose fewer `leads`, or \
             raise `source.record_memory_mb`",
            self.limit_mb
        );
        Err(Error::input(self.record.as_ref(), cause))
    }
}
