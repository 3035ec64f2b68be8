//! The fetal ECG in abdominal leads (Ivanko et al. 2017, section 5).
//!
//! Each route finds the maternal beats, offers some series in which the fetus may show, and keeps
//! the one in which a train of beats stands out best and does not follow the mother's.

mod block;
mod book;
pub(crate) mod cycle;
mod fetus;
mod filters;
mod matched;
mod mother;
mod rate;
mod templates;
mod tracker;
mod train;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use self::fetus::Fetus;
use self::filters::{band_pass, without_mains};
pub(crate) use self::rate::RATE_HZ;
pub(crate) use self::tracker::LONGEST_INTERVAL_S;
use crate::methods::beats::detect_beats;
use crate::methods::preprocess::derived::FRANK_LEADS;
use crate::methods::shared::separation;
use crate::methods::shared::working::{self, Trace, Working};
use crate::signal::{LeadSet, Species, same_lead, standard_lead};
use crate::{Error, Result};

/// The fetal complex has its power up to 70 Hz.
const MIN_RATE_HZ: f64 = 200.0;
const MIN_DURATION_S: f64 = 8.0;
/// The fetus moves, so each block is analysed on its own.
const BLOCK_S: f64 = 60.0;
const MARGIN_S: f64 = 3.0;
/// The bands in which beats are found, and in which the fetal cycle keeps its shape.
const BEAT_BAND_HZ: [f64; 2] = [3.0, 110.0];
const SHAPE_BAND_HZ: [f64; 2] = [0.8, 110.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    Cancellation,
    IcaWavelet,
    Wavelet,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cancellation => "cancellation",
            Self::IcaWavelet => "ica-wavelet",
            Self::Wavelet => "wavelet",
        }
    }
}

/// A block whose confidence is under `min_confidence` gives no fetal beats.
pub(crate) fn extract(leads: &LeadSet, method: Method, min_confidence: f64, seed: u64) -> Result<Fetus> {
    check_rate_and_duration(leads)?;
    let working = Working::exact(leads, Species::Human, RATE_HZ)?;
    let is_abdominal = (0..leads.count()).any(|lead| !is_limb_or_chest(&leads.lead(lead).name));

    let mut fetus = Fetus::default();
    let mut refusals = Vec::new();
    for block in working.blocks(BLOCK_S, MARGIN_S) {
        let traces = working.traces(&block.context)?;
        let blank = working::blank(&traces);
        let wide = in_band(&traces, SHAPE_BAND_HZ);
        let narrow = in_band(&traces, BEAT_BAND_HZ);

        let maternal = mother::beats(&narrow);
        let found = match method {
            Method::Cancellation => matched::extract(&narrow, &wide, &maternal, fetus.last_lead(), seed),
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

        // The tracker finds a train in any noise.
        if detect_beats(&wide, RATE_HZ)?.is_empty() {
            fetus.without_mother_s += (block.core.end - block.core.start) as f64 / RATE_HZ;
        } else {
            fetus.add_maternal_beats(&maternal, &block, &blank);
        }
        if let Some(found) = found {
            let confidence = found.train.confidence(is_abdominal);
            fetus.confidence += confidence * (block.core.end - block.core.start) as f64 / working.len as f64;
            if let Some(converged) = found.converged {
                fetus.converged = Some(converged && fetus.converged != Some(false));
            }
            if confidence >= min_confidence {
                fetus.add_extract(&found, &block, &blank);
            }
        }
        fetus.signal.resize(block.core.end as usize, f32::NAN);
    }

    // A lead that is detached for a minute costs only that minute.
    if refusals.len() == working.blocks(BLOCK_S, MARGIN_S).count() {
        return Err(refusals.swap_remove(0));
    }
    Ok(fetus)
}

fn check_rate_and_duration(leads: &LeadSet) -> Result<()> {
    let fs = leads.fs;
    let duration_s = leads.len as f64 / fs;
    if fs < MIN_RATE_HZ || duration_s < MIN_DURATION_S {
        let needs = format!("the fetal ECG needs {MIN_DURATION_S} s at {MIN_RATE_HZ} Hz");
        return Err(Error::NotApplicable(format!(
            "{needs}; the record has {duration_s:.1} s at {fs} Hz"
        )));
    }
    Ok(())
}

fn is_limb_or_chest(name: &str) -> bool {
    standard_lead(name).is_some() || FRANK_LEADS.iter().any(|frank| same_lead(frank, name))
}

fn in_band(traces: &[Trace], band_hz: [f64; 2]) -> Vec<Vec<f32>> {
    traces
        .iter()
        .map(|trace| without_mains(band_pass(&trace.values, band_hz)))
        .collect()
}

#[cfg(test)]
mod tests;
