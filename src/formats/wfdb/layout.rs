//! From a record's headers to its leads, tracks and pieces.

use std::path::{Path, PathBuf};

use super::Checksums;
use super::flac::FlacFile;
use super::header::{self, Header, SignalSpec};
use super::samples::{Differences, PackedFile, Packing, Storage};
use crate::error::{Context, Error, Result};
use crate::formats::encoding::decode;
use crate::formats::{Decoder, Layout, MAX_LEADS, MAX_SAMPLES, Piece, Track, file_size, read_whole};
use crate::signal::{Lead, Scale, millivolts_per};

/// A header of a million segments is smaller.
const MAX_HEADER_BYTES: u64 = 32 << 20;

fn read_header(path: &Path) -> Result<Header> {
    header::parse(&decode(&read_whole(path, MAX_HEADER_BYTES)?)).reading(path)
}

fn segment_header(record: &Path, segment: &str) -> PathBuf {
    record.with_file_name(format!("{segment}.hea"))
}

/// What a record consists of, as far as its headers can be read.
#[derive(Default)]
pub(crate) struct Members {
    /// The segment headers and signal files, whether they exist or not.
    pub files: Vec<PathBuf>,
    /// The stated number of samples over all leads, or 0.
    pub samples: u64,
}

pub(crate) fn members(path: &Path) -> Members {
    let mut members = Members::default();
    let Ok(header) = read_header(path) else { return members };
    let mut add = |path: &Path, header: &Header| {
        let files = header.signals.iter().filter_map(|spec| spec.file.as_ref());
        members.files.extend(files.map(|(name, _)| path.with_file_name(name)));
        header.signals.iter().map(|spec| spec.per_frame).sum::<u64>()
    };
    let mut frame_len = add(path, &header);
    let names = header.segments.iter().filter_map(|segment| segment.name.as_ref());
    let segments: Vec<_> = names.map(|name| segment_header(path, name)).collect();
    for segment in &segments {
        frame_len = frame_len.max(read_header(segment).map_or(0, |header| add(segment, &header)));
    }
    let frames = header
        .frames
        .unwrap_or(header.segments.iter().map(|segment| segment.frames).sum());
    members.samples = frames.saturating_mul(frame_len);
    members.files.extend(segments);
    members.files.sort();
    members.files.dedup();
    members
}

pub(crate) fn layout(path: &Path) -> Result<Layout> {
    let mut header = read_header(path)?;
    let layout = Layout {
        description: std::mem::take(&mut header.description),
        warnings: std::mem::take(&mut header.warnings),
        annotation_fs: Some(header.fs),
        ..Layout::default()
    };
    let mut record = Assembly {
        layout,
        fs: header.fs,
        frames: 0,
        per_frame: Vec::new(),
        missing: Vec::new(),
        by_name: false,
    };
    if header.segments.is_empty() {
        record.append(path, &header, header.frames)?;
    } else {
        record.append_segments(path, &header)?;
    }
    record.finish(path)
}

/// A record that grows segment by segment. An ordinary record is one segment.
struct Assembly {
    layout: Layout,
    fs: f64,
    frames: u64,
    /// For each lead.
    per_frame: Vec<u64>,
    missing: Vec<String>,
    /// With a layout header, signals are matched by name; without one, by position.
    by_name: bool,
}

/// A signal file that exists, and the signals of the header that it holds.
struct OpenFile {
    name: String,
    storage: Storage,
    signals: Vec<usize>,
    track: Track,
}

impl Assembly {
    fn append_segments(&mut self, path: &Path, header: &Header) -> Result<()> {
        for (index, segment) in header.segments.iter().enumerate() {
            let Some(name) = &segment.name else {
                self.frames += segment.frames;
                continue;
            };
            let segment_path = segment_header(path, name);
            let own = read_header(&segment_path)?;
            if !own.segments.is_empty() {
                return Err(Error::input(&segment_path, "a segment cannot have segments of its own"));
            } else if own.fs != self.fs {
                return Err(Error::input(
                    &segment_path,
                    format!("has {} Hz, but its record has {} Hz", own.fs, self.fs),
                ));
            } else if index == 0 && segment.frames == 0 {
                // A layout header lists every signal that some segment holds.
                self.by_name = true;
                self.leads_for(&segment_path, &own.signals)?;
            } else {
                self.append(&segment_path, &own, Some(segment.frames))?;
            }
        }
        if let Some(stated) = header.frames.filter(|&stated| stated != self.frames) {
            let found = self.frames;
            self.layout.warnings.push(format!(
                "the header states {stated} samples, but its segments hold {found}"
            ));
        }
        Ok(())
    }

    fn append(&mut self, path: &Path, header: &Header, stated: Option<u64>) -> Result<()> {
        let leads = self.leads_for(path, &header.signals)?;
        let files = self.open_files(path, &header.signals)?;
        let frames = stated.or(files.iter().map(|file| file.track.frames).min()).unwrap_or(0);
        if self.frames + frames > MAX_SAMPLES {
            return Err(Error::input(
                path,
                format!("the record is longer than the limit of {MAX_SAMPLES} samples"),
            ));
        }
        // Writers that compute no checksums put 0 for every signal.
        let has_checksums = stated.is_some() && header.signals.iter().any(|spec| spec.checksum.unwrap_or(0) != 0);
        for OpenFile {
            name,
            storage,
            signals,
            mut track,
        } in files
        {
            if track.frames < frames {
                let cause = format!(
                    "holds {} samples a signal, but the header states {frames}",
                    track.frames
                );
                return Err(Error::input(&track.path, cause));
            }
            track.frames = frames;
            let index = self.layout.tracks.len();
            for (signal, &position) in signals.iter().enumerate() {
                self.place(leads[position], &header.signals[position], index, signal, frames);
            }
            if has_checksums {
                let stated = signals
                    .iter()
                    .map(|&i| (header.signals[i].name.clone(), header.signals[i].checksum))
                    .collect();
                self.layout.checksums.push(Checksums {
                    track: index,
                    file: name,
                    invalid: storage.invalid(),
                    stated,
                });
            }
            self.layout.tracks.push(track);
        }
        self.frames += frames;
        Ok(())
    }

    /// The lead that each signal continues: the first free one of its name or position and of its rate, or a new one.
    fn leads_for(&mut self, path: &Path, signals: &[SignalSpec]) -> Result<Vec<usize>> {
        let mut taken = vec![false; self.layout.leads.len()];
        let mut leads = Vec::new();
        for (position, spec) in signals.iter().enumerate() {
            let continues = |i: usize| {
                if self.by_name {
                    self.layout.leads[i].name == spec.name
                } else {
                    i == position
                }
            };
            let same = |&i: &usize| !taken[i] && continues(i) && self.per_frame[i] == spec.per_frame;
            if let Some(lead) = (0..taken.len()).find(same) {
                taken[lead] = true;
                leads.push(lead);
                continue;
            }
            leads.push(self.layout.leads.len());
            self.layout.leads.push(Lead::new(
                &spec.name,
                self.fs * spec.per_frame as f64,
                0,
                &spec.units,
                None,
            ));
            self.layout.pieces.push(Vec::new());
            self.per_frame.push(spec.per_frame);
        }
        if self.layout.leads.len() > MAX_LEADS {
            return Err(Error::input(
                path,
                format!("the record has more than {MAX_LEADS} signals"),
            ));
        }
        Ok(leads)
    }

    fn place(&mut self, lead: usize, spec: &SignalSpec, track: usize, signal: usize, frames: u64) {
        let start = self.frames * spec.per_frame;
        // A skewed signal is stored late, so its last samples are not in the file.
        let len = frames.saturating_sub(spec.skew) * spec.per_frame;
        self.layout.pieces[lead].push(Piece {
            range: start..start + len,
            track,
            signal,
            offset: spec.skew * spec.per_frame,
        });
        let lead = &mut self.layout.leads[lead];
        let unit_ratio = match (millivolts_per(&lead.units), millivolts_per(&spec.units)) {
            (Some(of_lead), Some(of_segment)) => of_lead / of_segment,
            _ => 1.0,
        };
        lead.push_scale(Scale {
            start,
            gain: spec.gain * unit_ratio,
            baseline: spec.baseline as f64,
        });
    }

    fn open_files(&mut self, path: &Path, specs: &[SignalSpec]) -> Result<Vec<OpenFile>> {
        let mut groups: Vec<(&(String, Storage), Vec<usize>)> = Vec::new();
        for (position, file) in specs
            .iter()
            .enumerate()
            .filter_map(|(i, spec)| Some((i, spec.file.as_ref()?)))
        {
            match groups.iter_mut().find(|(known, _)| known.0 == file.0) {
                Some((known, signals)) if known.1 == file.1 => signals.push(position),
                Some(_) => {
                    return Err(Error::input(
                        path,
                        format!("the signals of {} differ in format", file.0),
                    ));
                }
                None => groups.push((file, vec![position])),
            }
        }
        let mut files = Vec::new();
        for ((name, storage), signals) in groups {
            let specs: Vec<_> = signals.iter().map(|&i| &specs[i]).collect();
            let file = path.with_file_name(name);
            if file.try_exists().reading(&file)? {
                let track = open_track(file, *storage, &specs)?;
                files.push(OpenFile {
                    name: name.clone(),
                    storage: *storage,
                    signals,
                    track,
                });
            } else {
                let lost: Vec<_> = specs.iter().map(|spec| spec.name.as_str()).collect();
                self.layout
                    .warnings
                    .push(format!("{name} is missing, so {} cannot be read", lost.join(", ")));
                self.missing.push(name.clone());
            }
        }
        Ok(files)
    }

    fn finish(mut self, path: &Path) -> Result<Layout> {
        if self.layout.tracks.is_empty() && !self.missing.is_empty() {
            return Err(Error::input(
                path,
                format!("the signal file {} is missing", self.missing.join(" and ")),
            ));
        }
        for ((lead, pieces), per_frame) in self
            .layout
            .leads
            .iter_mut()
            .zip(&self.layout.pieces)
            .zip(self.per_frame)
        {
            lead.len = if pieces.is_empty() {
                0
            } else {
                self.frames.saturating_mul(per_frame)
            };
        }
        Ok(self.layout)
    }
}

/// The track has as many frames as the file holds.
fn open_track(path: PathBuf, storage: Storage, specs: &[&SignalSpec]) -> Result<Track> {
    let size = file_size(&path)?;
    let per_frame: Vec<u64> = specs.iter().map(|spec| spec.per_frame).collect();
    let offset = specs[0].offset;
    let (frames, decoder): (u64, Box<dyn Decoder>) = match storage {
        Storage::Flac { .. } => {
            let file = FlacFile::open(&path, storage, &per_frame, offset)?;
            (file.frames(), Box::new(file))
        }
        Storage::Packed(packing) => {
            let frames = packing.samples_in(size.saturating_sub(offset)) / per_frame.iter().sum::<u64>();
            let file = PackedFile {
                path: path.clone(),
                packing,
                offset,
                per_frame: per_frame.clone(),
            };
            let initial = specs.iter().map(|spec| spec.initial as i32).collect();
            (
                frames,
                if packing == Packing::F8 {
                    Box::new(Differences::new(file, initial))
                } else {
                    Box::new(file)
                },
            )
        }
    };
    Ok(Track {
        path,
        decoder,
        frames,
        per_frame,
    })
}
