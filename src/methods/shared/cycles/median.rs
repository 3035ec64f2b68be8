//! The median of cycles, sample by sample.

use std::ops::Range;

use super::cycle::{CENTRE, Cycle, LEN, Leads, samples};
use crate::dsp::medians::column_medians;
use crate::signal::runs;

/// How near to the beats before and after it a cycle is still its own.
const CLEAR_OF_PREVIOUS: f32 = samples(0.12) as f32;
const CLEAR_OF_NEXT: f32 = samples(0.08) as f32;

/// A cut, and the part of it that enters a median. That part may reach beyond its end.
struct Contribution<'a> {
    leads: &'a Leads,
    clear: Range<usize>,
}

pub(super) fn median_of(cuts: &[Leads]) -> Leads {
    let whole = |leads| Contribution {
        leads,
        clear: 0..usize::MAX,
    };
    median_where_clear(&cuts.iter().map(whole).collect::<Vec<_>>())
}

/// The median cycle of at least one. The complexes of neighbouring beats are kept out of it.
pub(in crate::methods) fn median_cycle(cycles: &[Cycle]) -> Leads {
    median_where_clear(&cycles.iter().map(clear_of_neighbours).collect::<Vec<_>>())
}

fn clear_of_neighbours(cycle: &Cycle) -> Contribution<'_> {
    let index = |offset: f32| ((CENTRE as f32 + offset) * (cycle.leads[0].len() / LEN) as f32) as usize;
    let start = cycle.before.map_or(0, |before| index(CLEAR_OF_PREVIOUS - before));
    let end = cycle.after.map_or(usize::MAX, |after| index(after - CLEAR_OF_NEXT));
    Contribution {
        leads: &cycle.leads,
        clear: start..end,
    }
}

/// The median of each sample over the cuts that are clear there; where none is, over all.
fn median_where_clear(cuts: &[Contribution]) -> Leads {
    (0..cuts[0].leads.len()).map(|lead| lead_median(cuts, lead)).collect()
}

fn lead_median(cuts: &[Contribution], lead: usize) -> Vec<f32> {
    let len = cuts[0].leads[lead].len();
    let clear_parts = cuts.iter().map(|Contribution { leads, clear }| {
        let values = leads[lead].get(clear.start..clear.end.min(len)).unwrap_or_default();
        (clear.start, values)
    });
    let mut medians = column_medians(&clear_parts.collect::<Vec<_>>(), len);

    let are_missing: Vec<bool> = medians.iter().map(|median| median.is_nan()).collect();
    for run in runs(&are_missing) {
        let parts: Vec<_> = cuts.iter().map(|cut| (0, &cut.leads[lead][run.clone()])).collect();
        medians[run.clone()].copy_from_slice(&column_medians(&parts, run.len()));
    }
    medians
}
