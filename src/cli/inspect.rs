//! `ecgflow inspect`.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::arguments::Record;
use super::grid::{grid, row};
use super::registry::REGISTRY;
use crate::api::source_with;
use crate::engine::plan::Source;
use crate::engine::source::{Entry, open_one};
use crate::formats::{MAX_RATE_HZ, MIN_RATE_HZ, Options, Recording};
use crate::signal::{Description, INVALID, LeadSet, Signal, blocks, duration_s};
use crate::text::printable;
use crate::{Error, Result};

const BLOCK_SAMPLES: u64 = 1 << 16;

/// The one record that the arguments name.
pub(super) fn open(record: &Record) -> Result<(Entry, Recording)> {
    open_one(&record.path, source_of(record, None)?, REGISTRY)
}

/// How that record is read. `formats` hold unless the arguments set keys.
pub(super) fn source_of(Record { fs, set, .. }: &Record, formats: Option<Options>) -> Result<Source> {
    if let Some(fs) = fs.filter(|fs| !(MIN_RATE_HZ..=MAX_RATE_HZ).contains(fs)) {
        return Err(Error::Usage(format!(
            "--fs must be from {MIN_RATE_HZ} to {MAX_RATE_HZ}, not {fs}"
        )));
    }
    let mut source = source_with(set)?;
    if let Some(formats) = formats.filter(|_| set.is_empty()) {
        source.formats = formats;
    }
    source.formats.text.fs = fs.or(source.formats.text.fs);
    source.formats.array.fs = fs.or(source.formats.array.fs);
    Ok(source)
}

pub(super) fn describe(record: &Record) -> Result<String> {
    let (entry, recording) = open(record)?;
    let mut text = headline(&entry, &recording);
    text += &leads(&recording)?;

    let mut warnings = recording.warnings().to_vec();
    let mut annotators = Vec::new();
    for annotator in recording.annotators() {
        annotators.push(annotations(&recording, annotator, &mut warnings));
    }
    let calibration = |pulse: &std::ops::Range<f64>| {
        format!(
            "calibration from {} to {} s, which is not analysed",
            pulse.start, pulse.end
        )
    };
    let inferences = [
        recording.inferences().to_vec(),
        recording.calibrations().iter().map(calibration).collect(),
    ]
    .concat();
    for (title, rows) in [
        ("inferred", one_column(&inferences)),
        ("the file says", stated(recording.description())),
    ] {
        if !rows.is_empty() {
            text += &section(title, &rows);
        }
    }
    text += &section("annotations", &annotators);
    text += &section("comments", &one_column(&recording.description().comments));
    text += &section("warnings", &one_column(&warnings));
    Ok(text)
}

fn headline(entry: &Entry, recording: &Recording) -> String {
    let description = recording.description();
    let start = match (&description.date, &description.time) {
        (Some(date), Some(time)) => format!(", starts {date} {time}"),
        (Some(start), None) | (None, Some(start)) => format!(", starts {start}"),
        (None, None) => String::new(),
    };
    let seconds = (duration_s(recording.leads()) * 1e3).round() / 1e3;
    format!(
        "{}: {}, {} leads, {seconds} s{start}\n\n",
        printable(&entry.name),
        entry.format(),
        recording.leads().len()
    )
}

/// Of the patient, and the machine's own reading.
fn stated(description: &Description) -> Vec<Vec<String>> {
    let mut facts = vec![
        ("age_years", description.age_years.map(|years| years.to_string())),
        ("sex", description.sex.map(|sex| sex.name().into())),
        ("device", description.device.clone()),
    ];
    facts.extend(
        description
            .measurements
            .named()
            .map(|(name, value)| (name, value.map(|value| value.to_string()))),
    );
    facts.extend(
        description
            .statements
            .iter()
            .map(|statement| ("statement", Some(statement.clone()))),
    );
    facts
        .into_iter()
        .filter_map(|(name, value)| Some(row([name, &value?])))
        .collect()
}

fn section(title: &str, rows: &[Vec<String>]) -> String {
    if rows.is_empty() {
        format!("\n{title}: none\n")
    } else {
        format!("\n{title}:\n{}", grid(rows, usize::MAX))
    }
}

fn one_column(lines: &[String]) -> Vec<Vec<String>> {
    lines.iter().map(|line| vec![line.clone()]).collect()
}

/// The number of invalid samples in each lead.
fn count_invalid(recording: &Recording) -> Result<Vec<usize>> {
    let leads = recording.leads();
    let longest = leads.iter().map(|lead| lead.len).max().unwrap_or(0);
    let mut invalid = vec![0; leads.len()];
    for block in blocks(longest, BLOCK_SAMPLES) {
        for (index, lead) in leads.iter().enumerate() {
            let samples = recording.read_stored(index, block.start.min(lead.len)..block.end.min(lead.len))?;
            invalid[index] += samples.iter().filter(|&&sample| sample == INVALID).count();
        }
    }
    Ok(invalid)
}

/// The table of the leads.
fn leads(recording: &Recording) -> Result<String> {
    let invalid = count_invalid(recording)?;
    let analysed = LeadSet::select(recording, &[])
        .map(|set| set.indices)
        .unwrap_or_default();
    let mut rows = vec![row([
        "index", "lead", "ECG", "units", "Hz", "samples", "invalid", "gain", "baseline",
    ])];
    for (index, lead) in recording.leads().iter().enumerate() {
        let number = |value: f64| (value as f32).to_string();
        let [gain, baseline] = match lead.scales[..] {
            [] => ["-".into(), "-".into()],
            [scale] => [number(scale.gain), number(scale.baseline)],
            _ => ["varies".into(), "varies".into()],
        };
        let ecg = if analysed.contains(&index) { "yes" } else { "no" };
        rows.push(row([
            &index.to_string(),
            &lead.name,
            ecg,
            &lead.units,
            &number(lead.fs),
            &lead.len.to_string(),
            &invalid[index].to_string(),
            &gain,
            &baseline,
        ]));
    }
    Ok(grid(&rows, 4))
}

/// One annotator's number of annotations, and how often each symbol occurs.
fn annotations(recording: &Recording, annotator: &str, warnings: &mut Vec<String>) -> Vec<String> {
    let set = match recording.annotation_set(annotator) {
        Ok(set) => set,
        Err(cause) => {
            warnings.push(cause.to_string());
            return row([annotator, "unreadable"]);
        }
    };
    warnings.extend(set.warnings);

    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for symbol in set.items.iter().filter_map(|item| item.symbol.as_deref()) {
        *counts.entry(symbol).or_default() += 1;
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| Reverse(count));
    let symbols: Vec<_> = counts
        .iter()
        .map(|(symbol, count)| format!("{symbol} {count}"))
        .collect();
    row([annotator, &set.items.len().to_string(), &symbols.join(", ")])
}
