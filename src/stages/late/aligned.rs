//! The aligned beats that every stage of this topic starts from.

use crate::Result;
use crate::engine::RecordContext;
use crate::methods::late::{Averaging, Ensemble, Wave};
use crate::signal::LeadSet;
use crate::stages::shared::read_beats;

/// They are held at the recording's own rate, so they must fit into the record's budget.
pub(super) fn aligned_beats(
    context: &RecordContext,
    leads: &LeadSet,
    wave: Wave,
    averaging: &Averaging,
) -> Result<Ensemble> {
    let beats = read_beats(context, leads)?;
    context.budget.admit(leads)?;
    context
        .budget
        .afford(averaging.bytes(leads, beats.len()), "the beats that are averaged")?;
    Ensemble::new(leads, &beats, wave, averaging)
}
