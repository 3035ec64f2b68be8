//! Chooses the integers that a writer stores.

use std::ops::Range;

use crate::Result;
use crate::signal::{INVALID, Lead, Scale, Signal, blocks};

const BLOCK_SAMPLES: u64 = 1 << 16;
/// The largest stored magnitude of a 16-bit file; -32768 is kept for invalid samples.
pub(super) const LIMIT: f64 = 32767.0;
pub(super) const INVALID_16: i16 = i16::MIN;
/// A count within this fraction of a whole number is that number.
const WHOLE_TOLERANCE: f64 = 1e-9;

/// A lead as a writer stores it.
pub(super) struct PlannedLead<'a> {
    signal: &'a dyn Signal,
    index: usize,
    pub lead: &'a Lead,
    pub scale: Scale,
}

impl PlannedLead<'_> {
    /// The samples in `range`, invalid past the lead's end.
    pub fn read(&self, range: Range<u64>) -> Result<Vec<i16>> {
        let len = self.lead.len;
        let values = physical(self.signal, self.index, range.start.min(len)..range.end.min(len))?;
        let mut samples: Vec<i16> = values.into_iter().map(|value| quantise(value, self.scale)).collect();
        samples.resize((range.end - range.start) as usize, INVALID_16);
        Ok(samples)
    }
}

/// A scale that fits a lead into 16 bits.
struct Fit {
    scale: Scale,
    /// Its steps are larger than the lead's.
    is_coarser: bool,
}

/// The lead's own steps are kept when they fit, so that the copy is exact.
fn fit(signal: &dyn Signal, index: usize) -> Result<Fit> {
    let lead = &signal.leads()[index];
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for block in blocks(lead.len, BLOCK_SAMPLES) {
        for value in physical(signal, index, block)? {
            low = low.min(value);
            high = high.max(value);
        }
    }
    let fits = |scale: Scale| {
        [low, high]
            .iter()
            .all(|value| (value * scale.gain + scale.baseline).round().abs() <= LIMIT)
    };
    let exact = |scale| Fit {
        scale,
        is_coarser: false,
    };

    let finest = lead
        .scales
        .iter()
        .max_by(|left, right| left.gain.abs().total_cmp(&right.gain.abs()));
    let original = finest.map_or(Scale::new(1.0, 0.0), |scale| Scale::new(scale.gain, scale.baseline));
    if low > high || fits(original) {
        return Ok(exact(original));
    }

    let middle = (low + high) / 2.0;
    let stored_middle = (middle * original.gain + original.baseline).round();
    let shifted = Scale::new(original.gain, original.baseline - stored_middle);
    if fits(shifted) {
        return Ok(exact(shifted));
    }

    let gain = (2.0 * LIMIT - 2.0) / (high - low);
    Ok(Fit {
        scale: Scale::new(gain, (-middle * gain).round()),
        is_coarser: true,
    })
}

/// In 64 bits, which 32-bit samples need.
fn physical(signal: &dyn Signal, index: usize, range: Range<u64>) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for (stretch, scale) in signal.leads()[index].stretches(range) {
        let value = |sample: i32| {
            scale
                .filter(|_| sample != INVALID)
                .map_or(f64::NAN, |scale| (f64::from(sample) - scale.baseline) / scale.gain)
        };
        values.extend(signal.read_stored(index, stretch)?.into_iter().map(value));
    }
    Ok(values)
}

fn quantise(value: f64, scale: Scale) -> i16 {
    scale
        .stored(value)
        .map_or(INVALID_16, |sample| f64::from(sample).clamp(-LIMIT, LIMIT) as i16)
}

/// The leads that a writer can store, each with its scale. What is lost goes to `warnings`.
pub(super) fn plan<'a>(signal: &'a dyn Signal, warnings: &mut Vec<String>) -> Result<Vec<PlannedLead<'a>>> {
    let mut planned = Vec::new();
    for (index, lead) in signal.leads().iter().enumerate() {
        if !lead.is_usable() {
            warnings.push(format!(
                "lead {index} ({}) has no calibrated samples and is not written",
                lead.name
            ));
            continue;
        }
        let Fit { scale, is_coarser } = fit(signal, index)?;
        if is_coarser {
            warnings.push(format!(
                "lead {index} ({}) does not fit 16 bits at gain {}; written at gain {:.6}",
                lead.name, lead.scales[0].gain, scale.gain
            ));
        }
        planned.push(PlannedLead {
            signal,
            index,
            lead,
            scale,
        });
    }
    if planned.is_empty() {
        return Err(crate::Error::NotApplicable("the record has no samples to write".into()));
    }
    Ok(planned)
}

/// How many frames hold all of the leads, with `per_frame` samples of each in one frame.
pub(super) fn frames_needed(leads: &[PlannedLead], per_frame: &[u64]) -> u64 {
    let frames = leads
        .iter()
        .zip(per_frame)
        .map(|(planned, &count)| planned.lead.len.div_ceil(count));
    frames.max().unwrap_or(0)
}

/// How many samples of each rate last `duration_s`, if all are whole numbers.
pub(super) fn whole_counts(rates: &[f64], duration_s: f64) -> Option<Vec<u64>> {
    let whole = |fs: &f64| {
        let count = fs * duration_s;
        (count.round() >= 1.0 && (count - count.round()).abs() < WHOLE_TOLERANCE * count).then(|| count.round() as u64)
    };
    rates.iter().map(whole).collect()
}
