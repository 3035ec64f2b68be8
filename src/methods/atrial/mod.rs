//! Atrial activity and atrial fibrillation (Ivanko et al. 2017, section 4).

pub(crate) mod fibrillation;
pub(crate) mod frequency;
mod sources;
mod subtraction;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dsp::butterworth::{Band, Butterworth};
use crate::methods::shared::working::Working;
use crate::signal::{Beat, LeadSet, Species};
use crate::{Error, Result};

/// The rate of the extracted activity.
pub(crate) const RATE_HZ: f64 = 125.0;
/// The book's band.
const BAND_HZ: [f64; 2] = [1.0, 40.0];
/// Templates and directions are estimated anew in each block.
const BLOCK_S: f64 = 60.0;
const MARGIN_S: f64 = 2.0;
const MIN_DURATION_S: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Method {
    Subtraction,
    Ica,
}

/// What a method makes of one block.
struct Extract {
    values: Vec<f32>,
    /// The lead that it is taken from, or scaled to.
    lead: usize,
    converged: Option<bool>,
}

pub(crate) struct Activity {
    /// In millivolts; NaN where it is not known.
    pub values: Vec<f32>,
    /// That of most blocks.
    pub lead: usize,
    /// Whether ICA converged in every block.
    pub converged: Option<bool>,
}

impl Method {
    pub fn name(self) -> &'static str {
        ["subtraction", "ica"][self as usize]
    }
}

pub(crate) fn extract(leads: &LeadSet, beats: &[Beat], method: Method, seed: u64) -> Result<Activity> {
    let working = Working::exact(leads, Species::Human, RATE_HZ)?;
    if (working.len as f64) < MIN_DURATION_S * RATE_HZ {
        return Err(Error::NotApplicable(format!(
            "the atrial frequency needs {MIN_DURATION_S} s of signal"
        )));
    }
    let filter = Butterworth::new(2, Band::between(BAND_HZ, RATE_HZ));
    let (mut values, mut votes, mut converged, mut refusal) = (Vec::new(), vec![0; leads.count()], None, None);
    for block in working.blocks(BLOCK_S, MARGIN_S) {
        let traces = working.traces(&block.context)?;
        let filtered: Vec<Vec<f32>> = traces.iter().map(|trace| filter.filter(&trace.values)).collect();
        let own = working.beats_in(beats, &block.context);
        let outcome = match method {
            _ if own.is_empty() => Err(Error::NotApplicable(
                "there are no beats, and so no sign of a heart".into(),
            )),
            Method::Ica => sources::atrial_source(&filtered, seed),
            Method::Subtraction => subtraction::cancel(&filtered, &own),
        };
        let core = (block.core.start - block.context.start) as usize..(block.core.end - block.context.start) as usize;
        match outcome {
            Ok(mut own) => {
                traces[own.lead]
                    .gaps
                    .iter()
                    .for_each(|gap| own.values[gap.clone()].fill(f32::NAN));
                values.extend(&own.values[core]);
                votes[own.lead] += 1;
                converged = own.converged.map(|own| own && converged != Some(false));
            }
            Err(reason) => {
                values.extend(core.map(|_| f32::NAN));
                refusal = Some(reason);
            }
        }
    }
    let lead = crate::dsp::argmax(votes.iter().map(|&count| count as f32)).unwrap_or(0);
    refusal.filter(|_| votes[lead] == 0).map_or(
        Ok(Activity {
            values,
            lead,
            converged,
        }),
        Err,
    )
}

#[cfg(test)]
mod tests;
