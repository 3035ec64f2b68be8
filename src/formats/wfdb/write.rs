//! Writes a record in format 16.

use std::io::Write;
use std::path::Path;

use crate::error::{Context, Error, Result};
use crate::formats::quantise::{self, PlannedLead};
use crate::signal::{Description, Signal, blocks};

const BLOCK_FRAMES: u64 = 1 << 14;
/// Leads of different rates share a frame; this many divisors of the slowest rate are tried.
const MAX_RATE_DIVISOR: u32 = 1000;

/// What the header says of a signal's samples.
#[derive(Clone, Copy, Default)]
struct Written {
    first: i16,
    checksum: i16,
}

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

    let mut leads = quantise::plan(signal, warnings)?;
    for planned in &mut leads {
        // EDF's baselines have fractions, WFDB's have none.
        planned.scale.baseline = (planned.scale.baseline + 0.25).floor();
    }
    let (frame_rate, per_frame) = common_frame(&leads)?;
    let frames = quantise::frames_needed(&leads, &per_frame);
    let written = write_samples(&leads, &per_frame, frames, path, data)?;

    let name = record_name(path);
    let start = start_fields(description);
    let mut header = format!("{name} {} {frame_rate} {frames}{start}\n", leads.len());
    for (index, planned) in leads.iter().enumerate() {
        header += &signal_line(&file, planned, per_frame[index], written[index]);
    }
    for comment in &description.comments {
        header += &format!("# {}\n", one_line(comment));
    }
    Ok(header)
}

/// The frames a second, and the samples of each lead in a frame.
fn common_frame(leads: &[PlannedLead]) -> Result<(f64, Vec<u64>)> {
    let rates: Vec<f64> = leads.iter().map(|planned| planned.lead.fs).collect();
    let slowest = rates.iter().copied().fold(f64::INFINITY, f64::min);
    (1..=MAX_RATE_DIVISOR)
        .map(|divisor| slowest / f64::from(divisor))
        .find_map(|rate| Some((rate, quantise::whole_counts(&rates, 1.0 / rate)?)))
        .ok_or_else(|| Error::NotApplicable(format!("the rates {rates:?} have no common frame")))
}

fn write_samples(
    leads: &[PlannedLead],
    per_frame: &[u64],
    frames: u64,
    path: &Path,
    data: &mut dyn Write,
) -> Result<Vec<Written>> {
    let mut written = vec![Written::default(); leads.len()];
    for block in blocks(frames, BLOCK_FRAMES) {
        let mut signals = Vec::new();
        for ((planned, &count), written) in leads.iter().zip(per_frame).zip(&mut written) {
            let samples = planned.read(block.start * count..block.end * count)?;
            if block.start == 0 {
                written.first = samples[0];
            }
            written.checksum = samples.iter().copied().fold(written.checksum, i16::wrapping_add);
            signals.push((samples, count as usize));
        }

        let mut bytes = Vec::new();
        for frame in 0..(block.end - block.start) as usize {
            for (samples, count) in &signals {
                for sample in &samples[frame * count..][..*count] {
                    bytes.extend(sample.to_le_bytes());
                }
            }
        }
        data.write_all(&bytes).writing(path)?;
    }
    Ok(written)
}

fn record_name(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    stem.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_")
}

fn signal_line(file: &str, planned: &PlannedLead, per_frame: u64, written: Written) -> String {
    let format = if per_frame == 1 {
        "16".into()
    } else {
        format!("16x{per_frame}")
    };
    let gain = planned.scale.gain;
    let baseline = planned.scale.baseline as i64;
    let units = planned.lead.units.replace(['\u{b5}', '\u{3bc}'], "u");
    let units = units.replace(char::is_whitespace, "_");
    let units = if units.is_empty() { "NU" } else { &units };
    let Written { first, checksum } = written;
    let name = one_line(&planned.lead.name);
    format!("{file} {format} {gain}({baseline})/{units} 16 0 {first} {checksum} 0 {name}\n")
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
