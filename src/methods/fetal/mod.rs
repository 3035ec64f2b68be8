//! The fetal ECG in abdominal leads (Ivanko et al. 2017, section 5).
//!
//! Each route finds the maternal beats, offers some series in which the fetus may show, and keeps
//! the one in which a train of beats stands out best and does not follow the mother's.

mod book;
pub(crate) mod cycle;
mod matched;
mod mother;
mod tracker;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::cycle::Cycle;
use self::tracker::Train;
use crate::dsp::butterworth::{Band, Butterworth};
use crate::methods::beats::detect_beats;
use crate::methods::preprocess::derived::FRANK_LEADS;
use crate::methods::shared::separation;
use crate::methods::shared::working::Working;
use crate::signal::{LeadSet, Species, same_lead, standard_lead};
use crate::{Error, Result};

pub(crate) const RATE_HZ: f64 = 500.0;
/// The slowest fetal heart that is followed.
pub(crate) const LONGEST_INTERVAL_S: f64 = 1.05;
/// The fetal complex has its power up to 70 Hz.
const MIN_RATE_HZ: f64 = 200.0;
const MIN_DURATION_S: f64 = 8.0;
/// The fetus moves, so each block is analysed on its own.
const BLOCK_S: f64 = 60.0;
const MARGIN_S: f64 = 3.0;
/// The bands in which beats are found, and in which the fetal cycle keeps its shape.
const BEAT_BAND_HZ: [f64; 2] = [3.0, 110.0];
const SHAPE_BAND_HZ: [f64; 2] = [0.8, 110.0];
const MAINS_HZ: [f64; 2] = [50.0, 60.0];
const NOTCH_WIDTH_HZ: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    Cancellation,
    IcaWavelet,
    Wavelet,
}

impl Method {
    pub fn name(self) -> &'static str {
        ["cancellation", "ica-wavelet", "wavelet"][self as usize]
    }
}

/// What a route makes of one block.
struct Extract {
    train: Train,
    /// The fetal ECG on the scale of a lead.
    signal: Vec<f32>,
    lead: usize,
    converged: Option<bool>,
}

#[derive(Default)]
pub(crate) struct Fetus {
    /// Positions in samples of [`RATE_HZ`].
    pub beats: Vec<f64>,
    pub maternal_beats: Vec<f64>,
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
        let count = |lead: &usize| self.leads.iter().filter(|own| *own == lead).count();
        (0..=*self.leads.iter().max()?).max_by_key(count)
    }

    /// The cycle in that lead, since another has another shape. `None` for too few beats.
    pub fn cycle(&self) -> Option<Cycle> {
        let lead = self.lead()?;
        let beats = self
            .beats
            .iter()
            .zip(&self.leads)
            .filter(|own| *own.1 == lead)
            .map(|own| *own.0);
        Cycle::average(&self.signal, &beats.collect::<Vec<_>>())
    }
}

const fn samples(seconds: f64) -> usize {
    (seconds * RATE_HZ + 0.5) as usize
}

fn band_pass(values: &[f32], band_hz: [f64; 2]) -> Vec<f32> {
    Butterworth::new(2, Band::between(band_hz, RATE_HZ)).filter(values)
}

fn without_mains(values: Vec<f32>) -> Vec<f32> {
    MAINS_HZ.iter().fold(values, |values, hz| {
        Butterworth::notch(hz / RATE_HZ, NOTCH_WIDTH_HZ / RATE_HZ).filter(&values)
    })
}

/// A block whose confidence is under `min_confidence` gives no fetal beats.
pub(crate) fn extract(leads: &LeadSet, method: Method, min_confidence: f64, seed: u64) -> Result<Fetus> {
    let (fs, duration_s) = (leads.fs, leads.len as f64 / leads.fs);
    if fs < MIN_RATE_HZ || duration_s < MIN_DURATION_S {
        let needs = format!("the fetal ECG needs {MIN_DURATION_S} s at {MIN_RATE_HZ} Hz");
        return Err(Error::NotApplicable(format!(
            "{needs}; the record has {duration_s:.1} s at {fs} Hz"
        )));
    }
    let (working, mut fetus) = (Working::exact(leads, Species::Human, RATE_HZ)?, Fetus::default());
    let is_abdominal = (0..leads.count()).any(|lead| {
        standard_lead(&leads.lead(lead).name).is_none()
            && !FRANK_LEADS.iter().any(|name| same_lead(name, &leads.lead(lead).name))
    });
    let mut refusals = Vec::new();
    for block in working.blocks(BLOCK_S, MARGIN_S) {
        let traces = working.traces(&block.context)?;
        let blank = crate::methods::shared::working::blank(&traces);
        let wide: Vec<Vec<f32>> = traces
            .iter()
            .map(|trace| without_mains(band_pass(&trace.values, SHAPE_BAND_HZ)))
            .collect();
        let narrow: Vec<Vec<f32>> = traces
            .iter()
            .map(|trace| without_mains(band_pass(&trace.values, BEAT_BAND_HZ)))
            .collect();
        let maternal = mother::beats(&narrow);
        let found = match method {
            Method::Cancellation => matched::extract(&narrow, &wide, &maternal, fetus.leads.last().copied(), seed),
            Method::IcaWavelet => match book::ica_then_wavelet(&wide, &maternal, seed) {
                // With so few leads, every other block would be refused too.
                Err(cause) if leads.count() < separation::MIN_LEADS => return Err(cause),
                Err(cause) => {
                    refusals.push(cause);
                    None
                }
                Ok(found) => found,
            },
            Method::Wavelet => book::wavelet(&wide, &maternal),
        };
        let start = block.context.start as f64;
        let own = |positions: &[f32], so_far: &mut Vec<f64>| {
            // The blocks on both sides of a seam may each place one beat on their side of it.
            let from = so_far
                .last()
                .map_or(0.0, |last| last + samples(0.2) as f64)
                .max(block.core.start as f64 - samples(0.05) as f64);
            let valid = positions
                .iter()
                .filter(|&&position| blank.get(position as usize) == Some(&false));
            so_far.extend(
                valid
                    .map(|&position| start + f64::from(position))
                    .filter(|position| (from..block.core.end as f64).contains(position)),
            );
        };
        // The tracker finds a train in any noise.
        if !detect_beats(&wide, RATE_HZ)?.is_empty() {
            own(&maternal, &mut fetus.maternal_beats);
        }
        let confidence = found.as_ref().map_or(0.0, |found| found.train.confidence(is_abdominal));
        fetus.confidence += confidence * (block.core.end - block.core.start) as f64 / working.len as f64;
        fetus.converged = found
            .as_ref()
            .and_then(|found| found.converged)
            .map(|own| own && fetus.converged != Some(false))
            .or(fetus.converged);
        if let Some(Extract {
            train, signal, lead, ..
        }) = found.filter(|_| confidence >= min_confidence)
        {
            let (positions, sign) = cycle::upright(&signal, &train.beats);
            own(&positions, &mut fetus.beats);
            let core =
                (block.core.start - block.context.start) as usize..(block.core.end - block.context.start) as usize;
            fetus
                .signal
                .extend(core.map(|index| if blank[index] { f32::NAN } else { sign * signal[index] }));
            fetus.leads.resize(fetus.beats.len(), lead);
        }
        fetus.signal.resize(block.core.end as usize, f32::NAN);
    }
    // A lead that is detached for a minute costs only that minute.
    match refusals.len() == working.blocks(BLOCK_S, MARGIN_S).count() {
        true => Err(refusals.swap_remove(0)),
        false => Ok(fetus),
    }
}

#[cfg(test)]
mod tests;
