//! The median of cycles, sample by sample.

use std::ops::Range;

use super::{CENTRE, Cycle, LEN, Leads, samples};
use crate::dsp::medians::column_medians;

/// How near to the beats before and after it a cycle is still its own.
const CLEAR_OF_PREVIOUS: f32 = samples(0.12) as f32;
const CLEAR_OF_NEXT: f32 = samples(0.08) as f32;

pub(super) fn median_of(cuts: &[Leads]) -> Leads {
    median_where(&cuts.iter().map(|cut| (cut, 0..usize::MAX)).collect::<Vec<_>>())
}

/// The median of each sample over the cuts that have it in their range; where none does, over all.
fn median_where<'a>(cuts: &[(&'a Leads, Range<usize>)]) -> Leads {
    let lead = |lead: usize| {
        let len = cuts[0].0[lead].len();
        let part = |(cut, own): &(&'a Leads, Range<usize>)| {
            (
                own.start,
                cut[lead].get(own.start..own.end.min(len)).unwrap_or_default(),
            )
        };
        let mut medians = column_medians(&cuts.iter().map(part).collect::<Vec<_>>(), len);
        if medians.iter().any(|own| own.is_nan()) {
            let overall = column_medians(
                &cuts.iter().map(|(cut, _)| (0, &cut[lead][..])).collect::<Vec<_>>(),
                len,
            );
            medians
                .iter_mut()
                .zip(overall)
                .filter(|(own, _)| own.is_nan())
                .for_each(|(own, overall)| *own = overall);
        }
        medians
    };
    (0..cuts[0].0.len()).map(lead).collect()
}

/// The median cycle of at least one. The complexes of neighbouring beats are kept out of it.
pub(in crate::methods) fn median_cycle(cycles: &[Cycle]) -> Leads {
    let own = |cycle: &Cycle| {
        let index = |offset: f32| ((CENTRE as f32 + offset) * (cycle.leads[0].len() / LEN) as f32) as usize;
        cycle.before.map_or(0, |before| index(CLEAR_OF_PREVIOUS - before))
            ..cycle.after.map_or(usize::MAX, |after| index(after - CLEAR_OF_NEXT))
    };
    median_where(
        &cycles
            .iter()
            .map(|cycle| (&cycle.leads, own(cycle)))
            .collect::<Vec<_>>(),
    )
}
