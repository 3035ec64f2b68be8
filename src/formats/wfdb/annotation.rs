//! Annotation files in the MIT format of annot(5).
//!
//! A file is 16-bit words: a 6-bit code and a 10-bit step in time. Five codes modify their
//! neighbours instead of marking an event, and notes at time 0 that start with `## ` describe the file.

use std::collections::HashMap;
use std::path::Path;

use crate::error::{Context, Result};
use crate::formats::encoding::decode_field;
use crate::formats::read_whole;
use crate::signal::{Annotation, AnnotationSet, code};

const SKIP: u8 = 59;
const NUM: u8 = 60;
const SUB: u8 = 61;
const CHN: u8 = 62;
const AUX: u8 = 63;
const MAX_STEP: i64 = 1023;
const RESOLUTION: &str = "## time resolution:";
const DEFINITIONS_START: &str = "## annotation type definitions";
const DEFINITIONS_END: &str = "## end of definitions";
/// A month of beats with a mark for every wave is smaller.
const MAX_FILE_BYTES: u64 = 256 << 20;

#[derive(Debug, PartialEq, thiserror::Error)]
enum AnnotationError {
    #[error("is text, not a WFDB annotation file")]
    Text,
    #[error("is cut inside an annotation, at byte {0}")]
    Cut(usize),
    #[error("states the time resolution `{0}`, which is not a positive number")]
    Resolution(String),
}

/// `fs` is the record's frame rate, which holds unless the file states its own.
pub(crate) fn read_annotations(path: &Path, fs: f64) -> Result<AnnotationSet> {
    let mut set = parse(&read_whole(path, MAX_FILE_BYTES)?, fs).reading(path)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    set.warnings
        .iter_mut()
        .for_each(|warning| *warning = format!("{name}: {warning}"));
    Ok(set)
}

fn parse(bytes: &[u8], mut fs: f64) -> Result<AnnotationSet, AnnotationError> {
    if !bytes.is_empty() && bytes.iter().all(|&byte| byte >= b' ' || byte.is_ascii_whitespace()) {
        return Err(AnnotationError::Text);
    }
    let (marks, warnings) = parse_words(bytes)?;
    let mut symbols = HashMap::new();
    let mut defining = false;
    let mut items = Vec::with_capacity(marks.len());
    for (tick, annotation) in marks {
        let note = annotation
            .text
            .as_deref()
            .filter(|_| tick == 0 && annotation.code == Some(code::NOTE));
        match note {
            Some(DEFINITIONS_START) => defining = true,
            Some(DEFINITIONS_END) => defining = false,
            Some(text) if text.starts_with(RESOLUTION) => {
                let stated = text[RESOLUTION.len()..].trim();
                let rate = stated.parse().ok().filter(|rate: &f64| rate.is_normal() && *rate > 0.0);
                fs = rate.ok_or_else(|| AnnotationError::Resolution(stated.into()))?;
            }
            Some(definition) if defining => {
                let mut fields = definition.split_whitespace();
                if let (Some(Ok(code)), Some(symbol)) = (fields.next().map(str::parse::<u8>), fields.next()) {
                    symbols.insert(code, symbol.to_owned());
                }
            }
            // Code 0 only carries a step in time.
            _ if annotation.code == Some(0) => {}
            _ => items.push(Annotation {
                time_s: tick as f64,
                ..annotation
            }),
        }
    }
    for item in &mut items {
        item.time_s /= fs;
        item.symbol = item
            .code
            .and_then(|code| symbols.get(&code).cloned().or_else(|| code::symbol(code)));
    }
    Ok(AnnotationSet {
        fs: Some(fs),
        items,
        warnings,
    })
}

type Marks = Vec<(i64, Annotation)>;

fn parse_words(bytes: &[u8]) -> Result<(Marks, Vec<String>), AnnotationError> {
    let mut marks: Marks = Vec::new();
    let (mut tick, mut at) = (0_i64, 0);
    // `chan` and `num` stay in force until they are set again.
    let (mut channel, mut number) = (0, 0);
    while at < bytes.len() {
        let start = at;
        let mut take = |count: usize| {
            at += count;
            bytes.get(at - count..at).ok_or(AnnotationError::Cut(start))
        };
        let word = take(2).map(|b| u16::from_le_bytes([b[0], b[1]]))?;
        let (code, value) = ((word >> 10) as u8, word & 0x3ff);
        let mut unused = Annotation::default();
        let last = marks.last_mut().map_or(&mut unused, |mark| &mut mark.1);
        match code {
            0 if value == 0 => {
                let unread = bytes[at..].iter().any(|&byte| byte != 0);
                let warning = format!("ends at byte {at} of {}; the rest is not read", bytes.len());
                return Ok((marks, unread.then_some(warning).into_iter().collect()));
            }
            // The high half comes first, as on the PDP-11.
            SKIP => tick += take(4).map(|b| i64::from(i32::from_le_bytes([b[2], b[3], b[0], b[1]])))?,
            NUM => (number, last.number) = (value as i8, value as i8),
            CHN => (channel, last.channel) = (value as u8, value as u8),
            SUB => last.subtype = value as i8,
            AUX => {
                let padded = take(usize::from(value).next_multiple_of(2))?;
                let text = padded[..value.into()]
                    .split(|&byte| byte == 0)
                    .next()
                    .unwrap_or_default();
                last.text = (!text.is_empty()).then(|| decode_field(text));
            }
            _ => {
                tick += i64::from(value);
                marks.push((
                    tick,
                    Annotation {
                        code: Some(code),
                        channel,
                        number,
                        ..Annotation::default()
                    },
                ));
            }
        }
    }
    let warning = format!(
        "has no end mark after its {} annotations, so it may be cut",
        marks.len()
    );
    Ok((marks, vec![warning]))
}

/// The bytes of an annotation file with a clock of `fs`. An annotation without a code becomes a note.
pub(crate) fn encode_annotations(annotations: &[Annotation], fs: f64) -> Vec<u8> {
    let mut file = Encoder::default();
    let mut note = |text: String| {
        file.put(
            0,
            &Annotation {
                text: Some(text),
                ..Annotation::default()
            },
        )
    };
    note(format!("{RESOLUTION} {fs}"));
    let custom = annotations
        .iter()
        .filter_map(|item| item.code.zip(item.symbol.as_ref()));
    let custom: std::collections::BTreeMap<_, _> = custom
        .filter(|(code, symbol)| code::symbol(*code).as_ref() != Some(symbol))
        .collect();
    if !custom.is_empty() {
        note(DEFINITIONS_START.into());
        custom
            .iter()
            .for_each(|(code, symbol)| note(format!("{code} {symbol} {symbol}")));
        note(DEFINITIONS_END.into());
    }
    // The WFDB library takes every note at time 0 for part of the description, until this null mark.
    file.skip(-1);
    file.word(0, 1);
    for annotation in annotations {
        file.put(annotation.sample(fs), annotation);
    }
    file.word(0, 0);
    file.bytes
}

#[derive(Default)]
struct Encoder {
    bytes: Vec<u8>,
    tick: i64,
    channel: u8,
    number: i8,
}

impl Encoder {
    fn word(&mut self, code: u8, value: u16) {
        self.bytes.extend((u16::from(code) << 10 | value).to_le_bytes());
    }

    fn skip(&mut self, ticks: i32) {
        self.word(SKIP, 0);
        let [a, b, c, d] = ticks.to_le_bytes();
        self.bytes.extend([c, d, a, b]);
    }

    fn put(&mut self, tick: i64, annotation: &Annotation) {
        let mut step = tick - std::mem::replace(&mut self.tick, tick);
        while !(0..=MAX_STEP).contains(&step) {
            let ticks = step.clamp(i32::MIN.into(), i32::MAX.into());
            self.skip(ticks as i32);
            step -= ticks;
        }
        self.word(annotation.code.unwrap_or(code::NOTE), step as u16);
        if annotation.subtype != 0 {
            self.word(SUB, (annotation.subtype as u8).into());
        }
        if std::mem::replace(&mut self.channel, annotation.channel) != annotation.channel {
            self.word(CHN, annotation.channel.into());
        }
        if std::mem::replace(&mut self.number, annotation.number) != annotation.number {
            self.word(NUM, (annotation.number as u8).into());
        }
        if let Some(text) = &annotation.text {
            // The WFDB library keeps the length in one byte.
            let text = &text[..text.floor_char_boundary(255)];
            self.word(AUX, text.len() as u16);
            self.bytes
                .extend(text.bytes().chain((text.len() % 2 == 1).then_some(0)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(set: &AnnotationSet) -> Vec<i64> {
        set.items.iter().map(|item| item.sample(set.fs.unwrap())).collect()
    }

    #[test]
    fn skips_may_be_negative_and_add_up_beyond_32_bits() {
        let longest = [0, 0xec, 0xff, 0x7f, 0xff, 0xff];
        let back = [0, 0xec, 0xff, 0xff, 0xfb, 0xff];
        let bytes = [&longest[..], &longest, &[2, 4], &back, &[0, 0x14, 0, 0]].concat();
        let set = parse(&bytes, 360.0).unwrap();
        assert_eq!(ticks(&set), [1 << 32, (1 << 32) - 5]);
        assert_eq!(set.items[1].symbol.as_deref(), Some("V"));
    }

    #[test]
    fn text_ends_at_the_first_nul() {
        let set = parse(b"\x05\x70\x05\xfc(N\0xy\0\0\0", 360.0).unwrap();
        assert_eq!(
            (set.items[0].symbol.as_deref(), set.items[0].text.as_deref()),
            (Some("+"), Some("(N"))
        );
    }

    #[test]
    fn what_is_written_reads_back_with_its_own_clock_and_labels() {
        let items = [
            Annotation {
                text: Some("starts".into()),
                ..Annotation::coded(0.0, code::NOTE)
            },
            Annotation {
                subtype: -1,
                channel: 2,
                number: 3,
                ..Annotation::coded(1.023, 5)
            },
            Annotation {
                symbol: Some("z".into()),
                text: Some("µ".into()),
                ..Annotation::coded(6e6, 45)
            },
            Annotation::coded(2.0, 1),
        ];
        let set = parse(&encode_annotations(&items, 1000.0), 360.0).unwrap();
        assert_eq!(
            set,
            AnnotationSet {
                fs: Some(1000.0),
                items: items.into(),
                warnings: vec![]
            }
        );
    }

    #[test]
    fn a_cut_file_says_so() {
        assert_eq!(parse(&[5, 4, 9, 0xfc, b'('], 250.0), Err(AnnotationError::Cut(2)));
        assert!(parse(&[5, 4], 250.0).unwrap().warnings[0].contains("no end mark"));
        assert_eq!(parse(b"0:01 N\n", 250.0), Err(AnnotationError::Text));
    }
}
