//! Chooses the single cycles that become the paper's input vectors.
//!
//! The paper does not say which cycle it takes or where one starts. These are the valid, normal ones whose
//! interval is nearest the median, and one starts 35% of its length before its beat.

use std::ops::Range;

use super::marks::Span;
use crate::dsp::stats::median;
use crate::signal::{Beat, BeatClass, LeadSet};
use crate::{Error, Result};

const SHARE_BEFORE_BEAT: f64 = 0.35;
/// Read around a beat whatever its interval: all that its marks can reach.
const REACH_BEFORE_S: f64 = 0.5;
const REACH_AFTER_S: f64 = 0.8;
/// So many more cycles are tried, which bounds the time that a detached lead costs in a long record.
const SPARE_CYCLES: usize = 60;

/// A beat's sample, and the interval that ends at it.
#[derive(Clone, Copy)]
pub(crate) struct Cycle {
    pub(super) sample: u64,
    interval: f64,
}

/// The `count` best cycles that lie whole in the record: valid in the most leads, and of those the most typical.
pub(crate) fn choose(leads: &LeadSet, beats: &[Beat], count: usize) -> Result<Vec<Cycle>> {
    let pairs = beats.iter().zip(beats.iter().skip(1));
    let mut cycles: Vec<Cycle> = pairs
        .filter_map(|(previous, beat)| Cycle::between(previous, beat))
        .collect();
    cycles.retain(|cycle| cycle.reach(leads.fs).is_some_and(|range| range.end <= leads.len));

    let typical = median(cycles.iter().map(|cycle| cycle.interval as f32))
        .ok_or_else(|| Error::NotApplicable("the record has no whole cycle between normal beats".into()))?;
    cycles.sort_by_key(|cycle| (cycle.interval - f64::from(typical)).abs() as u64);

    let mut tried = Vec::new();
    let mut valid_in_all_leads = 0;
    for cycle in cycles.into_iter().take(count + SPARE_CYCLES) {
        let invalid_leads = cycle.invalid_leads(leads)?;
        tried.push((cycle, invalid_leads));
        if invalid_leads == 0 {
            valid_in_all_leads += 1;
        }
        if valid_in_all_leads == count {
            break;
        }
    }
    tried.sort_by_key(|&(_, invalid_leads)| invalid_leads);
    Ok(tried.into_iter().take(count).map(|(cycle, _)| cycle).collect())
}

impl Cycle {
    /// If both beats are normal, with no gap between them.
    fn between(previous: &Beat, beat: &Beat) -> Option<Self> {
        let is_plain = previous.class == BeatClass::Normal && beat.class == BeatClass::Normal && !beat.after_gap;
        is_plain.then(|| Self {
            sample: beat.sample,
            interval: beat.sample.abs_diff(previous.sample) as f64,
        })
    }

    /// The samples that are read for it, unless they start before the record.
    pub(super) fn reach(&self, fs: f64) -> Option<Range<u64>> {
        let before = (self.interval * SHARE_BEFORE_BEAT).max(REACH_BEFORE_S * fs).ceil() as u64;
        let after = (self.interval * (1.0 - SHARE_BEFORE_BEAT))
            .max(REACH_AFTER_S * fs)
            .ceil() as u64;
        Some(self.sample.checked_sub(before)?..self.sample + after + 1)
    }

    /// The cycle itself, among samples in which its beat lies at `centre`.
    pub(super) fn span(&self, centre: f32) -> Span {
        let start = centre - (self.interval * SHARE_BEFORE_BEAT) as f32;
        Span {
            start,
            end: start + self.interval as f32,
        }
    }

    fn invalid_leads(&self, leads: &LeadSet) -> Result<usize> {
        let range = self.reach(leads.fs).unwrap_or_default();
        let mut invalid = 0;
        for lead in 0..leads.count() {
            if leads.read(lead, range.clone())?.iter().any(|value| value.is_nan()) {
                invalid += 1;
            }
        }
        Ok(invalid)
    }
}
