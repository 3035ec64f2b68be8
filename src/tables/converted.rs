//! Reads the tables of a `convert` run as recordings again.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::parquet::Reader;
use super::recordings::{AnnotationRow, HeaderRow, SignalRow};
use super::{Cell, Row};
use crate::error::{Context, Error, Result};
use crate::formats::{AnnotationSource, Decoder, Layout, MAX_LEADS, MAX_RATE_HZ, Piece, Track, extension};
use crate::signal::{AnnotationSet, Lead, Scale};

table! {
    /// A row of `signals` without its samples.
    BlockRow in "signals" keyed by RecordAndStage {
        /// As in `signals`.
        lead_index: i32,
        /// As in `signals`.
        lead: String,
        /// As in `signals`.
        fs: f64,
        /// As in `signals`.
        gain: Option<f64>,
        /// As in `signals`.
        baseline: Option<f64>,
        /// As in `signals`.
        units: String,
        /// As in `signals`.
        start: i64,
        /// As in `signals`.
        length: i32,
    }
}

/// Consecutive rows of one file.
#[derive(Clone)]
struct Span {
    file: Arc<Reader>,
    rows: Range<usize>,
}

impl Span {
    fn read<R: Row>(&self) -> Result<Vec<R>> {
        let batches = self
            .file
            .read(self.rows.clone(), |column| column != "samples")?
            .collect::<Result<Vec<_>>>()?;
        R::from_batches(&batches).reading(&self.file.path)
    }
}

/// Where the rows of one converted record are.
#[derive(Clone, Default)]
pub(crate) struct Converted {
    signals: Vec<Span>,
    annotations: Vec<Span>,
    headers: Vec<Span>,
    pub samples: u64,
}

/// The files of the `signals` table that `input` names: a run's folder, the table's, or one file of it.
pub(crate) fn signal_files(input: &Path) -> Vec<PathBuf> {
    match extension(input).as_str() {
        "parquet" if input.is_file() => vec![input.to_owned()],
        _ if input.ends_with(SignalRow::TABLE.name) => parquet_files(input),
        _ => parquet_files(&input.join(SignalRow::TABLE.name)),
    }
}

fn parquet_files(folder: &Path) -> Vec<PathBuf> {
    let entries = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let mut files: Vec<_> = entries.filter(|path| extension(path) == "parquet").collect();
    files.sort();
    files
}

/// The records in these files of `signals`, in order of name, with their rows in the tables beside it.
/// When several stages wrote signals, each name starts with its stage.
pub(crate) fn index(signal_files: &[PathBuf]) -> Result<Vec<(String, Converted)>> {
    let mut records: BTreeMap<(String, String), Converted> = BTreeMap::new();
    scan(signal_files, |record, stage, span, samples| {
        let found = records.entry((stage, record.to_owned())).or_default();
        found.samples += samples;
        extend(&mut found.signals, span);
    })?;
    let run = signal_files
        .first()
        .map(|file| file.with_file_name(".."))
        .unwrap_or_default();
    let beside = |table: &str| {
        let mut spans: BTreeMap<String, Vec<Span>> = BTreeMap::new();
        scan(&parquet_files(&run.join(table)), |record, _, span, _| {
            extend(spans.entry(record.into()).or_default(), span)
        })
        .map(|()| spans)
    };
    let (annotations, headers) = (beside(AnnotationRow::TABLE.name)?, beside(HeaderRow::TABLE.name)?);
    // A file of annotations alone has a header but no signals.
    if let Some((stage, _)) = records
        .keys()
        .next()
        .cloned()
        .filter(|_| signal_files.len() == parquet_files(&run.join(SignalRow::TABLE.name)).len())
    {
        headers
            .keys()
            .for_each(|record| _ = records.entry((stage.clone(), record.clone())).or_default());
    }
    let one_stage = records.keys().next().map(|key| &key.0) == records.keys().next_back().map(|key| &key.0);
    let complete = |((stage, record), found): ((String, String), Converted)| {
        let [annotations, headers] =
            [&annotations, &headers].map(|spans| spans.get(&record).cloned().unwrap_or_default());
        (
            if one_stage { record } else { format!("{stage}/{record}") },
            Converted {
                annotations,
                headers,
                ..found
            },
        )
    };
    let mut records: Vec<_> = records.into_iter().map(complete).collect();
    records.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(records)
}

/// Shows `visit` each run of one record's rows, with its stage and its number of samples.
fn scan(files: &[PathBuf], mut visit: impl FnMut(&str, String, Span, u64)) -> Result<()> {
    for path in files {
        let (file, mut end) = (Arc::new(Reader::open(path)?), 0);
        file.for_each_record(
            |column| ["stage", "length"].contains(&column),
            |record, rows| {
                // The name becomes a path when the record is exported.
                if record.split(['/', '\\']).any(|part| ["", ".", ".."].contains(&part)) {
                    return Err(Error::input(path, format!("`{record}` is not a record's name")));
                }
                let stage = rows
                    .column_by_name("stage")
                    .and_then(|column| String::get(column, 0))
                    .unwrap_or_default();
                let lengths = (0..rows.num_rows()).filter_map(|row| i32::get(rows.column_by_name("length")?, row));
                end += rows.num_rows();
                visit(
                    record,
                    stage,
                    Span {
                        file: file.clone(),
                        rows: end - rows.num_rows()..end,
                    },
                    lengths.map(|length| length.max(0) as u64).sum(),
                );
                Ok(())
            },
        )?;
    }
    Ok(())
}

fn extend(spans: &mut Vec<Span>, next: Span) {
    match spans.last_mut() {
        Some(last) if Arc::ptr_eq(&last.file, &next.file) && last.rows.end == next.rows.start => {
            last.rows.end = next.rows.end
        }
        _ => spans.push(next),
    }
}

impl Converted {
    /// The files with its samples and header.
    pub fn signal_files(&self) -> Vec<&Path> {
        self.signals
            .iter()
            .chain(&self.headers)
            .map(|span| span.file.path.as_path())
            .collect()
    }

    /// The file that messages about it name.
    pub fn path(&self) -> &Path {
        self.signal_files()
            .first()
            .copied()
            .unwrap_or(Path::new(SignalRow::TABLE.name))
    }

    pub fn annotation_files(&self) -> Vec<&Path> {
        self.annotations.iter().map(|span| span.file.path.as_path()).collect()
    }

    pub fn layout(&self) -> Result<Layout> {
        let mut layout = Layout::default();
        let mut blocks = Vec::new();
        for (track, span) in self.signals.iter().enumerate() {
            // The track's one signal is all of the span's blocks, end to end.
            let mut starts = vec![0];
            for block in span.read::<BlockRow>()? {
                let offset = starts[starts.len() - 1];
                starts.push(offset + block.length.max(0) as u64);
                blocks.push((block, track, offset));
            }
            let (path, frames) = (span.file.path.clone(), starts[starts.len() - 1]);
            layout.tracks.push(Track {
                path,
                decoder: Box::new(Blocks {
                    span: span.clone(),
                    starts,
                }),
                frames,
                per_frame: vec![1],
            });
        }
        blocks.sort_by_key(|(block, ..)| (block.lead_index, block.start));
        for (block, track, offset) in blocks {
            place(&mut layout, &block, track, offset).reading(&self.signals[track].file.path)?;
        }

        for span in &self.headers {
            layout.description = span.read::<HeaderRow>()?.pop().unwrap_or_default().into();
        }
        let mut sets: Vec<(String, AnnotationSet)> = Vec::new();
        for span in &self.annotations {
            for row in span.read::<AnnotationRow>()? {
                match sets.iter_mut().find(|(annotator, _)| *annotator == row.annotator) {
                    Some((_, set)) => set.items.push(row.into()),
                    None => sets.push((
                        row.annotator.clone(),
                        AnnotationSet {
                            fs: row.fs,
                            items: vec![row.into()],
                            warnings: vec![],
                        },
                    )),
                }
            }
        }
        layout.annotators = sets
            .into_iter()
            .map(|(annotator, set)| (annotator, AnnotationSource::Loaded(set)))
            .collect();
        Ok(layout)
    }
}

/// Adds a block to its lead. Blocks come in order of lead and start.
fn place(layout: &mut Layout, block: &BlockRow, track: usize, offset: u64) -> Result<(), String> {
    let index = usize::try_from(block.lead_index)
        .ok()
        .filter(|&index| index < MAX_LEADS);
    let Some(index) = index.filter(|_| block.fs > 0.0 && block.fs <= MAX_RATE_HZ && block.length >= 0) else {
        return Err(format!(
            "lead {} with {} samples at {} Hz is impossible",
            block.lead_index, block.length, block.fs
        ));
    };
    if layout.leads.len() <= index {
        // A lead whose file was missing has no rows, but keeps its place.
        layout.leads.resize(index, Lead::new("", block.fs, 0, "", None));
        layout
            .leads
            .push(Lead::new(&block.lead, block.fs, 0, &block.units, None));
        layout.pieces.resize(index + 1, Vec::new());
    }
    let lead = &mut layout.leads[index];
    let start = u64::try_from(block.start).ok().filter(|&start| start >= lead.len);
    let start = start.ok_or_else(|| format!("the blocks of lead {index} overlap at sample {}", block.start))?;
    lead.len = start + block.length as u64;
    if let Some((gain, baseline)) = block.gain.filter(|gain| gain.is_normal()).zip(block.baseline) {
        lead.push_scale(Scale { start, gain, baseline });
    }
    layout.pieces[index].push(Piece {
        range: start..lead.len,
        track,
        signal: 0,
        offset,
    });
    Ok(())
}

struct Blocks {
    span: Span,
    /// Where each row starts, and where the last ends.
    starts: Vec<u64>,
}

impl Decoder for Blocks {
    fn decode(&mut self, frames: Range<u64>) -> Result<Vec<Vec<i32>>> {
        let first = self.starts.partition_point(|&start| start <= frames.start) - 1;
        let end = self.starts.partition_point(|&start| start < frames.end);
        let (Span { file, rows }, mut samples) = (&self.span, Vec::new());
        for batch in file.read(rows.start + first..rows.start + end, |column| column == "samples")? {
            let batch = batch?;
            for row in 0..batch.num_rows() {
                let block = batch.columns().first().and_then(|column| Vec::<i32>::get(column, row));
                samples.extend(block.ok_or_else(|| Error::input(&file.path, "`samples` is not a list of int32"))?);
            }
        }
        if samples.len() as u64 != self.starts[end] - self.starts[first] {
            return Err(Error::input(
                &file.path,
                "a block's `length` is not that of its `samples`",
            ));
        }
        samples.truncate((frames.end - self.starts[first]) as usize);
        samples.drain(..(frames.start - self.starts[first]) as usize);
        Ok(vec![samples])
    }
}
