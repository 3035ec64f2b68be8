//! Atrial activity and atrial fibrillation (Ivanko et al. 2017, section 4).

mod block;
pub(crate) mod fibrillation;
pub(crate) mod frequency;
mod rate;
mod sources;
mod subtraction;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::block::Extract;
pub(crate) use self::rate::RATE_HZ;
use crate::dsp::argmax;
use crate::dsp::butterworth::{Band, Butterworth};
use crate::methods::shared::working::{Trace, Working};
use crate::signal::{Beat, BeatClass, LeadSet, Species};
use crate::{Error, Result};

/// The book's band.
const BAND_HZ: [f64; 2] = [1.0, 40.0];
/// Templates and directions are estimated anew in each block.
const BLOCK_S: f64 = 60.0;
const MARGIN_S: f64 = 2.0;
const MIN_DURATION_S: f64 = 5.0;
/// The lead nearest to the atria. Subtraction prefers it, unless more than this share of a block is missing in it.
const NEAREST_LEAD: &str = "V1";
const MAX_MISSING_SHARE: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    Subtraction,
    Ica,
    PlainIca,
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
        match self {
            Self::Subtraction => "subtraction",
            Self::Ica => "ica",
            Self::PlainIca => "plain-ica",
        }
    }

    fn extract_block(
        self,
        leads: &[Vec<f32>],
        beats: &[(f32, BeatClass)],
        preferred: Option<usize>,
        seed: u64,
    ) -> Result<Extract> {
        if beats.is_empty() {
            return Err(Error::NotApplicable(
                "there are no beats, and so no sign of a heart".into(),
            ));
        }
        match self {
            Self::Subtraction => subtraction::cancel(leads, beats, preferred),
            Self::Ica => sources::atrial_source(leads, seed),
            Self::PlainIca => sources::plain_source(leads, seed),
        }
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
    let mut values = Vec::new();
    let mut votes = vec![0; leads.count()];
    let mut converged = None;
    let mut refusal = None;
    for block in working.blocks(BLOCK_S, MARGIN_S) {
        let traces = working.traces(&block.context)?;
        let filtered: Vec<Vec<f32>> = traces.iter().map(|trace| filter.filter(&trace.values)).collect();
        let block_beats = working.beats_in(beats, &block.context);
        let core = (block.core.start - block.context.start) as usize..(block.core.end - block.context.start) as usize;
        let preferred = leads.find(NEAREST_LEAD).filter(|&lead| is_nearly_whole(&traces[lead]));
        match method.extract_block(&filtered, &block_beats, preferred, seed) {
            Ok(mut extract) => {
                for gap in &traces[extract.lead].gaps {
                    extract.values[gap.clone()].fill(f32::NAN);
                }
                values.extend(&extract.values[core]);
                votes[extract.lead] += 1;
                converged = extract.converged.map(|in_block| in_block && converged != Some(false));
            }
            Err(reason) => {
                values.extend(core.map(|_| f32::NAN));
                refusal = Some(reason);
            }
        }
    }

    let lead = argmax(votes.iter().map(|&count| count as f32)).unwrap_or(0);
    match refusal {
        Some(reason) if votes[lead] == 0 => Err(reason),
        _ => Ok(Activity {
            values,
            lead,
            converged,
        }),
    }
}

fn is_nearly_whole(trace: &Trace) -> bool {
    let missing: usize = trace.gaps.iter().map(|gap| gap.len()).sum();
    missing as f64 <= MAX_MISSING_SHARE * trace.values.len() as f64
}

#[cfg(test)]
mod tests;
