//! The median of cycles, sample by sample.

use std::ops::Range;

use super::{CENTRE, Cycle, LEN, Leads, samples};
use crate::dsp::stats::median_in_place;

/// How near to the beats before and after it a cycle is still its own.
const CLEAR_OF_PREVIOUS: f32 = samples(0.12) as f32;
const CLEAR_OF_NEXT: f32 = samples(0.08) as f32;

pub(super) fn median_of(cuts: &[Leads]) -> Leads {
    median_where(&cuts.iter().map(|cut| (cut, 0..usize::MAX)).collect::<Vec<_>>())
}

/// The median of each sample over the cuts that have it in their range; where none does, over all.
fn median_where(cuts: &[(&Leads, Range<usize>)]) -> Leads {
    let mut column = Vec::with_capacity(cuts.len());
    let mut middle = |lead: usize, i: usize, everywhere: bool| {
        column.clear();
        column.extend(
            cuts.iter()
                .filter(|(_, own)| everywhere || own.contains(&i))
                .map(|(cut, _)| cut[lead][i])
                .filter(|value| !value.is_nan()),
        );
        median_in_place(&mut column)
    };
    let mut lead = |lead: usize| {
        (0..cuts[0].0[lead].len())
            .map(|i| middle(lead, i, false).or_else(|| middle(lead, i, true)).unwrap_or(f32::NAN))
            .collect()
    };
    (0..cuts[0].0.len()).map(&mut lead).collect()
}

/// The median cycle of at least one. The complexes of neighbouring beats are kept out of it.
pub(in crate::methods) fn median_cycle(cycles: &[Cycle]) -> Leads {
    let own = |cycle: &Cycle| {
        let index = |offset: f32| ((CENTRE as f32 + offset) * (cycle.leads[0].len() / LEN) as f32) as usize;
        cycle.before.map_or(0, |before| index(CLEAR_OF_PREVIOUS - before))
            ..cycle.after.map_or(usize::MAX, |after| index(after - CLEAR_OF_NEXT))
    };
    median_where(&cycles.iter().map(|cycle| (&cycle.leads, own(cycle))).collect::<Vec<_>>())
}
