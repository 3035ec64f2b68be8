//! The QRS detector of Pan and Tompkins (IEEE Trans. Biomed. Eng. 32(3), 1985), as a baseline.
//!
//! One lead at 200 Hz passes the paper's low-pass, high-pass and derivative, is squared and is
//! integrated over 150 ms. A peak is a beat when it exceeds adaptive thresholds in both the
//! integrated and the band-passed signal, with a search back for missed beats and a slope test
//! for T waves.
//!
//! Departures from the paper:
//! - The filters are applied without delay, and a beat lies at the band-passed signal's extremum.
//! - A peak of the integrated signal is the highest within the refractory period on either side.
//! - The thresholds are not halved during irregular rhythm.
//! - One average of the last eight intervals times the search back; the paper keeps a second,
//!   of regular intervals only.
//! - After eight seconds without a beat the levels are learnt again, as at the start.

use std::collections::VecDeque;

use crate::Result;
use crate::dsp::stats::largest;
use crate::dsp::{argmax, fir, local_maxima};
use crate::methods::shared::working::{Working, blank};
use crate::signal::{LeadSet, Species};

const RATE_HZ: f64 = 200.0;
const fn samples(seconds: f64) -> u64 {
    (seconds * RATE_HZ + 0.5) as u64
}
const INTEGRATION_HALF: usize = samples(0.075) as usize;
const REFRACTORY: u64 = samples(0.2);
const T_WAVE_REACH: u64 = samples(0.36);
const LEARNING: u64 = samples(2.0);
const LOST: u64 = samples(8.0);
/// A beat counts as missed after this many average intervals.
const MISSED_INTERVALS: f64 = 1.66;
/// Any length gives the same beats; the margin covers the filters and the peak search.
const BLOCK_S: f64 = 300.0;
const MARGIN_S: f64 = 2.0;

#[derive(Clone, Copy)]
struct Peak {
    position: u64,
    /// In the integrated and in the band-passed signal.
    heights: [f32; 2],
    slope: f32,
    /// How many samples of gap lie before it.
    blank_before: u64,
}

/// The samples of the beats in the first of `leads`, each with whether a gap or the start precedes it.
pub(crate) fn detect(leads: &LeadSet, species: Species) -> Result<Vec<(u64, bool)>> {
    let working = Working::new(leads, species, RATE_HZ)?;
    let mut decision = Decision::default();
    let mut blank_before = 0;
    for block in working.blocks(BLOCK_S, MARGIN_S) {
        let trace = working.trace(0, block.context.clone())?;
        let mut peaks = peaks(&trace.values)
            .into_iter()
            .map(|peak| Peak {
                position: peak.position + block.context.start,
                ..peak
            })
            .peekable();
        for (position, is_blank) in block.context.clone().zip(blank(&[trace])) {
            let counts = block.core.contains(&position);
            blank_before += u64::from(counts && is_blank);
            while let Some(peak) = peaks.next_if(|peak| peak.position <= position) {
                if counts && !is_blank {
                    decision.take(Peak { blank_before, ..peak });
                }
            }
        }
    }
    decision.finish_learning();
    let beats = &decision.beats;
    let after_gap = |index: usize| index == 0 || beats[index - 1].blank_before != beats[index].blank_before;
    Ok((0..beats.len())
        .map(|index| (working.sample(beats[index].position as f64), after_gap(index)))
        .collect())
}

fn peaks(values: &[f32]) -> Vec<Peak> {
    let smooth = fir::filter(
        values,
        &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0].map(|tap| tap / 36.0),
    );
    let band: Vec<f32> = smooth
        .iter()
        .zip(fir::moving_mean(&smooth, 16))
        .map(|(value, mean)| value - mean)
        .collect();
    let squared: Vec<f32> = fir::filter(&band, &[-1.0, -2.0, 0.0, 2.0, 1.0])
        .iter()
        .map(|slope| slope * slope)
        .collect();
    let integrated = fir::moving_mean(&squared, INTEGRATION_HALF);
    let describe = |centre: usize| {
        let window = centre.saturating_sub(INTEGRATION_HALF)..values.len().min(centre + INTEGRATION_HALF + 1);
        let position = window.start + argmax(band[window.clone()].iter().map(|value| value.abs())).unwrap_or(0);
        let slope = largest(&squared[window]).sqrt();
        Peak {
            position: position as u64,
            heights: [integrated[centre], band[position].abs()],
            slope,
            blank_before: 0,
        }
    };
    local_maxima(&integrated, REFRACTORY as usize, 0.0)
        .into_iter()
        .map(describe)
        .collect()
}

/// The paper's decision rules, fed one peak at a time.
#[derive(Default)]
struct Decision {
    beats: Vec<Peak>,
    /// The running heights of beats and of noise; `None` while they are being learnt.
    levels: Option<([f32; 2], [f32; 2])>,
    learning: Vec<Peak>,
    /// When the levels were last learnt or confirmed by a beat.
    confirmed: u64,
    intervals: VecDeque<u64>,
    /// The highest rejected peak since the last beat, kept so that no stretch is searched twice.
    runner_up: Option<Peak>,
}

impl Decision {
    fn take(&mut self, peak: Peak) {
        if self
            .learning
            .first()
            .is_some_and(|first| peak.position > first.position + LEARNING)
        {
            self.finish_learning();
        }
        if peak.position > self.confirmed + LOST {
            self.levels = None;
        }
        match self.levels {
            Some(_) => self.decide(peak),
            None => self.learning.push(peak),
        }
    }

    fn finish_learning(&mut self) {
        let peaks = std::mem::take(&mut self.learning);
        let Some(last) = peaks.last() else { return };
        let highest = [0, 1].map(|signal| peaks.iter().map(|peak| peak.heights[signal]).fold(0.0, f32::max));
        (self.levels, self.confirmed, self.runner_up) = (
            Some((highest.map(|height| height / 2.0), [0.0; 2])),
            last.position,
            None,
        );
        peaks.into_iter().for_each(|peak| self.decide(peak));
    }

    fn decide(&mut self, peak: Peak) {
        if let (Some(missed), Some(last)) = (self.runner_up, self.beats.last()) {
            let average = self.intervals.iter().sum::<u64>() as f64 / self.intervals.len() as f64;
            if (peak.position - last.position) as f64 > MISSED_INTERVALS * average && self.exceeds(&missed, 0.5) {
                self.accept(missed, 0.25);
            }
        }
        let (since, last_slope) = self
            .beats
            .last()
            .map_or((u64::MAX, 0.0), |last| (peak.position - last.position, last.slope));
        if since < REFRACTORY {
            return;
        }
        let is_t_wave = since < T_WAVE_REACH && peak.slope < last_slope / 2.0;
        if !is_t_wave && self.exceeds(&peak, 1.0) {
            return self.accept(peak, 0.125);
        }
        self.levels
            .iter_mut()
            .for_each(|(_, noise)| follow(noise, &peak, 0.125));
        if !is_t_wave && self.runner_up.is_none_or(|other| peak.heights[0] > other.heights[0]) {
            self.runner_up = Some(peak);
        }
    }

    /// Whether the peak is above `share` of both thresholds.
    fn exceeds(&self, peak: &Peak, share: f32) -> bool {
        self.levels.is_some_and(|(beat, noise)| {
            (0..2).all(|i| peak.heights[i] > share * (noise[i] + 0.25 * (beat[i] - noise[i])))
        })
    }

    fn accept(&mut self, peak: Peak, weight: f32) {
        self.levels.iter_mut().for_each(|(beat, _)| follow(beat, &peak, weight));
        self.intervals
            .extend(self.beats.last().map(|last| peak.position - last.position));
        if self.intervals.len() > 8 {
            self.intervals.pop_front();
        }
        (self.confirmed, self.runner_up) = (self.confirmed.max(peak.position), None);
        self.beats.push(peak);
    }
}

fn follow(levels: &mut [f32; 2], peak: &Peak, weight: f32) {
    levels
        .iter_mut()
        .zip(peak.heights)
        .for_each(|(level, height)| *level += weight * (height - *level));
}
