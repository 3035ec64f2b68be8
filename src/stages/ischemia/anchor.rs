//! The one place where stages get a record's median cycle from.

use std::sync::Arc;

use crate::Result;
use crate::engine::RecordContext;
use crate::methods::ischemia::anchor::Anchor;
use crate::signal::{Beat, LeadSet, Species};

pub(in crate::stages) fn of_record(
    _context: &RecordContext,
    leads: &LeadSet,
    beats: &[Beat],
    species: Species,
) -> Result<Arc<Anchor>> {
    Anchor::of(leads, beats, species).map(Arc::new)
}
