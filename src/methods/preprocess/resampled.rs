//! Leads at another sampling rate.

use std::ops::Range;

use super::storage::computed;
use crate::Result;
use crate::dsp::gaps;
use crate::dsp::resample::Resampler;
use crate::signal::{Lead, SharedSignal, Signal};

/// The gain is within 1% of 1 up to nine tenths of half the lower rate.
const LOBES: f64 = 20.0;

pub(crate) struct Resampled {
    input: SharedSignal,
    leads: Vec<Lead>,
    resamplers: Vec<Option<Resampler>>,
}

impl Resampled {
    /// The leads at `indices` go to `fs`, and the others stay as they are.
    pub fn new(input: SharedSignal, indices: &[usize], fs: f64) -> Self {
        let mut leads = input.leads().to_vec();
        let mut resamplers = Vec::new();
        for (index, lead) in leads.iter_mut().enumerate() {
            if indices.contains(&index) && lead.fs != fs {
                resamplers.push(Some(Resampler::new(lead.fs, fs, LOBES)));
                let len = ((lead.len as f64 * fs / lead.fs).round() as u64).max(1);
                *lead = Lead {
                    fs,
                    len,
                    ..computed(lead)
                };
            } else {
                resamplers.push(None);
            }
        }
        Self {
            input,
            leads,
            resamplers,
        }
    }
}

impl Signal for Resampled {
    fn leads(&self) -> &[Lead] {
        &self.leads
    }

    /// A sample is invalid when the nearest of the input is.
    fn read(&self, lead: usize, range: Range<u64>) -> Result<Vec<f32>> {
        let Some(resampler) = &self.resamplers[lead] else {
            return self.input.read(lead, range);
        };
        let needed = resampler.input_for(&range, self.input.leads()[lead].len);
        let mut values = self.input.read(lead, needed.clone())?;
        let missing = gaps::find(&values, usize::MAX);
        let invalid: Vec<bool> = values.iter().map(|value| value.is_nan()).collect();
        gaps::hold(&mut values, &missing);

        let mut output = resampler.apply(&values, needed.start, range.clone());
        if missing.is_empty() {
            return Ok(output);
        }
        for (index, value) in range.zip(&mut output) {
            let nearest = (index as f64 * resampler.step()).round() as u64 - needed.start;
            if invalid.get(nearest as usize).or(invalid.last()) == Some(&true) {
                *value = f32::NAN;
            }
        }
        Ok(output)
    }
}
