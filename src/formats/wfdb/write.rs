//! Writes a record in format 16.

use std::fmt::Write as _;
use std::io::Write;
use std::path::Path;

use crate::error::{Context, Error, Result};
use crate::formats::quantise;
use crate::signal::{Description, Signal, blocks};

const BLOCK_FRAMES: u64 = 1 << 14;
/// Leads of different rates share a frame; this many divisors of the slowest rate are tried.
const MAX_RATE_DIVISOR: u32 = 1000;

/// Writes the samples to `data`, which will be the file `path`. Returns the text of the header
/// that belongs beside it; what could not be kept goes to `warnings`.
pub(crate) fn write(
    signal: &dyn Signal,
    description: &Description,
    path: &Path,
    data: &mut dyn Write,
    warnings: &mut Vec<String>,
) -> Result<String> {
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    if file.contains(char::is_whitespace) || file.starts_with('#') {
        return Err(Error::NotApplicable(format!(
            "`{file}` cannot be named in a WFDB header"
        )));
    }
    let mut planned = quantise::plan(signal, warnings)?;
    // EDF's baselines have fractions, WFDB's have none.
    planned
        .iter_mut()
        .for_each(|(_, scale)| scale.baseline = (scale.baseline + 0.25).floor());
    let leads: Vec<_> = planned.iter().map(|&(index, _)| &signal.leads()[index]).collect();
    let rates: Vec<f64> = leads.iter().map(|lead| lead.fs).collect();
    let slowest = rates.iter().copied().fold(f64::INFINITY, f64::min);
    let (frame_rate, per_frame) = (1..=MAX_RATE_DIVISOR)
        .map(|divisor| slowest / f64::from(divisor))
        .find_map(|rate| Some((rate, quantise::whole_counts(&rates, 1.0 / rate)?)))
        .ok_or_else(|| Error::NotApplicable(format!("the rates {rates:?} have no common frame")))?;
    let frames = leads
        .iter()
        .zip(&per_frame)
        .map(|(lead, &count)| lead.len.div_ceil(count))
        .max()
        .unwrap_or(0);

    let mut first_and_sum = vec![(0_i16, 0_i16); leads.len()];
    for block in blocks(frames, BLOCK_FRAMES) {
        let mut signals = Vec::new();
        for ((&lead, &count), (first, sum)) in planned.iter().zip(&per_frame).zip(&mut first_and_sum) {
            let samples = quantise::read(signal, lead, block.start * count..block.end * count)?;
            if block.start == 0 {
                *first = samples[0];
            }
            *sum = samples.iter().fold(*sum, |sum, &sample| sum.wrapping_add(sample));
            signals.push((samples, count as usize));
        }
        let mut bytes = Vec::new();
        for frame in 0..(block.end - block.start) as usize {
            let samples = signals
                .iter()
                .flat_map(|(samples, count)| &samples[frame * count..][..*count]);
            samples.for_each(|sample| bytes.extend(sample.to_le_bytes()));
        }
        data.write_all(&bytes).writing(path)?;
    }

    let stem = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_");
    let mut header = format!(
        "{stem} {} {frame_rate} {frames}{}\n",
        leads.len(),
        start_fields(description)
    );
    for (((lead, (_, scale)), count), (first, sum)) in leads.iter().zip(&planned).zip(per_frame).zip(first_and_sum) {
        let format = if count == 1 { "16".into() } else { format!("16x{count}") };
        let units = lead
            .units
            .replace(['\u{b5}', '\u{3bc}'], "u")
            .replace(char::is_whitespace, "_");
        let units = if units.is_empty() { "NU" } else { &units };
        let (gain, baseline, name) = (scale.gain, scale.baseline as i64, one_line(&lead.name));
        let _ = writeln!(
            header,
            "{file} {format} {gain}({baseline})/{units} 16 0 {first} {sum} 0 {name}"
        );
    }
    header.extend(
        description
            .comments
            .iter()
            .map(|comment| format!("# {}\n", one_line(comment))),
    );
    Ok(header)
}

/// A date can only follow a time.
fn start_fields(description: &Description) -> String {
    let date = description
        .date
        .as_ref()
        .map(|date| date.rsplit('-').collect::<Vec<_>>().join("/"));
    match (&description.time, date) {
        (Some(time), Some(date)) => format!(" {time} {date}"),
        (Some(time), None) => format!(" {time}"),
        (None, _) => String::new(),
    }
}

fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
