//! What a run of resting ECGs or of Holters found in its cohort: who was analysed, prevalences, distributions, outliers.

mod distribution;
mod holter;
mod parts;
mod reasons;
mod resting;

pub(super) use self::parts::Census;
use super::budget::or_nothing;
use super::stored::Stored;
use crate::engine::View;
use crate::tables::Row;
use crate::tables::arrhythmia::HolterRow;
use crate::tables::findings::EcgRow;

/// `None` for a run of another kind.
pub(super) fn census(view: &View, stored: &Stored) -> Option<Census> {
    or_nothing(|| match (stored.ours(EcgRow::TABLE), stored.ours(HolterRow::TABLE)) {
        (Some(stage), _) => resting::census(view, stored, stage).map(Some),
        (_, Some(stage)) => holter::census(view, stored, stage).map(Some),
        _ => Ok(None),
    })
}
