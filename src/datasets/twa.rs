//! The T-Wave Alternans Challenge Database, whose reference is a ranking of its records.

use std::collections::HashMap;
use std::path::Path;

use crate::formats::encoding::{decode, numbered_lines};
use crate::formats::read_whole;
use crate::signal::Label;
use crate::{Error, Result};

pub(crate) const RANKS_FILE: &str = "reference-ranks";
const MAX_BYTES: u64 = 1 << 20;

/// Each record's rank as its class; 100 has the most alternans.
pub(crate) fn labels(path: &Path) -> Result<HashMap<String, Label>> {
    let text = decode(&read_whole(path, MAX_BYTES)?);
    let label = |(number, line): (usize, &str)| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [record, rank] if rank.parse::<u32>().is_ok() => Ok((
            record.into(),
            Label {
                class: rank.into(),
                ..Label::default()
            },
        )),
        _ => Err(Error::input(
            path,
            format!("line {number} is not a record and its rank"),
        )),
    };
    numbered_lines(&text)
        .filter(|(_, line)| !line.trim().is_empty() && !line.starts_with('#'))
        .map(label)
        .collect()
}
