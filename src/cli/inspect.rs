//! `ecgflow inspect`.

use std::collections::BTreeMap;
use std::path::Path;

use super::grid::{grid, row};
use crate::engine::source::{Entry, Listing, Source};
use crate::formats::{MAX_RATE_HZ, Recording, discover};
use crate::report::text::printable;
use crate::signal::{INVALID, LeadSet, Signal, blocks, duration_s};
use crate::tables::Row;
use crate::tables::recordings::SignalRow;
use crate::{Error, Result};

const BLOCK_SAMPLES: u64 = 1 << 16;

/// The one record that a path names.
pub(super) fn open(path: &Path, fs: Option<f64>) -> Result<(Entry, Recording)> {
    if let Some(fs) = fs.filter(|fs| !(0.001..=MAX_RATE_HZ).contains(fs)) {
        return Err(Error::Usage(format!(
            "--fs must be from 0.001 to {MAX_RATE_HZ}, not {fs}"
        )));
    }
    let mut source = Source::default();
    source.text.fs = fs;
    // A converted record is no file: it is named by its run's folder and its own name.
    let run = path
        .ancestors()
        .skip(1)
        .find(|run| discover::one(path).is_err() && !path.exists() && run.join(SignalRow::TABLE.name).is_dir());
    source.records.extend(
        run.and_then(|run| path.strip_prefix(run).ok())
            .map(|name| name.to_string_lossy().into()),
    );
    let mut listing = Listing::find(run.unwrap_or(path), &source)?;
    let Some(entry) = (listing.entries.len() == 1).then(|| listing.entries.remove(0)) else {
        return Err(Error::Usage(format!(
            "{} holds {} records; name one of them",
            path.display(),
            listing.entries.len()
        )));
    };
    entry.open(&source.text).map(|recording| (entry, recording))
}

pub(super) fn describe(path: &Path, fs: Option<f64>) -> Result<String> {
    let (entry, recording) = open(path, fs)?;
    let description = recording.description();
    let start: Vec<&str> = [&description.date, &description.time]
        .into_iter()
        .flatten()
        .map(String::as_str)
        .collect();
    let start = if start.is_empty() {
        String::new()
    } else {
        format!(", starts {}", start.join(" "))
    };
    let seconds = (duration_s(recording.leads()) * 1e3).round() / 1e3;
    let mut text = format!(
        "{}: {}, {} leads, {seconds} s{start}\n\n",
        printable(&entry.name),
        entry.format(),
        recording.leads().len()
    );
    text += &leads(&recording)?;

    let mut warnings = recording.warnings().to_vec();
    let annotators = recording
        .annotators()
        .map(|annotator| annotations(&recording, annotator, &mut warnings))
        .collect();
    let lines = |lines: &[String]| lines.iter().map(|line| vec![line.clone()]).collect::<Vec<_>>();
    for (title, rows) in [
        ("annotations", annotators),
        ("comments", lines(&description.comments)),
        ("warnings", lines(&warnings)),
    ] {
        text += &if rows.is_empty() {
            format!("\n{title}: none\n")
        } else {
            format!("\n{title}:\n{}", grid(&rows, usize::MAX))
        };
    }
    Ok(text)
}

fn leads(recording: &Recording) -> Result<String> {
    let leads = recording.leads();
    let mut invalid = vec![0; leads.len()];
    for block in blocks(leads.iter().map(|lead| lead.len).max().unwrap_or(0), BLOCK_SAMPLES) {
        for (index, lead) in leads.iter().enumerate() {
            let samples = recording.read_stored(index, block.start.min(lead.len)..block.end.min(lead.len))?;
            invalid[index] += samples.iter().filter(|&&sample| sample == INVALID).count();
        }
    }
    let analysed = LeadSet::select(recording, &[])
        .map(|set| set.indices)
        .unwrap_or_default();
    let mut rows = vec![row([
        "index", "lead", "ECG", "units", "Hz", "samples", "invalid", "gain", "baseline",
    ])];
    for (index, lead) in leads.iter().enumerate() {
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
    set.items
        .iter()
        .filter_map(|item| item.symbol.as_deref())
        .for_each(|symbol| *counts.entry(symbol).or_default() += 1);
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let symbols: Vec<_> = counts
        .iter()
        .map(|(symbol, count)| format!("{symbol} {count}"))
        .collect();
    row([annotator, &set.items.len().to_string(), &symbols.join(", ")])
}
