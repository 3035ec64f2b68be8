//! A pipeline file as plain values that remember where they were written.

use std::collections::HashMap;
use std::fmt::Write;
use std::ops::Range;

use serde_json::{Map, Value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::{Error, Result};

/// The keys and indices that lead to a value.
pub(super) type Trail = Vec<String>;

pub(super) fn trail(parent: &[String], key: impl ToString) -> Trail {
    [parent, &[key.to_string()]].concat()
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    File(Range<usize>),
    /// A `--set` argument.
    Argument(String),
}

#[derive(Default)]
pub(super) struct Document {
    pub root: Value,
    origin: String,
    text: String,
    /// Where each key and its value stand.
    places: HashMap<Trail, [Place; 2]>,
    faults: Vec<(Place, String)>,
}

impl Document {
    pub fn parse(origin: &str, text: &str) -> Result<Self> {
        let mut document = Self {
            origin: origin.into(),
            text: text.into(),
            ..Self::default()
        };
        let (table, errors) = DeTable::parse_recoverable(text);
        for error in errors {
            let span = error.span().unwrap_or(0..0);
            let (number, _, line) = document.locate(span.start);
            // One slip makes the parser stumble several times on the same line.
            if !document
                .faults
                .iter()
                .any(|(place, _)| matches!(place, Place::File(other) if document.locate(other.start).0 == number))
            {
                document
                    .faults
                    .push((Place::File(span), format!("{}{}", error.message(), syntax_hint(line))));
            }
        }
        document.check()?;
        document.root = document.convert(&[], &DeValue::Table(table.into_inner()));
        Ok(document)
    }

    fn convert(&mut self, at: &[String], value: &DeValue) -> Value {
        let mut child = |key: String, key_span: Range<usize>, value: &Spanned<DeValue>| {
            let at = trail(at, key);
            self.places
                .insert(at.clone(), [Place::File(key_span), Place::File(value.span())]);
            self.convert(&at, value.get_ref())
        };
        match value {
            DeValue::Array(items) => items
                .iter()
                .enumerate()
                .map(|(index, item)| child(index.to_string(), item.span(), item))
                .collect(),
            DeValue::Table(table) => Value::Object(
                table
                    .iter()
                    .map(|(key, value)| (key.to_string(), child(key.to_string(), key.span(), value)))
                    .collect(),
            ),
            DeValue::String(text) => text.as_ref().into(),
            DeValue::Boolean(flag) => (*flag).into(),
            DeValue::Datetime(time) => time.to_string().into(),
            // What JSON cannot hold becomes text, which no numeric key accepts.
            DeValue::Integer(number) => {
                i64::from_str_radix(number.as_str(), number.radix()).map_or(number.as_str().into(), Value::from)
            }
            DeValue::Float(number) => number
                .as_str()
                .parse()
                .ok()
                .filter(|value: &f64| value.is_finite())
                .map_or(number.as_str().into(), Value::from),
        }
    }

    pub fn get(&self, at: &[String]) -> Option<&Value> {
        at.iter().try_fold(&self.root, |value, key| {
            value.get(key).or_else(|| value.get(key.parse::<usize>().ok()?))
        })
    }

    /// Puts the value of a `--set` argument in place, with the tables above it.
    pub fn set(&mut self, at: &[String], value: Value, argument: &str) {
        let place = || [Place::Argument(argument.into()), Place::Argument(argument.into())];
        self.places.retain(|known, _| !known.starts_with(at));
        let mut slot = &mut self.root;
        for (depth, key) in at.iter().enumerate() {
            self.places.entry(at[..=depth].to_vec()).or_insert_with(place);
            slot = match key.parse::<usize>().ok().filter(|&index| slot.get(index).is_some()) {
                Some(index) => &mut slot[index],
                None => {
                    if !slot.is_object() {
                        *slot = Map::new().into();
                    }
                    &mut slot[key]
                }
            };
        }
        *slot = value;
    }

    pub fn remove(&mut self, at: &[String]) {
        let Some((key, parent)) = at.split_last() else { return };
        let table = self
            .root
            .pointer_mut(&parent.iter().map(|key| format!("/{key}")).collect::<String>());
        table
            .and_then(Value::as_object_mut)
            .map(|table| table.shift_remove(key));
    }

    /// Whether a value comes from the command line.
    pub fn is_overridden(&self, at: &[String]) -> bool {
        matches!(self.place(at, 1), Place::Argument(_))
    }

    /// The place of the nearest thing that was written: a missing key is blamed on its table.
    fn place(&self, at: &[String], part: usize) -> Place {
        let known = (0..=at.len()).rev().find_map(|depth| self.places.get(&at[..depth]));
        known.map_or(Place::File(0..0), |places| places[part].clone())
    }

    pub fn blame_key(&mut self, at: &[String], message: String) {
        self.faults.push((self.place(at, 0), message));
    }

    pub fn blame(&mut self, at: &[String], message: String) {
        self.faults.push((self.place(at, 1), message));
    }

    pub fn blame_argument(&mut self, argument: &str, message: String) {
        self.faults.push((Place::Argument(argument.into()), message));
    }

    /// The file's name without folder and extension.
    pub fn default_name(&self) -> String {
        std::path::Path::new(&self.origin)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    }

    pub fn fault_count(&self) -> usize {
        self.faults.len()
    }

    /// The line and column of a byte, both from 1, and the text of that line.
    fn locate(&self, byte: usize) -> (usize, usize, &str) {
        let before = &self.text[..self.text.floor_char_boundary(byte)];
        let start = before.rfind('\n').map_or(0, |end| end + 1);
        (
            before.matches('\n').count() + 1,
            before[start..].chars().count() + 1,
            self.text[start..].lines().next().unwrap_or_default(),
        )
    }

    /// All faults so far as one error, in the order of the file.
    pub fn check(&mut self) -> Result<()> {
        self.faults.sort_by_key(|(place, _)| {
            if let Place::File(span) = place {
                span.start
            } else {
                usize::MAX
            }
        });
        self.faults.dedup();
        let mut report = match self.faults.len() {
            0 => return Ok(()),
            1 => "the pipeline has a fault".to_owned(),
            count => format!("the pipeline has {count} faults"),
        };
        for (place, message) in &self.faults {
            let _ = match place {
                Place::Argument(argument) => write!(report, "\n\n--set {argument}: {message}"),
                Place::File(span) => {
                    let (line, column, text) = self.locate(span.start);
                    let width = self
                        .text
                        .get(span.clone())
                        .and_then(|marked| marked.lines().next())
                        .map_or(1, |marked| marked.chars().count().max(1));
                    let (text, marks) = (
                        text.replace(char::is_control, " "),
                        " ".repeat(column - 1) + &"^".repeat(width),
                    );
                    write!(
                        report,
                        "\n\n{}:{line}:{column}: {message}\n{line:>5} | {text}\n      | {marks}",
                        self.origin
                    )
                }
            };
        }
        Err(Error::Usage(report))
    }
}

/// Names the causes that word processors, other locales and Windows paths bring in.
fn syntax_hint(line: &str) -> &'static str {
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    if line.contains(['\u{201c}', '\u{201d}', '\u{201e}', '\u{2018}', '\u{2019}']) {
        "; use straight quotes, not typographic ones"
    } else if line.contains('\u{a0}') {
        "; the line has a no-break space"
    } else if value.contains('\\') && value.contains('"') {
        "; put a Windows path in 'single quotes'"
    } else if value.starts_with(|c: char| c.is_ascii_digit()) && value.contains(',') {
        "; write numbers with a decimal point"
    } else {
        ""
    }
}

/// The value of a `--set` argument: TOML, or else the bare text.
pub(super) fn parse_value(text: &str) -> Value {
    DeValue::parse(text).map_or(text.into(), |value| Document::default().convert(&[], value.get_ref()))
}
