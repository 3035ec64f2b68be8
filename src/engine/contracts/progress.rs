//! Whoever watches a run.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// With the records that are under way, a kill loses about a minute.
const SAVE_AFTER: Duration = Duration::from_secs(50);

/// Is told how the record stages advance.
pub(crate) trait Progress: Sync {
    /// `samples` is the measure of work.
    fn start(&self, records: usize, samples: u64);
    /// One more record is through.
    fn advance(&self, samples: u64);
    /// Whether the user wants the run to end at the next chance.
    fn is_stopped(&self) -> bool;
    /// The same as a flag, from one who cannot end the process instead. A long record is then given up halfway.
    fn stop_flag(&self) -> Option<Arc<AtomicBool>> {
        None
    }
    /// How long finished records may wait for the rest of their batch before they are saved.
    fn patience(&self) -> Duration {
        SAVE_AFTER
    }
}
