//! Writes a continuous EDF+ file.

use std::io::Write;
use std::path::Path;

use super::header::{ANNOTATION_LABEL, CHANNEL_FIELDS, MONTHS, PART_BYTES};
use super::tal;
use crate::error::{Context, Error, Result};
use crate::formats::quantise::{self, INVALID_16, LIMIT};
use crate::signal::{Annotation, Description, Scale, Signal};

/// The longest data record tried, for rates such as 487.5 or 249.89 Hz.
const MAX_RECORD_S: u32 = 1000;
const NUMBER_WIDTH: usize = 8;

/// Writes the signal to `file`, which will be `path`. What could not be kept goes to `warnings`.
pub(crate) fn write(
    signal: &dyn Signal,
    description: &Description,
    annotations: &[Annotation],
    path: &Path,
    file: &mut dyn Write,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let mut planned = quantise::plan(signal, warnings)?;
    let leads: Vec<_> = planned.iter().map(|&(index, _)| &signal.leads()[index]).collect();
    let rates: Vec<f64> = leads.iter().map(|lead| lead.fs).collect();
    let (record_s, per_record) = (1..=MAX_RECORD_S)
        .find_map(|seconds| Some((f64::from(seconds), quantise::whole_counts(&rates, seconds.into())?)))
        .ok_or_else(|| Error::NotApplicable(format!("the rates {rates:?} fit no data record of whole seconds")))?;
    let records = leads
        .iter()
        .zip(&per_record)
        .map(|(lead, &count)| lead.len.div_ceil(count))
        .max()
        .unwrap_or(0);
    let lists = annotation_lists(annotations, records, record_s);
    let list_bytes = lists.iter().map(Vec::len).max().unwrap_or(0).next_multiple_of(2);

    let mut channels = Vec::new();
    for ((lead, (_, scale)), count) in leads.iter().zip(&mut planned).zip(&per_record) {
        let no_range = || Error::NotApplicable(format!("the range of `{}` does not fit an EDF header", lead.name));
        let range;
        (range, *scale) = printable_range(*scale).ok_or_else(no_range)?;
        if ascii(&lead.name, CHANNEL_FIELDS[0]).trim() != lead.name {
            warnings.push(format!(
                "`{}` is written as `{}`",
                lead.name,
                ascii(&lead.name, CHANNEL_FIELDS[0]).trim()
            ));
        }
        channels.push(channel_fields(&lead.name, &lead.units, range, *count));
    }
    let full_range = ["-1", "1", "-32768", "32767"].map(String::from);
    channels.push(channel_fields(ANNOTATION_LABEL, "", full_range, list_bytes as u64 / 2));
    file.write_all(header(description, records, record_s, &channels).as_bytes())
        .writing(path)?;

    let (mut held, mut filled) = (vec![0; leads.len()], 0_u64);
    for (record, mut list) in (0..).zip(lists) {
        let mut bytes = Vec::new();
        for ((&lead, count), held) in planned.iter().zip(&per_record).zip(&mut held) {
            for sample in quantise::read(signal, lead, record * count..(record + 1) * count)? {
                match sample {
                    INVALID_16 => filled += 1,
                    _ => *held = sample,
                }
                bytes.extend(held.to_le_bytes());
            }
        }
        list.resize(list_bytes, 0);
        bytes.extend(list);
        file.write_all(&bytes).writing(path)?;
    }
    if filled > 0 {
        warnings.push(format!(
            "EDF has no invalid samples and only whole data records: {filled} samples repeat the one before"
        ));
    }
    Ok(())
}

/// The contents of each data record's annotation channel.
fn annotation_lists(annotations: &[Annotation], records: u64, record_s: f64) -> Vec<Vec<u8>> {
    let mut lists: Vec<_> = (0..records)
        .map(|record| tal::encode(record as f64 * record_s, None, ""))
        .collect();
    for annotation in annotations {
        let words: Vec<&str> = [&annotation.symbol, &annotation.text]
            .into_iter()
            .flatten()
            .map(String::as_str)
            .collect();
        let record = ((annotation.time_s / record_s) as usize).min(lists.len() - 1);
        lists[record].extend(tal::encode(annotation.time_s, annotation.duration_s, &words.join(" ")));
    }
    lists
}

/// The physical and digital limits as the header prints them, and the scale that a reader derives
/// from those. Eight characters rarely hold the exact limits of the widest digital range, so the
/// samples are stored for the printed ones.
fn printable_range(scale: Scale) -> Option<([String; 4], Scale)> {
    let print = |digital: f64| {
        let physical = (digital - scale.baseline) / scale.gain;
        (0..NUMBER_WIDTH)
            .rev()
            .map(|decimals| format!("{physical:.decimals$}"))
            .find(|text| text.len() <= NUMBER_WIDTH)
    };
    let (low, high) = (print(-LIMIT)?, print(LIMIT)?);
    let (low_value, high_value) = (low.parse::<f64>().ok()?, high.parse::<f64>().ok()?);
    let gain = 2.0 * LIMIT / (high_value - low_value);
    let fields = [low, high, (-LIMIT).to_string(), LIMIT.to_string()];
    gain.is_normal()
        .then(|| (fields, Scale::new(gain, -LIMIT - low_value * gain)))
}

fn channel_fields(label: &str, units: &str, range: [String; 4], per_record: u64) -> [String; 10] {
    let [low, high, digital_low, digital_high] = range;
    let blank = String::new;
    [
        label.into(),
        blank(),
        units.into(),
        low,
        high,
        digital_low,
        digital_high,
        blank(),
        per_record.to_string(),
        blank(),
    ]
}

fn header(description: &Description, records: u64, record_s: f64, channels: &[[String; 10]]) -> String {
    let date = description.date.as_ref().and_then(|date| {
        let [year, month, day] = date.split('-').collect::<Vec<_>>()[..] else {
            return None;
        };
        let name = MONTHS.get(month.parse::<usize>().ok()?.checked_sub(1)?)?;
        Some((
            format!("{day}.{month}.{}", year.get(2..)?),
            format!("{day}-{name}-{year}"),
        ))
    });
    let (short_date, long_date) = date.unwrap_or(("01.01.85".into(), "X".into()));
    let general = [
        ("0".to_owned(), 8),
        ("X X X X".into(), 80),
        (format!("Startdate {long_date} X X X"), 80),
        (short_date, 8),
        (description.time.as_deref().unwrap_or("00:00:00").replace(':', "."), 8),
        (((channels.len() + 1) * PART_BYTES).to_string(), 8),
        ("EDF+C".into(), 44),
        (records.to_string(), 8),
        (record_s.to_string(), 8),
        (channels.len().to_string(), 4),
    ];
    let mut header: String = general.iter().map(|(text, width)| ascii(text, *width)).collect();
    for (field, width) in CHANNEL_FIELDS.into_iter().enumerate() {
        header.extend(channels.iter().map(|channel| ascii(&channel[field], width)));
    }
    header
}

/// Printable ASCII of exactly `width` characters, as the specification demands.
fn ascii(text: &str, width: usize) -> String {
    let plain = text.chars().map(|c| match c {
        '\u{b5}' | '\u{3bc}' => 'u',
        ' '..='~' => c,
        _ => '_',
    });
    plain.chain(std::iter::repeat(' ')).take(width).collect()
}
