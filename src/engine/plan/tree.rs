//! A pipeline file as plain values that remember where they were written.

use std::collections::HashSet;
use std::ops::Range;

use serde_json::Value;
use toml::de::{DeTable, DeValue};

use super::faults::{Faults, Place};
use crate::Result;

/// A value with its place.
#[derive(Clone, Debug)]
pub(super) struct Tree {
    /// Where its key stands; for an item of a list, where it stands itself.
    pub key_place: Place,
    pub place: Place,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub(super) enum Content {
    Plain(Value),
    List(Vec<Tree>),
    /// In the order of the file.
    Table(Vec<(String, Tree)>),
}

impl Tree {
    pub fn new(place: &Place, content: Content) -> Self {
        Self {
            key_place: place.clone(),
            place: place.clone(),
            content,
        }
    }

    pub fn empty_table(place: &Place) -> Self {
        Self::new(place, Content::Table(Vec::new()))
    }

    /// A value of which every part comes from one place.
    pub fn of(value: Value, place: &Place) -> Self {
        let content = match value {
            Value::Array(items) => Content::List(items.into_iter().map(|item| Self::of(item, place)).collect()),
            Value::Object(keys) => Content::Table(
                keys.into_iter()
                    .map(|(key, value)| (key, Self::of(value, place)))
                    .collect(),
            ),
            plain => Content::Plain(plain),
        };
        Self::new(place, content)
    }

    /// Parses the file of this index. Nothing more can be checked in a file with a fault of syntax.
    pub fn parse(file: usize, faults: &mut Faults) -> Result<Self> {
        let text = faults.files[file].text.clone();
        let (table, errors) = DeTable::parse_recoverable(&text);
        // One slip makes the parser stumble several times on the same line.
        let mut blamed_lines = HashSet::new();
        for error in &errors {
            let bytes = error.span().unwrap_or(0..0);
            let position = faults.files[file].locate(bytes.start);
            if blamed_lines.insert(position.line) {
                let message = format!("{}{}", error.message(), syntax_hint(position.line_text));
                faults.add(&Place::File { file, bytes }, message);
            }
        }
        if !errors.is_empty() {
            faults.check()?;
        }
        Ok(convert(&DeValue::Table(table.into_inner()), file, 0..0))
    }

    pub fn to_value(&self) -> Value {
        match &self.content {
            Content::Plain(value) => value.clone(),
            Content::List(items) => items.iter().map(Self::to_value).collect(),
            Content::Table(keys) => keys
                .iter()
                .map(|(key, value)| (key.clone(), value.to_value()))
                .collect(),
        }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.content, Content::Table(_))
    }

    pub fn plain(&self) -> Option<&Value> {
        match &self.content {
            Content::Plain(value) => Some(value),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        self.plain()?.as_str()
    }

    /// None, unless it is a list.
    pub fn items(&self) -> &[Self] {
        match &self.content {
            Content::List(items) => items,
            _ => &[],
        }
    }

    pub fn list_mut(&mut self) -> Option<&mut Vec<Self>> {
        match &mut self.content {
            Content::List(items) => Some(items),
            _ => None,
        }
    }

    /// None, unless it is a table.
    pub fn entries(&self) -> &[(String, Self)] {
        match &self.content {
            Content::Table(keys) => keys,
            _ => &[],
        }
    }

    pub fn table_mut(&mut self) -> Option<&mut Vec<(String, Self)>> {
        match &mut self.content {
            Content::Table(keys) => Some(keys),
            _ => None,
        }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let entry = self.entries().iter().find(|(known, _)| known == key);
        entry.map(|(_, value)| value)
    }

    pub fn get_mut(&mut self, key: &str) -> Option<&mut Self> {
        let entry = self.table_mut()?.iter_mut().find(|(known, _)| known == key);
        entry.map(|(_, value)| value)
    }

    pub fn text_at(&self, key: &str) -> Option<&str> {
        self.get(key)?.text()
    }

    /// Of a stage.
    pub fn is_enabled(&self) -> bool {
        self.get("enabled").and_then(Self::plain) != Some(&Value::Bool(false))
    }

    pub fn items_at(&self, key: &str) -> &[Self] {
        self.get(key).map_or(&[], Self::items)
    }

    pub fn remove(&mut self, key: &str) -> Option<Self> {
        let keys = self.table_mut()?;
        let index = keys.iter().position(|(known, _)| known == key)?;
        Some(keys.remove(index).1)
    }

    /// The value of a key, which is added as an empty table if it is missing. What is no table becomes one.
    pub fn entry(&mut self, key: &str, place: &Place) -> &mut Self {
        if !self.is_table() {
            self.content = Content::Table(Vec::new());
        }
        let Content::Table(keys) = &mut self.content else {
            unreachable!("it was just made a table")
        };
        let index = keys.iter().position(|(known, _)| known == key).unwrap_or_else(|| {
            keys.push((key.into(), Self::empty_table(place)));
            keys.len() - 1
        });
        &mut keys[index].1
    }

    pub fn insert(&mut self, key: &str, value: Self) {
        let place = value.place.clone();
        *self.entry(key, &place) = value;
    }

    /// Takes over `changes`. Tables are joined key by key, and anything else is replaced.
    pub fn merge(&mut self, changes: Self) {
        match changes.content {
            Content::Table(keys) if self.is_table() => {
                for (key, change) in keys {
                    match self.get_mut(&key) {
                        Some(known) => known.merge(change),
                        None => self.insert(&key, change),
                    }
                }
            }
            _ => *self = changes,
        }
    }

    /// The place of the value that keys such as `inputs.beats` lead to. A missing key is blamed on its table.
    pub fn place_of(&self, keys: &str) -> &Place {
        let mut nearest = self;
        for key in keys.split('.') {
            let Some(inner) = nearest.get(key) else { break };
            nearest = inner;
        }
        &nearest.place
    }
}

fn convert(value: &DeValue, file: usize, bytes: Range<usize>) -> Tree {
    let content = match value {
        DeValue::Array(items) => Content::List(
            items
                .iter()
                .map(|item| convert(item.get_ref(), file, item.span()))
                .collect(),
        ),
        DeValue::Table(table) => {
            let mut keys = Vec::new();
            for (key, value) in table {
                let mut value = convert(value.get_ref(), file, value.span());
                value.key_place = Place::File {
                    file,
                    bytes: key.span(),
                };
                keys.push((key.to_string(), value));
            }
            Content::Table(keys)
        }
        DeValue::String(text) => Content::Plain(text.as_ref().into()),
        DeValue::Boolean(flag) => Content::Plain((*flag).into()),
        DeValue::Datetime(time) => Content::Plain(time.to_string().into()),
        // What JSON cannot hold becomes text, which no numeric key accepts.
        DeValue::Integer(number) => {
            let whole = i64::from_str_radix(number.as_str(), number.radix());
            Content::Plain(whole.map_or(number.as_str().into(), Value::from))
        }
        DeValue::Float(number) => {
            let finite = number.as_str().parse().ok().filter(|value: &f64| value.is_finite());
            Content::Plain(finite.map_or(number.as_str().into(), Value::from))
        }
    };
    Tree::new(&Place::File { file, bytes }, content)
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
    } else if value.starts_with(|letter: char| letter.is_ascii_digit()) && value.contains(',') {
        "; write numbers with a decimal point"
    } else {
        ""
    }
}

/// The value of a `--set` argument: TOML, or else the bare text.
pub(super) fn parse_value(text: &str) -> Value {
    DeValue::parse(text).map_or(text.into(), |value| convert(value.get_ref(), 0, 0..0).to_value())
}
