//! Groups the cycles of a strip by shape, and aligns each group.

use std::ops::Range;

use super::median::median_of;
use super::stretch::Stretch;
use super::{ALIGNMENT_REACH, CENTRE, Cycle, Group, ISOELECTRIC_HALF, Leads, QRS, samples};
use crate::dsp::stats::{correlation, largest, median, span};
use crate::dsp::{add_lagged_dots, argmax, dot, fir, peak_position};
use crate::signal::{Beat, BeatClass};

const SAME_SHAPE: f32 = 0.9;
/// An unclassed beat that correlates this well with the conducted ones is one of them.
const CONDUCTED_SHAPE: f32 = 0.8;
/// The isoelectric point is the quietest 20 ms in this part of a cycle; of equal ones, the latest.
const PR_SEGMENT: Range<usize> = CENTRE - samples(0.128)..CENTRE - samples(0.032);
const EARLINESS_COST: f32 = 0.002;

/// The slopes of the leads, 0 in a gap. Slopes are free of the baseline.
pub(in crate::methods) fn slopes(leads: &Leads) -> Leads {
    let slope = |pair: &[f32]| Some(pair[1] - pair[0]).filter(|slope| !slope.is_nan()).unwrap_or(0.0);
    leads.iter().map(|lead| lead.windows(2).map(slope).collect()).collect()
}

pub(super) fn group(stretch: &Stretch, beats: &[Beat], cycles: impl Iterator<Item = Cycle>) -> Vec<Group> {
    let is_conducted =
        |cycle: &Cycle| matches!(beats[cycle.beat].class, BeatClass::Normal | BeatClass::Supraventricular);
    let (conducted, others): (Vec<Cycle>, Vec<Cycle>) = cycles.partition(is_conducted);
    let complex = |cycle: &Cycle| stretch.cut(cycle.position, QRS);
    let usual = others
        .first()
        .and(conducted.first())
        .map(|_| median_of(&conducted.iter().map(complex).collect::<Vec<_>>()));
    let mut groups = vec![(
        usual,
        Group {
            cycles: conducted,
            conducted: true,
        },
    )];
    for cycle in others {
        let own = complex(&cycle);
        let fits = |(shape, group): &&mut (Option<Leads>, Group)| {
            let likeness = shape
                .iter()
                .flatten()
                .zip(&own)
                .map(|(a, b)| correlation(a, b))
                .filter(|r| !r.is_nan());
            let may_join = !group.conducted || beats[cycle.beat].class != BeatClass::Ventricular;
            may_join && median(likeness).is_some_and(|r| r > if group.conducted { CONDUCTED_SHAPE } else { SAME_SHAPE })
        };
        match groups.iter_mut().find(fits) {
            Some((_, group)) => group.cycles.push(cycle),
            None => groups.push((
                Some(own),
                Group {
                    cycles: vec![cycle],
                    conducted: false,
                },
            )),
        }
    }
    groups
        .into_iter()
        .map(|(_, group)| group)
        .filter(|group| !group.cycles.is_empty())
        .collect()
}

/// Moves each cycle to where it fits the group's median. Returns the offset of their isoelectric point.
pub(super) fn align(stretch: &Stretch, cycles: &mut [Cycle]) -> f64 {
    let wide = QRS.start - ALIGNMENT_REACH..QRS.end + ALIGNMENT_REACH;
    let cuts: Vec<Leads> = cycles
        .iter()
        .map(|cycle| slopes(&stretch.cut(cycle.position, wide.clone())))
        .collect();
    let usual = median_of(&cuts);
    // A lead counts by how well its beats agree, so noise has no say.
    let weight = |lead: usize| {
        let energy = median(cuts.iter().map(|cut| dot(&cut[lead], &cut[lead]))).unwrap_or(0.0);
        Some(dot(&usual[lead], &usual[lead]) / energy / energy)
            .filter(|weight| weight.is_finite())
            .unwrap_or(0.0)
    };
    let weights: Vec<f32> = (0..usual.len()).map(weight).collect();
    for (cycle, cut) in cycles.iter_mut().zip(&cuts) {
        let mut fits = [0.0; 2 * ALIGNMENT_REACH + 1];
        for ((cut, usual), &weight) in cut.iter().zip(&usual).zip(&weights) {
            add_lagged_dots(&mut fits, cut, &usual[ALIGNMENT_REACH..][..QRS.len() - 1], weight);
        }
        if span(&fits) > 0.0 {
            cycle.position += f64::from(peak_position(&fits).map_or(0.0, |peak| peak - ALIGNMENT_REACH as f32));
        }
    }
    let speed = |i: usize| {
        usual
            .iter()
            .zip(&weights)
            .map(|(lead, weight)| weight * lead[i] * lead[i])
            .sum::<f32>()
            .sqrt()
    };
    let speeds = fir::moving_mean(&(0..wide.len() - 1).map(speed).collect::<Vec<_>>(), ISOELECTRIC_HALF);
    let cost = EARLINESS_COST * largest(&speeds);
    let quietest = argmax(PR_SEGMENT.map(|i| -speeds[i - wide.start] - cost * (CENTRE - i) as f32)).unwrap_or(0);
    (PR_SEGMENT.start + quietest) as f64 + 0.5 - CENTRE as f64
}
