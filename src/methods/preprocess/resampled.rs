//! Leads at another sampling rate.

use std::ops::Range;

use super::storage::computed;
use crate::dsp::gaps;
use crate::dsp::resample::Resampler;
use crate::signal::{Lead, SharedSignal, Signal, blocks};
use crate::{Error, Result};

/// The gain is within 1% of 1 up to nine tenths of half the lower rate.
const LOBES: f64 = 20.0;
/// A lead may grow to this many samples, and beyond them by this factor. A wrong rate of 0.1 Hz makes years of minutes.
const FREE_SAMPLES: f64 = (1 << 24) as f64;
const MAX_GROWTH: f64 = 100.0;
/// No more input is read at once, however many samples go into one.
const INPUT_AT_ONCE: f64 = (1 << 20) as f64;

pub(crate) struct Resampled {
    input: SharedSignal,
    leads: Vec<Lead>,
    resamplers: Vec<Option<Resampler>>,
}

impl Resampled {
    pub fn check_growth(input: &dyn Signal, indices: &[usize], fs: f64) -> Result<()> {
        let grown = |lead: &Lead| lead.len as f64 * fs / lead.fs;
        let mut leads = indices.iter().map(|&index| &input.leads()[index]);
        match leads.find(|lead| fs > MAX_GROWTH * lead.fs && grown(lead) > FREE_SAMPLES) {
            Some(lead) => Err(Error::NotApplicable(format!(
                "from {} Hz to {fs} Hz, `{}` would grow more than {MAX_GROWTH} times, to {:.0} samples; its rate is \
                 probably wrong",
                lead.fs,
                lead.name,
                grown(lead)
            ))),
            None => Ok(()),
        }
    }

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

    /// A sample is invalid when the nearest of the input is.
    fn resample(&self, resampler: &Resampler, lead: usize, range: Range<u64>) -> Result<Vec<f32>> {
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

impl Signal for Resampled {
    fn leads(&self) -> &[Lead] {
        &self.leads
    }

    fn read(&self, lead: usize, range: Range<u64>) -> Result<Vec<f32>> {
        let Some(resampler) = &self.resamplers[lead] else {
            return self.input.read(lead, range);
        };
        let len = range.end - range.start;
        let at_once = (INPUT_AT_ONCE / resampler.step()).ceil() as u64;
        if len <= at_once {
            return self.resample(resampler, lead, range);
        }
        let mut output = Vec::with_capacity(len as usize);
        for block in blocks(len, at_once) {
            output.extend(self.resample(resampler, lead, range.start + block.start..range.start + block.end)?);
        }
        Ok(output)
    }
}
