//! Chooses the integers that a writer stores.

use std::ops::Range;

use crate::Result;
use crate::signal::{INVALID, Scale, Signal, blocks};

const BLOCK_SAMPLES: u64 = 1 << 16;
/// The largest stored magnitude of a 16-bit file; -32768 is kept for invalid samples.
pub(super) const LIMIT: f64 = 32767.0;
pub(super) const INVALID_16: i16 = i16::MIN;

/// A scale that fits a lead into 16 bits, and whether it is coarser than the lead's own.
///
/// The lead's own steps are kept when they fit, so that the copy is exact.
fn fit(signal: &dyn Signal, index: usize) -> Result<(Scale, bool)> {
    let lead = &signal.leads()[index];
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for block in blocks(lead.len, BLOCK_SAMPLES) {
        for value in physical(signal, index, block)? {
            (low, high) = (low.min(value), high.max(value));
        }
    }
    let finest = lead.scales.iter().max_by(|a, b| a.gain.abs().total_cmp(&b.gain.abs()));
    let own = finest.map_or(Scale::new(1.0, 0.0), |scale| Scale::new(scale.gain, scale.baseline));
    let fits = |scale: Scale| {
        [low, high]
            .iter()
            .all(|value| (value * scale.gain + scale.baseline).round().abs() <= LIMIT)
    };
    if low > high || fits(own) {
        return Ok((own, false));
    }
    let middle = (low + high) / 2.0;
    let shifted = Scale::new(own.gain, own.baseline - (middle * own.gain + own.baseline).round());
    if fits(shifted) {
        return Ok((shifted, false));
    }
    let gain = (2.0 * LIMIT - 2.0) / (high - low);
    Ok((Scale::new(gain, (-middle * gain).round()), true))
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
pub(super) fn plan(signal: &dyn Signal, warnings: &mut Vec<String>) -> Result<Vec<(usize, Scale)>> {
    let mut planned = Vec::new();
    for (index, lead) in signal.leads().iter().enumerate() {
        if !lead.is_usable() {
            warnings.push(format!(
                "lead {index} ({}) has no calibrated samples and is not written",
                lead.name
            ));
            continue;
        }
        let (scale, coarser) = fit(signal, index)?;
        if coarser {
            let (name, from, to) = (&lead.name, lead.scales[0].gain, scale.gain);
            warnings.push(format!(
                "lead {index} ({name}) does not fit 16 bits at gain {from}; written at gain {to:.6}"
            ));
        }
        planned.push((index, scale));
    }
    if planned.is_empty() {
        return Err(crate::Error::NotApplicable("the record has no samples to write".into()));
    }
    Ok(planned)
}

/// A lead's samples in `range`, invalid past its end.
pub(super) fn read(signal: &dyn Signal, (index, scale): (usize, Scale), range: Range<u64>) -> Result<Vec<i16>> {
    let len = signal.leads()[index].len;
    let values = physical(signal, index, range.start.min(len)..range.end.min(len))?;
    let mut samples: Vec<i16> = values.into_iter().map(|value| quantise(value, scale)).collect();
    samples.resize((range.end - range.start) as usize, INVALID_16);
    Ok(samples)
}

/// How many samples of each rate last `duration_s`, if all are whole numbers.
pub(super) fn whole_counts(rates: &[f64], duration_s: f64) -> Option<Vec<u64>> {
    let whole = |fs: &f64| {
        let count = fs * duration_s;
        (count.round() >= 1.0 && (count - count.round()).abs() < 1e-9 * count).then(|| count.round() as u64)
    };
    rates.iter().map(whole).collect()
}
