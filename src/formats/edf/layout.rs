//! From an EDF file to its leads, annotations and gaps.

use std::fs::File;
use std::io::{BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::header::{self, Header, PART_BYTES};
use super::{ANNOTATOR, tal};
use crate::error::{Context, Error, Result};
use crate::formats::{AnnotationSource, Decoder, Layout, MAX_RATE_HZ, Piece, Track, file_size, read_at};
use crate::signal::{AnnotationSet, Lead};

pub(crate) fn layout(path: &Path) -> Result<Layout> {
    let size = file_size(path)?;
    let header_size = header::size(&read_at(path, 0, PART_BYTES as u64)?).reading(path)?;
    let mut header = header::parse(&read_at(path, 0, header_size as u64)?).reading(path)?;
    let mut layout = Layout {
        warnings: std::mem::take(&mut header.warnings),
        ..Layout::default()
    };
    let records = count_records(&header, size, &mut layout.warnings).reading(path)?;

    let mut starts = Vec::new();
    if header.channels.iter().any(header::Channel::holds_annotations) {
        let annotations;
        (starts, annotations) = read_annotations(path, &header, records)?;
        layout
            .annotators
            .push((ANNOTATOR.into(), AnnotationSource::Loaded(annotations)));
    }
    let runs = continuous_runs(&header, records, &starts).reading(path)?;

    let last_start = starts
        .last()
        .copied()
        .flatten()
        .filter(|_| !header.discontinuous && header.record_s > 0.0);
    let expected = records.saturating_sub(1) as f64 * header.record_s;
    if let Some(found) = last_start.filter(|found| (found - expected).abs() > header.record_s / 2.0) {
        layout.warnings.push(format!("the file says it is continuous and is read so, but its last data record starts at {found} s, not {expected} s"));
    }

    let mut file = DataRecords::new(path, &header);
    for (channel, bytes) in header.channels.iter().zip(byte_ranges(&header)) {
        if channel.holds_annotations() {
            continue;
        }
        // A channel may state no samples at all; it still needs a rate.
        let fs = channel.per_record.max(1) as f64 / header.record_s;
        if fs > MAX_RATE_HZ {
            return Err(Error::input(
                path,
                format!("`{}` has {fs} Hz, more than the limit of {MAX_RATE_HZ}", channel.label),
            ));
        }
        let mut end = 0;
        let piece = |run: &Run| {
            let start = ((run.start_s * fs).round() as u64).max(end);
            end = start.saturating_add((run.records.end - run.records.start) * channel.per_record);
            Piece {
                range: start..end,
                track: 0,
                signal: layout.leads.len(),
                offset: run.records.start * channel.per_record,
            }
        };
        layout.pieces.push(runs.iter().map(piece).collect());
        let len = if channel.per_record == 0 { 0 } else { end };
        layout
            .leads
            .push(Lead::new(&channel.label, fs, len, &channel.units, channel.scale));
        file.signals.push(bytes);
    }
    let per_frame = file
        .signals
        .iter()
        .map(|bytes| (bytes.len() / header.sample_bytes) as u64)
        .collect();
    layout.tracks.push(Track {
        path: path.to_owned(),
        decoder: Box::new(file),
        frames: records,
        per_frame,
    });
    layout.description = header.description;
    Ok(layout)
}

/// The whole data records that the file holds.
fn count_records(header: &Header, size: u64, warnings: &mut Vec<String>) -> Result<u64, String> {
    let (bytes, record_bytes) = (size.saturating_sub(header.size()), header.record_bytes());
    let found = bytes
        .checked_div(record_bytes)
        .ok_or("its data records hold no samples")?;
    if found == 0 && (header.records != Some(0) || bytes > 0) {
        return Err(format!(
            "has {bytes} bytes of data, but one data record needs {record_bytes}"
        ));
    }
    // A recorder that was switched off leaves -1 or 0 behind.
    let read = header
        .records
        .filter(|&stated| stated > 0)
        .map_or(found, |stated| stated.min(found));
    if header.records != Some(read) || bytes != read * record_bytes {
        let stated = header.records.map_or(-1, |stated| stated as i64);
        let rest = bytes % record_bytes;
        let cut = if rest == 0 {
            String::new()
        } else {
            format!(" and {rest} bytes of a cut one")
        };
        warnings.push(format!(
            "the header states {stated} data records, but the file holds {found}{cut}; {read} are read"
        ));
    }
    Ok(read)
}

/// Where each channel lies in a data record.
fn byte_ranges(header: &Header) -> impl Iterator<Item = Range<usize>> {
    header.channels.iter().scan(0, |end, channel| {
        let start = *end;
        *end += channel.per_record as usize * header.sample_bytes;
        Some(start..*end)
    })
}

/// The start of each data record and all annotations, in seconds from the first sample.
fn read_annotations(path: &Path, header: &Header, records: u64) -> Result<(Vec<Option<f64>>, AnnotationSet)> {
    let channels = header.channels.iter().zip(byte_ranges(header));
    let channels: Vec<_> = channels
        .filter_map(|(channel, bytes)| channel.holds_annotations().then_some(bytes))
        .collect();
    let mut file = BufReader::new(File::open(path).reading(path)?);
    let (mut starts, mut set, mut malformed) = (Vec::new(), AnnotationSet::default(), 0);
    let (mut position, mut bytes) = (0, Vec::new());
    for record in 0..records {
        for (index, channel) in channels.iter().enumerate() {
            let start = header.size() + record * header.record_bytes() + channel.start as u64;
            bytes.resize(channel.len(), 0);
            file.seek_relative((start - position) as i64)
                .and_then(|()| file.read_exact(&mut bytes))
                .reading(path)?;
            position = start + channel.len() as u64;
            let lists = tal::parse(&bytes);
            if index == 0 {
                starts.push(lists.record_start_s);
            }
            set.items.extend(lists.annotations);
            malformed += lists.malformed;
        }
    }
    if malformed > 0 {
        set.warnings.push(format!(
            "{malformed} annotation lists have no readable onset and are not read"
        ));
    }
    // The header's start time has whole seconds; the first data record adds the fraction.
    let origin = starts.first().copied().flatten().unwrap_or(0.0);
    starts.iter_mut().flatten().for_each(|start| *start -= origin);
    set.items.iter_mut().for_each(|item| item.time_s -= origin);
    Ok((starts, set))
}

/// Data records that follow each other without a gap.
struct Run {
    start_s: f64,
    records: Range<u64>,
}

fn continuous_runs(header: &Header, records: u64, starts: &[Option<f64>]) -> Result<Vec<Run>, String> {
    let fastest = header
        .channels
        .iter()
        .filter(|channel| !channel.holds_annotations())
        .map(|c| c.per_record)
        .max();
    let Some(fastest) = fastest.filter(|_| header.discontinuous) else {
        return Ok(vec![Run {
            start_s: 0.0,
            records: 0..records,
        }]);
    };
    let half_sample_s = 0.5 * header.record_s / fastest as f64;
    let mut runs: Vec<Run> = Vec::new();
    for record in 0..records {
        let start_s = starts.get(record as usize).copied().flatten();
        let start_s =
            start_s.ok_or_else(|| format!("is discontinuous, but data record {} has no start time", record + 1))?;
        if let Some(run) = runs.last_mut() {
            let end_s = run.start_s + (record - run.records.start) as f64 * header.record_s;
            if start_s < end_s - half_sample_s {
                return Err(format!(
                    "data record {} starts at {start_s} s, before the one before it ends at {end_s} s",
                    record + 1
                ));
            } else if start_s <= end_s + half_sample_s {
                run.records.end += 1;
                continue;
            }
        }
        runs.push(Run {
            start_s,
            records: record..record + 1,
        });
    }
    Ok(runs)
}

/// The samples of the file. A frame is a data record.
struct DataRecords {
    path: PathBuf,
    offset: u64,
    record_bytes: u64,
    sample_bytes: usize,
    signals: Vec<Range<usize>>,
}

impl DataRecords {
    fn new(path: &Path, header: &Header) -> Self {
        let (offset, record_bytes, sample_bytes) = (header.size(), header.record_bytes(), header.sample_bytes);
        Self {
            path: path.to_owned(),
            offset,
            record_bytes,
            sample_bytes,
            signals: Vec::new(),
        }
    }
}

impl Decoder for DataRecords {
    fn decode(&mut self, frames: Range<u64>) -> Result<Vec<Vec<i32>>> {
        let size = (frames.end - frames.start) * self.record_bytes;
        let bytes = read_at(&self.path, self.offset + frames.start * self.record_bytes, size)?;
        let signal = |place: &Range<usize>| {
            let mut samples = Vec::new();
            for stored in bytes
                .chunks_exact(self.record_bytes as usize)
                .map(|record| &record[place.clone()])
            {
                match self.sample_bytes {
                    2 => samples.extend(stored.as_chunks().0.iter().map(|&b| i32::from(i16::from_le_bytes(b)))),
                    _ => samples.extend(
                        stored
                            .as_chunks()
                            .0
                            .iter()
                            .map(|&[a, b, c]| i32::from_le_bytes([0, a, b, c]) >> 8),
                    ),
                }
            }
            samples
        };
        Ok(self.signals.iter().map(signal).collect())
    }
}
