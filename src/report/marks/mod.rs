//! What is marked on a trace, and by whom: the reference, our stages and the entries.

mod found;
mod reference;
mod track;

pub(crate) use self::found::has_marks;
pub(super) use self::found::{all_found, found_by, our_episodes, our_fibrillation, ours, symbol_of};
pub(super) use self::reference::{Notes, annotated, annotators_of, reference};
pub(super) use self::track::{Stretch, Tick, Track};
