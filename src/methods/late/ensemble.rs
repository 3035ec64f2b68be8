//! Beats aligned on their QRS complex or their P wave to a fraction of a sample, and their average.
//!
//! Departure: each beat is weighted by the inverse of its noise power, which a plain mean is when
//! the noise is steady.

use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::aligner::{Aligner, Wave};
use super::magnitude::magnitude;
use crate::dsp::fir;
use crate::dsp::pca::combine;
use crate::signal::{Beat, BeatClass, LeadSet};
use crate::{Error, Result};

/// The standard of the ESC, AHA and ACC.
const MIN_RATE_HZ: f64 = 1000.0;
/// What is kept of each beat, around its mark.
const SPAN_S: Range<f64> = -0.45..0.35;
/// No beat counts as quieter than this.
const MIN_NOISE_POWER_UV2: f64 = 1e-6;

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Averaging {
    /// A record with fewer matching beats is skipped. The book asks for 100, but it is the noise that counts.
    #[schemars(range(min = 2))]
    pub min_beats: u32,
    /// No more beats than this are averaged, from the record's start.
    #[schemars(range(min = 2, max = 10_000))]
    pub max_beats: u32,
    /// A beat must correlate this well with the reference beat.
    #[schemars(range(min = 0, max = 1))]
    pub min_correlation: f64,
}

impl Default for Averaging {
    fn default() -> Self {
        Self {
            min_beats: 50,
            max_beats: 400,
            min_correlation: 0.95,
        }
    }
}

impl Averaging {
    /// The most that an ensemble takes, of a record with so many beats.
    pub fn bytes(&self, leads: &LeadSet, beats: usize) -> u64 {
        let samples = ((SPAN_S.end - SPAN_S.start) * leads.fs) as usize;
        (beats.min(self.max_beats as usize) * leads.count() * size_of::<f32>()) as u64 * samples as u64
    }

    /// The normal beats that match the reference, and how many were rejected on the way.
    fn matching_beats(&self, aligner: &Aligner, beats: &[Beat]) -> Result<(Vec<AlignedBeat>, usize)> {
        let mut kept = Vec::new();
        let mut rejected = 0;
        for beat in normal(beats) {
            let cut = match aligner.place(beat)? {
                Some(place) if f64::from(place.correlation) >= self.min_correlation => {
                    aligner.cut(place.position, SPAN_S)?
                }
                _ => None,
            };
            match cut {
                Some(leads) => kept.push(AlignedBeat {
                    sample: beat.sample,
                    leads,
                }),
                None => rejected += 1,
            }
            if kept.len() >= self.max_beats as usize {
                break;
            }
        }
        if kept.len() < self.min_beats as usize {
            return Err(self.too_few(format!("{} of {} match", kept.len(), kept.len() + rejected)));
        }
        Ok((kept, rejected))
    }

    fn too_few(&self, found: String) -> Error {
        Error::NotApplicable(format!(
            "averaging needs {} matching normal beats; {found}",
            self.min_beats
        ))
    }
}

pub(crate) struct AlignedBeat {
    /// Its mark in the record.
    pub sample: u64,
    pub leads: Vec<Vec<f32>>,
}

pub(crate) struct Ensemble {
    pub fs: f64,
    /// The sample of a beat's position in it.
    pub centre: usize,
    /// The wave that the beats are aligned on, and the QRS complex, as the delineator bounds them.
    pub wave: Range<usize>,
    pub qrs: Range<usize>,
    pub beats: Vec<AlignedBeat>,
    /// The leads' names.
    pub names: Vec<String>,
    /// Normal beats that did not match.
    pub rejected: usize,
    pub average: Vec<Vec<f32>>,
}

impl Ensemble {
    pub fn check_rate(fs: f64) -> Result<()> {
        if fs >= MIN_RATE_HZ {
            return Ok(());
        }
        Err(Error::NotApplicable(format!(
            "late potentials need at least {MIN_RATE_HZ} Hz; the leads have {fs} Hz"
        )))
    }

    pub fn new(leads: &LeadSet, beats: &[Beat], wave: Wave, averaging: &Averaging) -> Result<Self> {
        for lead in 0..leads.count() {
            Self::check_rate(leads.lead(lead).fs)?;
        }
        let normal_count = normal(beats).count();
        if normal_count < averaging.min_beats as usize {
            return Err(averaging.too_few(format!("the record has {normal_count} normal beats")));
        }

        let aligner = Aligner::new(leads, beats, wave)?;
        let (kept, rejected) = averaging.matching_beats(&aligner, beats)?;

        let index = |seconds: f64| (aligner.samples(seconds) - aligner.samples(SPAN_S.start)).max(0) as usize;
        let mut ensemble = Self {
            fs: leads.fs,
            centre: index(0.0),
            wave: index(aligner.wave.start)..index(aligner.wave.end),
            qrs: index(aligner.qrs.start)..index(aligner.qrs.end),
            beats: kept,
            names: (0..leads.count()).map(|lead| leads.lead(lead).name.clone()).collect(),
            rejected,
            average: Vec::new(),
        };

        // A beat's noise is measured against the plain mean.
        ensemble.average = ensemble.weighted_mean(vec![1.0; ensemble.beats.len()]);
        let weights = ensemble.beats.iter().map(|beat| ensemble.noise_power(beat).recip());
        ensemble.average = ensemble.weighted_mean(weights.collect());
        Ok(ensemble)
    }

    pub fn samples(&self, seconds: f64) -> usize {
        (seconds * self.fs).round() as usize
    }

    /// Whether the beats are aligned on their complex, and not on their P wave.
    pub(super) fn is_of_qrs(&self) -> bool {
        self.wave == self.qrs
    }

    fn weighted_mean(&self, weights: Vec<f64>) -> Vec<Vec<f32>> {
        let weights = fir::normalised(weights.iter().copied());
        let mean_of_lead = |lead: usize| {
            let beats: Vec<_> = self.beats.iter().map(|beat| &beat.leads[lead]).collect();
            combine(&beats, &weights)
        };
        (0..self.beats[0].leads.len()).map(mean_of_lead).collect()
    }

    /// A beat less the average.
    pub(super) fn residual(&self, beat: &AlignedBeat) -> Vec<Vec<f32>> {
        beat.leads
            .iter()
            .zip(&self.average)
            .map(|(lead, average)| combine(&[lead, average], &[1.0, -1.0]))
            .collect()
    }

    /// In the band of late potentials, and outside the complex, which breathing changes.
    fn noise_power(&self, beat: &AlignedBeat) -> f64 {
        let magnitude = magnitude(&self.residual(beat), self.qrs.start.midpoint(self.qrs.end), self.fs);
        let outside = magnitude
            .iter()
            .enumerate()
            .filter(|(index, _)| !self.qrs.contains(index));
        let power: f64 = outside.map(|(_, value)| f64::from(value * value)).sum();
        power.max(MIN_NOISE_POWER_UV2)
    }
}

fn normal(beats: &[Beat]) -> impl Iterator<Item = &Beat> {
    beats.iter().filter(|beat| beat.class == BeatClass::Normal)
}
