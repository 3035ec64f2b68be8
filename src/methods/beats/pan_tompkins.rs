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
const HIGH_PASS_HALF: usize = samples(0.08) as usize;
const INTEGRATION_HALF: usize = samples(0.075) as usize;
const REFRACTORY: u64 = samples(0.2);
const T_WAVE_REACH: u64 = samples(0.36);
const LEARNING: u64 = samples(2.0);
const LOST: u64 = samples(8.0);
/// A beat counts as missed after this many average intervals.
const MISSED_INTERVALS: f64 = 1.66;
const AVERAGED_INTERVALS: usize = 8;
/// A threshold lies this share of the way from the level of noise to that of beats.
const THRESHOLD_SHARE: f32 = 0.25;
/// The search back takes a peak above this share of the thresholds.
const SEARCH_BACK_SHARE: f32 = 0.5;
/// How far a peak draws a level towards its height, and how far one that the search back found.
const PEAK_WEIGHT: f32 = 0.125;
const SEARCH_BACK_WEIGHT: f32 = 0.25;
/// Any length gives the same beats; the margin covers the filters and the peak search.
const BLOCK_S: f64 = 300.0;
const MARGIN_S: f64 = 2.0;

/// A beat that was found.
pub(crate) struct Detection {
    pub sample: u64,
    /// A gap or the start precedes it.
    pub after_gap: bool,
}

#[derive(Clone, Copy)]
struct Peak {
    position: u64,
    heights: Heights,
    slope: f32,
    /// How many samples of gap lie before it.
    blank_before: u64,
}

/// A height in each of the two signals that have a threshold.
#[derive(Clone, Copy, Default)]
struct Heights {
    integrated: f32,
    band_passed: f32,
}

impl Heights {
    fn follow(&mut self, peak: &Peak, weight: f32) {
        self.integrated += weight * (peak.heights.integrated - self.integrated);
        self.band_passed += weight * (peak.heights.band_passed - self.band_passed);
    }
}

/// The running heights of beats and of noise.
#[derive(Clone, Copy)]
struct Levels {
    beat: Heights,
    noise: Heights,
}

/// The beats in the first of `leads`.
pub(crate) fn detect(leads: &LeadSet, species: Species) -> Result<Vec<Detection>> {
    let working = Working::new(leads, species, RATE_HZ)?;
    let mut decision = Decision::default();
    let mut blank_before = 0;
    for block in working.blocks(BLOCK_S, MARGIN_S) {
        let trace = working.trace(0, block.context.clone())?;
        let mut peaks = peaks(&trace.values, block.context.start).into_iter().peekable();
        for (position, is_blank) in block.context.clone().zip(blank(&[trace])) {
            let counts = block.core.contains(&position);
            if counts && is_blank {
                blank_before += 1;
            }
            while let Some(peak) = peaks.next_if(|peak| peak.position <= position) {
                if counts && !is_blank {
                    decision.take(Peak { blank_before, ..peak });
                }
            }
        }
    }
    decision.finish_learning();

    let beats = &decision.beats;
    let detection = |index: usize| Detection {
        sample: working.sample(beats[index].position as f64),
        after_gap: index == 0 || beats[index - 1].blank_before != beats[index].blank_before,
    };
    Ok((0..beats.len()).map(detection).collect())
}

/// The peaks of the integrated signal, in a piece of a lead that begins at `start`.
fn peaks(values: &[f32], start: u64) -> Vec<Peak> {
    let low_pass = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0].map(|tap| tap / 36.0);
    let smooth = fir::filter(values, &low_pass);
    let slow = fir::moving_mean(&smooth, HIGH_PASS_HALF);
    let band: Vec<f32> = smooth.iter().zip(slow).map(|(value, slow)| value - slow).collect();

    let mut squared = fir::filter(&band, &[-1.0, -2.0, 0.0, 2.0, 1.0]);
    for slope in &mut squared {
        *slope *= *slope;
    }
    let integrated = fir::moving_mean(&squared, INTEGRATION_HALF);

    let describe = |centre: usize| {
        let window = centre.saturating_sub(INTEGRATION_HALF)..values.len().min(centre + INTEGRATION_HALF + 1);
        let extremum = window.start + argmax(band[window.clone()].iter().map(|value| value.abs())).unwrap_or(0);
        Peak {
            position: start + extremum as u64,
            heights: Heights {
                integrated: integrated[centre],
                band_passed: band[extremum].abs(),
            },
            slope: largest(&squared[window]).sqrt(),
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
    /// `None` while they are being learnt.
    levels: Option<Levels>,
    learning: Vec<Peak>,
    /// When the levels were last learnt or confirmed by a beat.
    confirmed: u64,
    intervals: VecDeque<u64>,
    /// The highest rejected peak since the last beat, kept so that no stretch is searched twice.
    runner_up: Option<Peak>,
}

impl Decision {
    fn take(&mut self, peak: Peak) {
        let first_learnt = self.learning.first();
        if first_learnt.is_some_and(|first| peak.position > first.position + LEARNING) {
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
        let highest = |height: fn(&Peak) -> f32| peaks.iter().map(height).fold(0.0, f32::max);
        self.levels = Some(Levels {
            beat: Heights {
                integrated: highest(|peak| peak.heights.integrated) / 2.0,
                band_passed: highest(|peak| peak.heights.band_passed) / 2.0,
            },
            noise: Heights::default(),
        });
        self.confirmed = last.position;
        self.runner_up = None;

        for peak in peaks {
            self.decide(peak);
        }
    }

    fn decide(&mut self, peak: Peak) {
        self.search_back(peak.position);

        let mut is_t_wave = false;
        if let Some(last) = self.beats.last() {
            let since = peak.position - last.position;
            if since < REFRACTORY {
                return;
            }
            is_t_wave = since < T_WAVE_REACH && peak.slope < last.slope / 2.0;
        }
        if !is_t_wave && self.exceeds(&peak, 1.0) {
            return self.accept(peak, PEAK_WEIGHT);
        }

        if let Some(levels) = &mut self.levels {
            levels.noise.follow(&peak, PEAK_WEIGHT);
        }
        let is_higher = |runner_up: Peak| peak.heights.integrated > runner_up.heights.integrated;
        if !is_t_wave && self.runner_up.is_none_or(is_higher) {
            self.runner_up = Some(peak);
        }
    }

    /// Takes the runner-up for a beat if one is overdue at `position`.
    fn search_back(&mut self, position: u64) {
        let (Some(missed), Some(last)) = (self.runner_up, self.beats.last()) else {
            return;
        };
        let average = self.intervals.iter().sum::<u64>() as f64 / self.intervals.len() as f64;
        let is_overdue = (position - last.position) as f64 > MISSED_INTERVALS * average;
        if is_overdue && self.exceeds(&missed, SEARCH_BACK_SHARE) {
            self.accept(missed, SEARCH_BACK_WEIGHT);
        }
    }

    /// Whether the peak is above `share` of both thresholds.
    fn exceeds(&self, peak: &Peak, share: f32) -> bool {
        let Some(Levels { beat, noise }) = self.levels else {
            return false;
        };
        let threshold = |beat: f32, noise: f32| share * (noise + THRESHOLD_SHARE * (beat - noise));
        peak.heights.integrated > threshold(beat.integrated, noise.integrated)
            && peak.heights.band_passed > threshold(beat.band_passed, noise.band_passed)
    }

    fn accept(&mut self, peak: Peak, weight: f32) {
        if let Some(levels) = &mut self.levels {
            levels.beat.follow(&peak, weight);
        }
        if let Some(last) = self.beats.last() {
            self.intervals.push_back(peak.position - last.position);
        }
        if self.intervals.len() > AVERAGED_INTERVALS {
            self.intervals.pop_front();
        }
        self.confirmed = self.confirmed.max(peak.position);
        self.runner_up = None;
        self.beats.push(peak);
    }
}
