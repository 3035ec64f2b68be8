//! Beats aligned on their QRS complex or their P wave to a fraction of a sample, and their average.
//!
//! Departure: each beat is weighted by the inverse of its noise power, which a plain mean is when
//! the noise is steady. Beats are aligned on their slow shape, so that no noise is aligned with them.

use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dsp::pca::{combine, transposed};
use crate::dsp::stats::{correlation, detrended, median};
use crate::dsp::{argmax, fir, peak_position, sum_of_pairs};
use crate::methods::waves::features::measure;
use crate::signal::{Beat, BeatClass, LeadSet, Species, spread};
use crate::{Error, Result};

/// The standard of the ESC, AHA and ACC.
const MIN_RATE_HZ: f64 = 1000.0;
/// What is kept of each beat, around its mark.
const SPAN_S: Range<f64> = -0.45..0.35;
/// The wave is compared with this much around it, and looked for this far to either side.
const MARGIN_S: f64 = 0.01;
const REACH_S: f64 = 0.03;
const SMOOTHING_HALF_S: f64 = 0.03;
const REFERENCE_BEATS: u64 = 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Wave {
    Qrs,
    P,
}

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

/// Finds one wave in each beat.
pub(crate) struct Aligner<'a> {
    leads: &'a LeadSet<'a>,
    /// The wave and the QRS complex, in seconds from a beat's position.
    pub wave: Range<f64>,
    pub qrs: Range<f64>,
    smoothing: Vec<f32>,
    /// The leads' waves, one after the other.
    reference: Vec<f32>,
}

impl<'a> Aligner<'a> {
    pub fn new(leads: &'a LeadSet<'a>, beats: &[Beat], wave: Wave) -> Result<Self> {
        let features = measure(leads, beats, Species::Human)?;
        // Below these the waves have their shape, and late potentials have nothing.
        let (span, top_hz) = match wave {
            Wave::Qrs => (features.qrs.clone(), 40.0),
            Wave::P => (
                features
                    .p
                    .ok_or_else(|| Error::NotApplicable("the normal beats have no P wave".into()))?,
                25.0,
            ),
        };
        let smoothing = fir::low_pass((SMOOTHING_HALF_S * leads.fs) as usize, top_hz / leads.fs);
        let mut aligner = Self {
            leads,
            wave: span,
            qrs: features.qrs,
            smoothing,
            reference: Vec::new(),
        };
        let normal: Vec<&Beat> = beats.iter().filter(|beat| beat.class == BeatClass::Normal).collect();
        let mut chosen = Vec::new();
        for index in spread(normal.len() as u64, 1, REFERENCE_BEATS) {
            chosen.extend(aligner.shifted_waves(normal[index.start as usize])?);
        }
        // The median of the beats as they are marked, and then as they are aligned with that.
        for is_first in [true, false] {
            let best = |shifts: &Vec<Vec<f32>>| {
                if is_first {
                    Some(shifts.len() / 2)
                } else {
                    argmax(aligner.fits(shifts))
                }
            };
            let waves: Vec<_> = chosen
                .iter()
                .filter_map(|shifts| Some(&shifts[best(shifts)?]))
                .collect();
            aligner.reference = transposed(&waves).into_iter().filter_map(median).collect();
        }
        Ok(aligner)
    }

    fn samples(&self, seconds: f64) -> i64 {
        (seconds * self.leads.fs).round() as i64
    }

    /// Each lead between two samples; `None` when that leaves the record or has an invalid sample.
    fn read(&self, from: i64, to: i64) -> Result<Option<Vec<Vec<f32>>>> {
        if from < 0 || to as u64 > self.leads.len {
            return Ok(None);
        }
        let leads = (0..self.leads.count())
            .map(|lead| self.leads.read(lead, from as u64..to as u64))
            .collect::<Result<Vec<_>>>()?;
        let microvolts = |lead: Vec<f32>| lead.iter().map(|value| (value - lead[0]) * 1e3).collect();
        Ok(leads
            .iter()
            .flatten()
            .all(|value| value.is_finite())
            .then(|| leads.into_iter().map(microvolts).collect()))
    }

    /// The beat's wave at each shift within reach, without its trend.
    fn shifted_waves(&self, beat: &Beat) -> Result<Option<Vec<Vec<f32>>>> {
        let (reach, half) = (self.samples(REACH_S), self.smoothing.len() as i64 / 2);
        // A P wave is compared short of the complex, whose distance from it varies.
        let end = if self.wave == self.qrs {
            self.wave.end + MARGIN_S
        } else {
            (self.wave.end + MARGIN_S).min(self.qrs.start - MARGIN_S)
        };
        let (first, len) = (
            beat.sample as i64 + self.samples(self.wave.start - MARGIN_S),
            self.samples(end - self.wave.start + MARGIN_S).max(8),
        );
        let Some(leads) = self.read(first - reach - half, first + len + reach + half)? else {
            return Ok(None);
        };
        let leads: Vec<_> = leads.iter().map(|lead| fir::filter(lead, &self.smoothing)).collect();
        let wave = |shift: i64| {
            leads
                .iter()
                .flat_map(|lead| detrended(&lead[(half + shift) as usize..][..len as usize]))
                .collect()
        };
        Ok(Some((0..=2 * reach).map(wave).collect()))
    }

    fn fits(&self, shifts: &[Vec<f32>]) -> Vec<f32> {
        shifts
            .iter()
            .map(|wave| -sum_of_pairs(wave, &self.reference, |a, b| (a - b) * (a - b)))
            .collect()
    }

    /// The beat's position in samples, and its correlation with the reference.
    pub fn place(&self, beat: &Beat) -> Result<Option<(f64, f32)>> {
        let Some(shifts) = self.shifted_waves(beat)?.filter(|_| !self.reference.is_empty()) else {
            return Ok(None);
        };
        let found = |shift: f32| {
            let position = beat.sample as f64 + f64::from(shift) - (shifts.len() / 2) as f64;
            (position, correlation(&shifts[shift.round() as usize], &self.reference))
        };
        Ok(peak_position(&self.fits(&shifts)).map(found))
    }

    /// The leads over [`SPAN_S`] around a position.
    fn cut(&self, position: f64) -> Result<Option<Vec<Vec<f32>>>> {
        let delay = fir::advance(position.fract());
        let (half, first) = (delay.len() / 2, position as i64 + self.samples(SPAN_S.start));
        let leads = self.read(
            first - half as i64,
            position as i64 + self.samples(SPAN_S.end) + half as i64,
        )?;
        Ok(leads.map(|leads| {
            leads
                .iter()
                .map(|lead| fir::filter(lead, &delay)[half..lead.len() - half].to_vec())
                .collect()
        }))
    }
}

pub(crate) struct Ensemble {
    pub fs: f64,
    /// The sample of a beat's position in it.
    pub centre: usize,
    /// The wave that the beats are aligned on, and the QRS complex, as the delineator bounds them.
    pub wave: Range<usize>,
    pub qrs: Range<usize>,
    /// Each beat's sample in the record, and its leads.
    pub beats: Vec<(u64, Vec<Vec<f32>>)>,
    /// The leads' names.
    pub names: Vec<String>,
    /// Normal beats that did not match.
    pub rejected: usize,
    pub average: Vec<Vec<f32>>,
}

impl Ensemble {
    pub fn check_rate(fs: f64) -> Result<()> {
        let refusal = || {
            Error::NotApplicable(format!(
                "late potentials need at least {MIN_RATE_HZ} Hz; the leads have {fs} Hz"
            ))
        };
        (fs >= MIN_RATE_HZ).then_some(()).ok_or_else(refusal)
    }

    pub fn new(leads: &LeadSet, beats: &[Beat], wave: Wave, averaging: &Averaging) -> Result<Self> {
        (0..leads.count()).try_for_each(|lead| Self::check_rate(leads.lead(lead).fs))?;
        let normal = || beats.iter().filter(|beat| beat.class == BeatClass::Normal);
        let too_few = |found: String| {
            Error::NotApplicable(format!(
                "averaging needs {} matching normal beats; {found}",
                averaging.min_beats
            ))
        };
        if normal().count() < averaging.min_beats as usize {
            return Err(too_few(format!("the record has {} normal beats", normal().count())));
        }
        let (aligner, mut kept, mut rejected) = (Aligner::new(leads, beats, wave)?, Vec::new(), 0);
        for beat in normal() {
            let place = aligner
                .place(beat)?
                .filter(|place| f64::from(place.1) >= averaging.min_correlation);
            match place.map(|place| aligner.cut(place.0)).transpose()?.flatten() {
                Some(cut) => kept.push((beat.sample, cut)),
                None => rejected += 1,
            }
            if kept.len() >= averaging.max_beats as usize {
                break;
            }
        }
        if kept.len() < averaging.min_beats as usize {
            return Err(too_few(format!("{} of {} match", kept.len(), kept.len() + rejected)));
        }
        let index = |seconds: f64| (aligner.samples(seconds) - aligner.samples(SPAN_S.start)).max(0) as usize;
        let [wave, qrs] = [&aligner.wave, &aligner.qrs].map(|span| index(span.start)..index(span.end));
        let mut ensemble = Self {
            fs: leads.fs,
            centre: index(0.0),
            wave,
            qrs,
            beats: kept,
            names: (0..leads.count()).map(|lead| leads.lead(lead).name.clone()).collect(),
            rejected,
            average: Vec::new(),
        };
        ensemble.average = ensemble.weighted_mean(vec![1.0; ensemble.beats.len()]);
        ensemble.average = ensemble.weighted_mean(
            ensemble
                .beats
                .iter()
                .map(|beat| ensemble.noise_power(&beat.1).recip())
                .collect(),
        );
        Ok(ensemble)
    }

    pub fn samples(&self, seconds: f64) -> usize {
        (seconds * self.fs).round() as usize
    }

    fn weighted_mean(&self, weights: Vec<f64>) -> Vec<Vec<f32>> {
        let weights = fir::normalised(weights.iter().copied());
        let lead = |lead: usize| {
            combine(
                &self.beats.iter().map(|beat| &beat.1[lead]).collect::<Vec<_>>(),
                &weights,
            )
        };
        (0..self.beats[0].1.len()).map(lead).collect()
    }

    /// A beat less the average.
    pub(super) fn residual(&self, beat: &[Vec<f32>]) -> Vec<Vec<f32>> {
        beat.iter()
            .zip(&self.average)
            .map(|(own, average)| combine(&[own, average], &[1.0, -1.0]))
            .collect()
    }

    /// In the band of late potentials, and outside the complex, which breathing changes.
    fn noise_power(&self, beat: &[Vec<f32>]) -> f64 {
        let magnitude = super::simson::magnitude(&self.residual(beat), self.qrs.start.midpoint(self.qrs.end), self.fs);
        let outside = magnitude
            .iter()
            .enumerate()
            .filter(|(index, _)| !self.qrs.contains(index));
        outside
            .map(|(_, value)| f64::from(value * value))
            .sum::<f64>()
            .max(1e-6)
    }
}
