//! The text of a `.hea` file.

use std::path::{Component, Path, PathBuf};
use std::str::FromStr;

use super::samples::Storage;
use crate::error::{Context, Result};
use crate::formats::calendar::{clock_seconds, iso_date, iso_time};
use crate::formats::encoding::{decode, numbered_lines};
use crate::formats::files::read_whole;
use crate::formats::limits::{MAX_LEADS, MAX_RATE_HZ, MAX_SAMPLES};
use crate::formats::patient::add_comment;
use crate::signal::Description;

/// What header(5) assumes when no rate is stated.
pub(crate) const DEFAULT_RATE_HZ: f64 = 250.0;
/// What header(5) assumes when the gain is 0 or missing, in steps a physical unit.
pub(super) const DEFAULT_GAIN: f64 = 200.0;
/// Real records have a few samples a frame; WFDB headers made for EDF files have thousands.
const MAX_PER_FRAME: u64 = 1 << 20;
/// A header of a million segments is smaller.
const MAX_HEADER_BYTES: u64 = 32 << 20;
/// The most of a wrong field that a message repeats.
const MAX_QUOTED_CHARS: usize = 40;
/// In the format field these introduce the samples a frame, the skew and the byte offset.
const MODIFIER_MARKS: [char; 3] = ['x', ':', '+'];

#[derive(Debug, PartialEq, thiserror::Error)]
enum HeaderError {
    #[error("no record line; this is not a WFDB header")]
    Empty,
    #[error("line {line}: the {field} is `{found}`; expected {expected}")]
    Field {
        line: usize,
        field: &'static str,
        found: String,
        expected: String,
    },
    #[error("line {line}: `{name}` lies outside the record's folder")]
    Outside { line: usize, name: String },
    #[error("states {stated} {what} but lists {found}")]
    Count {
        what: &'static str,
        stated: usize,
        found: usize,
    },
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Header {
    /// Frames a second.
    pub fs: f64,
    /// `None` when it has to come from the size of the files.
    pub frames: Option<u64>,
    pub signals: Vec<SignalSpec>,
    /// Empty unless the record has segments.
    pub segments: Vec<Segment>,
    pub description: Description,
    pub warnings: Vec<String>,
}

#[derive(Debug, PartialEq)]
pub(super) struct Segment {
    /// `None` for a gap.
    pub name: Option<String>,
    pub frames: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct SignalSpec {
    /// `None` for a signal without samples, as in a layout header.
    pub file: Option<SignalFile>,
    pub per_frame: u64,
    pub skew: u64,
    pub offset: u64,
    pub gain: f64,
    /// Whether the gain is stated.
    pub is_calibrated: bool,
    pub baseline: i64,
    pub units: String,
    pub initial: i64,
    pub checksum: Option<i64>,
    pub name: String,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct SignalFile {
    pub name: String,
    pub storage: Storage,
}

/// How much of a header is parsed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    Outline,
    Whole,
}

/// How many lines the record line announces.
struct Counts {
    signals: usize,
    segments: Option<usize>,
}

/// The unread rest of a line.
struct Fields<'a> {
    line: usize,
    rest: &'a str,
}

impl<'a> Fields<'a> {
    fn next(&mut self) -> Option<&'a str> {
        let (field, rest) = self.rest.split_once(char::is_whitespace).unwrap_or((self.rest, ""));
        self.rest = rest.trim_start();
        (!field.is_empty()).then_some(field)
    }

    fn wrong(&self, field: &'static str, found: &str, expected: impl Into<String>) -> HeaderError {
        HeaderError::Field {
            line: self.line,
            field,
            found: found.chars().take(MAX_QUOTED_CHARS).collect(),
            expected: expected.into(),
        }
    }

    fn count<T: FromStr + PartialOrd + std::fmt::Display>(
        &self,
        field: &'static str,
        text: &str,
        limit: T,
    ) -> Result<T, HeaderError> {
        let value = text.parse().ok().filter(|value| *value <= limit);
        value.ok_or_else(|| self.wrong(field, text, format!("a whole number from 0 to {limit}")))
    }

    fn real(&self, field: &'static str, text: &str) -> Result<f64, HeaderError> {
        let expected = if text.contains(',') {
            "a number with a decimal point, not a comma"
        } else {
            "a number"
        };
        text.parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
            .ok_or_else(|| self.wrong(field, text, expected))
    }

    /// The next field if it is a number; otherwise the description has begun. Some writers print
    /// whole numbers as `0.0`.
    fn optional_integer(&mut self) -> Option<i64> {
        let field = self.rest.split_whitespace().next()?;
        let value = field.parse::<f64>().ok().filter(|value| value.is_finite())?;
        self.next();
        Some(value as i64)
    }

    /// A file name that stays below the header's folder; `None` for `~`.
    fn local_name(&self, name: &str) -> Result<Option<String>, HeaderError> {
        let below = Path::new(name)
            .components()
            .all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        if !below || name.contains('\\') {
            return Err(HeaderError::Outside {
                line: self.line,
                name: name.into(),
            });
        }
        Ok((name != "~").then(|| name.into()))
    }
}

pub(super) fn read(path: &Path) -> Result<Header> {
    parse(&decode(&read_whole(path, MAX_HEADER_BYTES)?)).reading(path)
}

/// Only which files it names and how many samples they hold, which is quicker. The rest has its defaults.
pub(super) fn read_outline(path: &Path) -> Result<Header> {
    parse_to(Depth::Outline, &decode(&read_whole(path, MAX_HEADER_BYTES)?)).reading(path)
}

/// The header file of a segment of `record`.
pub(super) fn segment_path(record: &Path, segment: &str) -> PathBuf {
    record.with_file_name(format!("{segment}.hea"))
}

fn parse(text: &str) -> Result<Header, HeaderError> {
    parse_to(Depth::Whole, text)
}

fn parse_to(depth: Depth, text: &str) -> Result<Header, HeaderError> {
    let mut header = Header::default();
    let mut lines = Vec::new();
    for (line, rest) in numbered_lines(text).map(|(number, line)| (number, line.trim())) {
        match rest.strip_prefix('#') {
            Some(_) if depth == Depth::Outline => {}
            Some(comment) => add_comment(&mut header.description, comment.trim()),
            None if rest.is_empty() => {}
            None => lines.push(Fields { line, rest }),
        }
    }

    let mut lines = lines.into_iter();
    let Counts { signals, segments } = parse_record_line(lines.next().ok_or(HeaderError::Empty)?, &mut header)?;
    let (what, stated) = segments.map_or(("signals", signals), |count| ("segments", count));
    let found = lines.len();
    if found < stated {
        return Err(HeaderError::Count { what, stated, found });
    } else if found > stated {
        header.warnings.push(format!(
            "the header states {stated} {what} but lists {found}; the first {stated} are read"
        ));
    }

    for fields in lines.take(stated) {
        match segments {
            Some(_) => header.segments.push(parse_segment(fields)?),
            None => header.signals.push(parse_signal(fields, depth)?),
        }
    }
    Ok(header)
}

/// `name[/segments] signals [rate [length [time [date]]]]`
fn parse_record_line(mut fields: Fields, header: &mut Header) -> Result<Counts, HeaderError> {
    let name = fields.next().unwrap_or_default();
    let segments = match name.split_once('/') {
        Some((_, count)) => Some(fields.count("number of segments", count, u32::MAX as usize)?),
        None => None,
    };
    let signals = fields.next().unwrap_or_default();
    let signals = fields.count("number of signals", signals, MAX_LEADS)?;
    header.fs = parse_rate(&mut fields)?;
    if let Some(length) = fields.next() {
        header.frames = Some(fields.count("length", length, MAX_SAMPLES)?).filter(|&frames| frames > 0);
    }
    parse_start(fields, header);
    Ok(Counts { signals, segments })
}

fn parse_rate(fields: &mut Fields) -> Result<f64, HeaderError> {
    let Some(rates) = fields.next() else {
        return Ok(DEFAULT_RATE_HZ);
    };
    // After the slash stands a tape counter's frequency, which says nothing of the samples.
    let rate = rates.split('/').next().unwrap_or_default();
    let fs = fields.real("sampling rate", rate)?;
    if fs <= 0.0 || fs > MAX_RATE_HZ {
        let expected = format!("more than 0 and at most {MAX_RATE_HZ} Hz");
        return Err(fields.wrong("sampling rate", rate, expected));
    }
    Ok(fs)
}

/// Reads the time and the date at the end of the record line.
fn parse_start(mut fields: Fields, header: &mut Header) {
    let start = fields.rest;
    let time_field = fields.next();
    let date_field = fields.next();
    let present = || [time_field, date_field].into_iter().flatten();

    // The PhysioNet challenges of 2020 and 2021 put a date of their own before the time.
    let clock = present().find(|field| field.contains(':'));
    let time = clock.and_then(clock_seconds).and_then(iso_time);
    let date = date_field.and_then(parse_date);

    // WFDB itself writes 0/0/0 for an unknown date.
    let stated = present()
        .filter(|field| !field.chars().all(|c| "0/".contains(c)))
        .count();
    let understood = time.iter().chain(&date).count();
    if understood < stated {
        header.warnings.push(format!(
            "the start `{start}` is not HH:MM:SS DD/MM/YYYY; read as time {}, date {}",
            time.as_deref().unwrap_or("null"),
            date.as_deref().unwrap_or("null")
        ));
    }
    header.description.time = time;
    header.description.date = date;
}

fn parse_date(text: &str) -> Option<String> {
    let parts: Vec<u32> = text.split('/').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let [day, month, year] = parts[..] else { return None };
    iso_date(year, month, day)
}

fn parse_segment(mut fields: Fields) -> Result<Segment, HeaderError> {
    let name = fields.next().unwrap_or_default();
    let length = fields.next().unwrap_or_default();
    Ok(Segment {
        name: fields.local_name(name)?,
        frames: fields.count("segment length", length, MAX_SAMPLES)?,
    })
}

/// `file format[xN][:skew][+offset] gain[(baseline)][/units] bits zero first checksum block name`
fn parse_signal(mut fields: Fields, depth: Depth) -> Result<SignalSpec, HeaderError> {
    let file = fields.next().unwrap_or_default();
    let file = fields.local_name(file)?;

    let format = fields.next().unwrap_or_default();
    let modifier = |mark: char, field, default, limit| match format.split_once(mark) {
        Some((_, rest)) => fields.count(field, rest.split(MODIFIER_MARKS).next().unwrap_or_default(), limit),
        None => Ok(default),
    };
    let per_frame = modifier('x', "number of samples a frame", 1, MAX_PER_FRAME)?.max(1);
    let skew = modifier(':', "skew", 0, MAX_SAMPLES)?;
    let offset = modifier('+', "byte offset", 0, MAX_SAMPLES)?;
    let storage = match format.split(MODIFIER_MARKS).next().unwrap_or_default() {
        "0" => None,
        code => Some(Storage::from_code(code).ok_or_else(|| fields.wrong("format", code, Storage::CODES))?),
    };

    if depth == Depth::Outline {
        fields.rest = "";
    }
    let calibration = fields.next().unwrap_or("0");
    let (scale, units) = calibration.split_once('/').unwrap_or((calibration, "mV"));
    let (gain, baseline) = match scale.split_once('(') {
        Some((gain, baseline)) => (
            gain,
            Some(fields.real("baseline", baseline.trim_end_matches(')'))? as i64),
        ),
        None => (scale, None),
    };
    let gain = Some(fields.real("gain", gain)?).filter(|&gain| gain != 0.0);

    let [_bits, zero, initial, checksum, _block] = std::array::from_fn(|_| fields.optional_integer());
    let zero = zero.unwrap_or(0);
    Ok(SignalSpec {
        file: file.zip(storage).map(|(name, storage)| SignalFile { name, storage }),
        per_frame,
        skew,
        offset,
        gain: gain.unwrap_or(DEFAULT_GAIN),
        is_calibrated: gain.is_some(),
        baseline: baseline.unwrap_or(zero),
        units: units.into(),
        initial: initial.unwrap_or(zero),
        checksum,
        name: fields.rest.into(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signal(line: &str) -> SignalSpec {
        parse(&format!("r 1\n{line}")).unwrap().signals.remove(0)
    }

    #[test]
    fn missing_fields_take_the_defaults_of_the_specification() {
        let header = parse("r 1\nr.dat 16").unwrap();
        assert_eq!((header.fs, header.frames), (250.0, None));
        let spec = &header.signals[0];
        assert_eq!(
            (spec.gain, spec.baseline, spec.units.as_str(), spec.checksum),
            (200.0, 0, "mV", None)
        );
    }

    #[test]
    fn the_baseline_is_the_converter_zero_unless_stated() {
        assert_eq!(signal("r.dat 212 200 11 1024").baseline, 1024);
        assert_eq!(signal("r.dat 212 200(0)/mV 11 1024").baseline, 0);
    }

    #[test]
    fn a_format_takes_frame_size_skew_and_offset() {
        let spec = signal("r.dat 16x4:3+24 0 16 0 0 0 0 lead  two");
        assert_eq!((spec.per_frame, spec.skew, spec.offset, spec.gain), (4, 3, 24, 200.0));
        assert_eq!(spec.name, "lead  two");
    }

    #[test]
    fn the_counter_frequency_is_no_divisor() {
        assert_eq!(
            parse("r 0 250/360(12) 0").map(|header| (header.fs, header.frames)),
            Ok((250.0, None))
        );
    }

    #[test]
    fn a_standard_start_is_read_and_any_other_warns() {
        let start = |text: &str| {
            let header = parse(&format!("r 0 500 10 {text}")).unwrap();
            (header.description.time, header.description.date, header.warnings.len())
        };
        assert_eq!(
            start("8:26:04.5 26/10/1994"),
            (Some("08:26:04.500".into()), Some("1994-10-26".into()), 0)
        );
        assert_eq!(start("0:0:0 0/0/0"), (Some("00:00:00".into()), None, 0));
        assert_eq!(start("03-Mar-2019 10:02:11"), (Some("10:02:11".into()), None, 1));
        assert_eq!(start("10:02:11 1989"), (Some("10:02:11".into()), None, 1));
        assert_eq!(start("10:02:11 30/02/2001"), (Some("10:02:11".into()), None, 1));
    }

    #[test]
    fn errors_name_the_line_and_the_field() {
        let message = |text: &str| parse(text).unwrap_err().to_string();
        assert!(message("# c\nr 1\nr.dat 17").starts_with("line 3: the format is `17`"));
        assert!(message("r 1\nr.dat 16 200,5").contains("decimal point"));
        assert!(message("r 1 0\nr.dat 16").contains("sampling rate"));
        assert_eq!(message("r 2\nr.dat 16"), "states 2 signals but lists 1");
    }
}
