//! One block of a recording, from its samples to the signs of its beats.

use std::ops::Range;

use super::fusion::Fused;
use super::morphology::{Leads, Morphology};
use super::normal::{Memory, Normal};
use super::pacing::{self, Stimulus};
use super::signs::Complexes;
use super::{channels, flags, flutter, lone_waves, pauses, select, shapes, signs, spikes};
use crate::Result;
use crate::learn::Signs;
use crate::methods::shared::outline::Outline;
use crate::methods::shared::working::{Trace, Working, blank, near_edge};
use crate::signal::runs;

/// All positions are in samples of the block.
pub(super) struct Block {
    traces: Vec<Trace>,
    /// In order.
    spikes: Vec<usize>,
    /// Where no interval may cross: at first, where all leads are in a gap.
    breaks: Vec<bool>,
    /// The beats, as the envelope shows them.
    peaks: Vec<usize>,
    fused: Fused,
}

/// What is known of a block's beats before they are classed.
pub(super) struct Described {
    /// With a fraction.
    pub positions: Vec<f64>,
    /// `None` if they were not asked for.
    pub signs: Option<Signs>,
}

impl Block {
    pub fn read(working: &Working, range: &Range<u64>) -> Result<Self> {
        let mut traces = Vec::new();
        let mut spikes = Vec::new();
        for lead in 0..working.lead_count() {
            let (trace, in_lead) = working.mended_trace(lead, range.clone(), spikes::remove)?;
            traces.push(trace);
            spikes.extend(in_lead);
        }
        spikes.sort_unstable();

        let blank = blank(&traces);
        let (peaks, fused) = select::find_beats(&channels::split(&traces), &blank);
        Ok(Self {
            traces,
            spikes,
            breaks: blank,
            peaks,
            fused,
        })
    }

    pub fn flutter_suspects(&self) -> flutter::Suspects {
        flutter::suspects(&self.traces, &self.peaks, &self.fused)
    }

    /// Drops the peaks that are no beats, and describes the others. Also gives the stretches that cannot be read.
    /// Without a `memory` of the normal shape, no signs are measured.
    pub fn describe(
        &mut self,
        flutter: &[Range<usize>],
        memory: Option<&mut Option<Memory>>,
    ) -> (Option<Described>, Vec<Range<usize>>) {
        self.peaks
            .retain(|peak| !flutter.iter().any(|episode| episode.contains(peak)));
        let leads = Leads::new(&self.traces);
        let beats = self.without_lone_waves(&leads);

        let mut in_flutter = vec![false; self.breaks.len()];
        for episode in flutter {
            in_flutter[episode.start..episode.end.min(self.breaks.len())].fill(true);
        }
        let unreadable = self.break_where_unreadable(&leads, &in_flutter);
        let described = beats.map(|beats| Described {
            signs: memory.map(|memory| self.measure(&beats, memory)),
            positions: beats.positions,
        });
        (described, unreadable)
    }

    fn without_lone_waves<'a>(&mut self, leads: &'a Leads) -> Option<Morphology<'a>> {
        let beats = leads.group(self.peaks.clone(), &self.fused)?;
        let are_waves = lone_waves::find(&beats, &self.spikes);
        if !are_waves.contains(&true) {
            return Some(beats);
        }
        let mut are_waves = are_waves.into_iter();
        self.peaks.retain(|_| are_waves.next() == Some(false));
        leads.group(self.peaks.clone(), &self.fused)
    }

    /// Adds to the breaks the flutter, and the noise that may hide beats. Returns those that are not flutter.
    fn break_where_unreadable(&mut self, leads: &Leads, in_flutter: &[bool]) -> Vec<Range<usize>> {
        let open = self
            .breaks
            .iter()
            .zip(in_flutter)
            .map(|(&is_break, &flutters)| !is_break && !flutters);
        for stretch in pauses::noisy_stretches(&leads.smooth, &self.traces, &self.peaks, open.collect()) {
            self.breaks[stretch].fill(true);
        }

        let is_unreadable = self
            .breaks
            .iter()
            .zip(in_flutter)
            .map(|(&is_break, &flutters)| is_break && !flutters);
        let unreadable = runs(&Vec::from_iter(is_unreadable));
        for (is_break, flutters) in self.breaks.iter_mut().zip(in_flutter) {
            *is_break |= flutters;
        }
        unreadable
    }

    fn measure(&self, beats: &Morphology, memory: &mut Option<Memory>) -> Signs {
        let intervals = intervals(&self.peaks, &beats.positions, &self.breaks);
        let normal = Normal::find(beats, &intervals, memory);
        let outlines = beats.outlines();
        let onsets = onsets(beats, &normal, &outlines);
        let complexes = Complexes {
            traces: &self.traces,
            outlines: &outlines,
            onsets: &onsets,
        };
        let noise: Vec<f32> = self.peaks.iter().map(|&peak| self.fused.noise(peak)).collect();
        let mut signs = signs::measure(beats, &intervals, &noise, &normal, &complexes);

        let stimuli = pacing::stimuli(beats, &onsets, &self.spikes);
        let mut flag = |name: &str, is_so: &dyn Fn(usize) -> bool| signs.add(name, |beat| f32::from(is_so(beat)));
        flag(flags::ATRIAL_SPIKE, &|beat| stimuli[beat] == Stimulus::Atria);
        flag(flags::VENTRICULAR_SPIKE, &|beat| stimuli[beat] == Stimulus::Ventricles);
        flag(flags::WIDE_TACHYCARDIA, &|beat| {
            normal.wide_tachycardias[if normal.has(beat) {
                normal.group
            } else {
                beats.group_of(beat)
            }]
        });
        flag(flags::AT_EDGE, &|beat| {
            near_edge(self.peaks[beat], shapes::CENTRE, &self.breaks)
        });
        signs.add(flags::GROUP, |beat| beats.group_of(beat) as f32);
        signs
    }
}

/// Where each beat's complex starts. All beats of the normal shape start at the same point of it.
fn onsets(beats: &Morphology, normal: &Normal, outlines: &[Outline]) -> Vec<f32> {
    let onset = |(beat, centre): (usize, f32)| {
        if normal.has(beat) {
            normal.positions[beat] + outlines[normal.group].onset
        } else {
            centre + outlines[beats.group_of(beat)].onset
        }
    };
    beats.centres().into_iter().enumerate().map(onset).collect()
}

fn intervals(peaks: &[usize], positions: &[f64], breaks: &[bool]) -> Vec<f32> {
    let interval_before = |beat: usize| {
        let is_at_end = beat == 0 || beat == peaks.len();
        if is_at_end || breaks[peaks[beat - 1]..peaks[beat]].contains(&true) {
            f32::NAN
        } else {
            (positions[beat] - positions[beat - 1]) as f32
        }
    };
    (0..=peaks.len()).map(interval_before).collect()
}
