//! Signals as delimited text: one row a sample, one column a lead, and perhaps a time column.
//!
//! A text file is read whole. Its numbers are stored as integers with a power of ten as the gain.

mod cells;
mod clock;
mod columns;
mod grid;
mod headings;
mod integers;
mod layout;
mod table;

use std::path::Path;

use super::encoding::decode;
use super::files::{extension, read_at};
use super::format::{Format, Recognition};
use super::layout::Layout;
pub(crate) use super::text_options::Options;
use crate::Result;

/// Enough for a title, a header and the first rows of a wide table.
const SNIFF_BYTES: u64 = 32 << 10;

#[derive(Debug)]
pub(super) struct Text;

impl Format for Text {
    fn name(&self) -> &'static str {
        "text"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["csv", "tsv", "txt", "dat"]
    }

    fn recognise(&self, path: &Path) -> Recognition {
        if !self.matches_extension(path) {
            return Recognition::Foreign;
        }
        // A file that cannot be read becomes a failed record.
        sniff(path).unwrap_or(Recognition::Likely)
    }

    fn uses_text_options(&self) -> bool {
        true
    }

    fn layout(&self, path: &Path, text_options: &Options) -> Result<Layout> {
        layout::layout(path, text_options)
    }
}

/// Judges a file by its start.
fn sniff(path: &Path) -> Result<Recognition> {
    let bytes = read_at(path, 0, SNIFF_BYTES)?;
    let text = decode(&bytes);
    let whole_lines = match text.rfind(['\n', '\r']) {
        Some(end) if bytes.len() as u64 == SNIFF_BYTES => &text[..end],
        _ => &text,
    };
    let Some(shape) = table::Shape::detect(whole_lines) else {
        let reason = match extension(path).as_str() {
            "dat" => "no header names it",
            _ => "not a table of numbers",
        };
        return Ok(Recognition::Refused(reason));
    };

    // A bad cell makes a bad record, which must be reported, not overlooked.
    let (mut columns, _) = shape.read(whole_lines);
    Ok(match clock::take_time(&mut columns) {
        Some(_) => Recognition::Likely,
        None => Recognition::WithoutRate,
    })
}
