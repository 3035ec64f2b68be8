//! The check of the keys that every stage which averages beats has.

use crate::methods::late::Averaging;

pub(super) fn faults(averaging: &Averaging) -> Vec<(&'static str, String)> {
    let Averaging {
        min_beats, max_beats, ..
    } = averaging;
    if max_beats < min_beats {
        vec![("max_beats", format!("this is under `min_beats`, which is {min_beats}"))]
    } else {
        Vec::new()
    }
}
