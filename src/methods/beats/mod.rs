//! The default beat detector and classifier.
//!
//! The method is this project's own. For each block of five minutes:
//!
//! 1. Every lead is split into a low and a high QRS band, and each band's envelope is scaled to
//!    its own beats, so gain and polarity drop out ([`channels`]).
//! 2. The envelopes are averaged, each weighted by its momentary ratio of beat to noise ([`fusion`]).
//! 3. The peaks that rise clearly above the noise are provisional beats. They give better levels
//!    of beat and noise, and the shapes that recur ([`shapes`]).
//! 4. Dynamic programming picks the best sequence of peaks. The noisier the signal, the more a
//!    peak needs a recurring shape and a plausible interval; a clean signal may have any ([`select`]).
//! 5. Peaks in ventricular flutter or fibrillation are dropped ([`flutter`]), and so are P waves, T waves and a
//!    pacemaker's spikes ([`lone_waves`]).
//! 6. Beats are grouped by shape and aligned within their group ([`morphology`]). Networks class them ([`classify`]) by
//!    how they differ from the patient's normal beats ([`signs`]).
//!
//! Every step looks at a bounded neighbourhood, so time is linear and memory constant.

mod block;
mod channels;
pub(crate) mod classify;
mod flags;
pub(crate) mod flutter;
mod fusion;
pub(crate) mod lessons;
mod lone_waves;
mod morphology;
pub(crate) mod networks;
mod normal;
pub(crate) mod pacing;
pub(crate) mod pan_tompkins;
mod pauses;
mod printout;
mod rate;
mod select;
mod shapes;
mod signs;
mod spikes;
mod walk;

use std::ops::{Range, RangeInclusive};

use self::networks::{Classifiers, Networks};
use self::rate::RATE_HZ;
use self::walk::{BLOCK_S, Piece};
use crate::methods::shared::padding::is_printout;
use crate::methods::shared::working::Working;
use crate::signal::{Beat, BeatClass, LeadSet, Samples, Species, append_range};
use crate::{Error, Result};

/// The sampling rates that a caller may state.
const PLAUSIBLE_RATES_HZ: RangeInclusive<f64> = 1.0..=1e6;

/// Finds and classes the beats of a human ECG.
///
/// `leads` are simultaneous, sampled at `fs` Hz, in any unit and polarity, and NaN where invalid.
///
/// ```
/// // One narrow spike every 0.8 s.
/// let spike = |i: u32| (-((i % 200) as f32 - 100.0).powi(2) / 18.0).exp();
/// let lead: Vec<f32> = (0..2500).map(spike).collect();
/// let beats = ecgflow::detect_beats(&[lead], 250.0)?;
/// assert_eq!(beats[3].sample, 700);
/// # Ok::<(), ecgflow::Error>(())
/// ```
pub fn detect_beats(leads: &[impl AsRef<[f32]> + Sync], fs: f64) -> Result<Vec<Beat>> {
    if !PLAUSIBLE_RATES_HZ.contains(&fs) {
        return Err(Error::Usage(format!("{fs} Hz is not the sampling rate of an ECG")));
    }
    detect(&LeadSet::select(&Samples::new(leads, fs), &[])?, Species::Human)
}

/// By the built-in networks.
pub(crate) fn detect(leads: &LeadSet, species: Species) -> Result<Vec<Beat>> {
    Ok(analyse(leads, species, Networks::built_in())?.beats)
}

/// The beats of a recording, and the stretches that have none, in its samples. No interval crosses such a stretch.
#[derive(Default)]
pub(crate) struct Analysis {
    pub beats: Vec<Beat>,
    /// Ventricular flutter or fibrillation.
    pub flutter: Vec<Range<f64>>,
    /// Gaps in all leads, and noise that hides the beats.
    pub unreadable: Vec<Range<f64>>,
}

pub(crate) fn analyse(leads: &LeadSet, species: Species, networks: Networks) -> Result<Analysis> {
    analyse_in_blocks(leads, species, networks, BLOCK_S)
}

fn analyse_in_blocks(leads: &LeadSet, species: Species, networks: Networks, block_s: f64) -> Result<Analysis> {
    let working = Working::new(leads, species, RATE_HZ)?;
    let mut analysis = Analysis::default();
    let with_signs = networks.classifiers.is_some();
    walk::through(&working, networks.flutter, block_s, with_signs, |piece| {
        analysis.add(piece, networks)
    })?;
    analysis.break_intervals();
    if is_printout(&working.recorded) {
        printout::class_by_timing(&mut analysis.beats);
    }
    Ok(analysis)
}

impl Analysis {
    fn add(&mut self, piece: Piece, networks: Networks) {
        if let Some((signs, Classifiers { classes, pacing })) = piece.signs.zip(networks.classifiers) {
            self.beats
                .extend(classify::beats(&piece.positions, &signs, classes, pacing));
        } else {
            let unclassed = |&position: &f64| Beat::at(position, BeatClass::Normal, false);
            self.beats.extend(piece.positions.iter().map(unclassed));
        }
        for stretch in piece.flutter {
            append_range(&mut self.flutter, stretch);
        }
        for stretch in piece.unreadable {
            append_range(&mut self.unreadable, stretch);
        }
    }

    /// Blocks cannot do this, since a pause may be longer than their margins.
    fn break_intervals(&mut self) {
        for start in self
            .flutter
            .iter()
            .chain(&self.unreadable)
            .map(|stretch| stretch.start)
            .chain([f64::MIN])
        {
            let next = self.beats.partition_point(|beat| beat.position() < start);
            if let Some(beat) = self.beats.get_mut(next) {
                beat.after_gap = true;
            }
        }
    }
}

#[cfg(test)]
mod tests;
