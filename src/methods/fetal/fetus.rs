//! What is found of the fetus in a record, joined block by block.

use super::block::Extract;
use super::cycle::{Cycle, upright};
use super::rate::samples;
use crate::methods::shared::working::Block;

/// The blocks on both sides of a seam may each place one beat on their side of it. So a block's beats may start this
/// long before its core, but no sooner than this after the last one so far.
const SEAM_S: f64 = 0.05;
const SAME_BEAT_S: f64 = 0.2;

#[derive(Default)]
pub(crate) struct Fetus {
    /// Positions in samples of [`super::RATE_HZ`].
    pub beats: Vec<f64>,
    pub maternal_beats: Vec<f64>,
    /// The length of the blocks in which she shows no beats.
    pub without_mother_s: f64,
    /// In millivolts, with its complexes upright; NaN where no fetus was found.
    pub signal: Vec<f32>,
    /// For each beat, the lead that the signal is taken from there.
    leads: Vec<usize>,
    /// The mean over the blocks, from 0 to 1.
    pub confidence: f64,
    /// Whether ICA converged in every block.
    pub converged: Option<bool>,
}

impl Fetus {
    /// The lead that most beats are taken from.
    pub fn lead(&self) -> Option<usize> {
        let beats_in = |candidate: &usize| self.leads.iter().filter(|&lead| lead == candidate).count();
        (0..=*self.leads.iter().max()?).max_by_key(beats_in)
    }

    /// The cycle in that lead, since another has another shape. `None` for too few beats.
    pub fn cycle(&self) -> Option<Cycle> {
        let chosen = self.lead()?;
        let beats: Vec<f64> = self
            .beats
            .iter()
            .zip(&self.leads)
            .filter(|&(_, &lead)| lead == chosen)
            .map(|(&beat, _)| beat)
            .collect();
        Cycle::average(&self.signal, &beats)
    }

    /// The lead that the last beat so far is taken from.
    pub(super) fn last_lead(&self) -> Option<usize> {
        self.leads.last().copied()
    }

    /// `blank` says for each sample of the block whether all leads are in a gap.
    pub(super) fn add_maternal_beats(&mut self, positions: &[f32], block: &Block, blank: &[bool]) {
        append_beats(&mut self.maternal_beats, positions, block, blank);
    }

    /// Adds the fetal beats and the signal of the next block, with `blank` likewise.
    pub(super) fn add_extract(&mut self, extract: &Extract, block: &Block, blank: &[bool]) {
        let (positions, sign) = upright(&extract.signal, &extract.train.beats);
        append_beats(&mut self.beats, &positions, block, blank);
        self.leads.resize(self.beats.len(), extract.lead);

        let core = (block.core.start - block.context.start) as usize..(block.core.end - block.context.start) as usize;
        self.signal
            .extend(core.map(|i| if blank[i] { f32::NAN } else { sign * extract.signal[i] }));
    }
}

/// Appends those of a block's positions that are in its core and in no gap, as positions in the record.
fn append_beats(beats: &mut Vec<f64>, positions: &[f32], block: &Block, blank: &[bool]) {
    let after_last = beats.last().map_or(0.0, |last| last + samples(SAME_BEAT_S) as f64);
    let from = after_last.max(block.core.start as f64 - samples(SEAM_S) as f64);
    let new_beats = positions
        .iter()
        .filter(|&&position| blank.get(position as usize) == Some(&false))
        .map(|&position| block.context.start as f64 + f64::from(position))
        .filter(|position| (from..block.core.end as f64).contains(position));
    beats.extend(new_beats);
}
