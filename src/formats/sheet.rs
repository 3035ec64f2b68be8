//! A table of words with named columns, as spreadsheets save it.

use std::path::{Path, PathBuf};

use super::{encoding, read_whole};
use crate::error::{Context, Error, Result};

const MAX_BYTES: u64 = 1 << 30;
const DELIMITERS: [u8; 4] = *b",;\t|";
/// The headings may follow this many lines of titles.
const MAX_TITLE_LINES: usize = 20;

/// Some columns of a table.
pub(crate) struct Sheet {
    pub path: PathBuf,
    /// Each with its line, or its row from 1, and a cell for each wanted column; empty for one that the table lacks.
    pub rows: Vec<(u64, Vec<String>)>,
}

/// The columns to read: each heading, and whether the table must have it.
pub(crate) type Wanted<'a> = [(&'a str, bool)];

impl Sheet {
    /// Where each wanted column is among `headings`, in any letter case; or which one is missing.
    pub fn locate(headings: &[&str], wanted: &Wanted) -> Result<Vec<Option<usize>>, String> {
        let place = |&(name, required): &(&str, bool)| {
            let place = headings
                .iter()
                .position(|heading| heading.trim().eq_ignore_ascii_case(name));
            match place {
                None if required => Err(format!(
                    "has no column `{name}`; its columns are `{}`",
                    headings.join("`, `")
                )),
                place => Ok(place),
            }
        };
        wanted.iter().map(place).collect()
    }

    /// Reads delimited text in any usual encoding, with any usual delimiter, below any title.
    pub fn read(path: &Path, wanted: &Wanted) -> Result<Self> {
        let bytes = read_whole(path, MAX_BYTES)?;
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(Error::input(path, "is a workbook; save it as CSV"));
        }
        let text = encoding::decode(&bytes).replace("\r\n", "\n").replace('\r', "\n");
        let (mut widest, mut fault) = (0, "is empty".to_owned());
        for delimiter in DELIMITERS {
            let mut builder = csv::ReaderBuilder::new();
            builder
                .delimiter(delimiter)
                .has_headers(false)
                .flexible(true)
                .trim(csv::Trim::All);
            let mut lines = builder.from_reader(text.as_bytes()).into_records();
            for _ in 0..=MAX_TITLE_LINES {
                let Some(Ok(line)) = lines.next() else { break };
                let filled = line.iter().filter(|cell| !cell.is_empty()).count();
                match Self::locate(&line.iter().collect::<Vec<_>>(), wanted) {
                    Ok(places) => return Self::below_headings(path, lines, &places),
                    Err(missing) if filled > widest => (widest, fault) = (filled, missing),
                    Err(_) => {}
                }
            }
        }
        Err(Error::input(path, fault))
    }

    fn below_headings(
        path: &Path,
        lines: impl Iterator<Item = csv::Result<csv::StringRecord>>,
        places: &[Option<usize>],
    ) -> Result<Self> {
        let mut rows = Vec::new();
        for line in lines {
            let line = line.reading(path)?;
            let cell = |place: &Option<usize>| place.and_then(|place| line.get(place)).unwrap_or_default().to_owned();
            if line.iter().any(|cell| !cell.is_empty()) {
                rows.push((
                    line.position().map_or(0, csv::Position::line),
                    places.iter().map(cell).collect(),
                ));
            }
        }
        Ok(Self {
            path: path.to_owned(),
            rows,
        })
    }
}

/// A whole number, also as `3.0` or `3,0`, which is how tables with gaps store one.
pub(crate) fn whole_number(cell: &str) -> Option<i64> {
    let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
    whole
        .parse()
        .ok()
        .filter(|_| fraction.bytes().all(|digit| digit == b'0'))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Result<Vec<Vec<String>>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let sheet = Sheet::read(file.path(), &[("record", true), ("class", true), ("fold", false)])?;
        Ok(sheet.rows.into_iter().map(|row| row.1).collect())
    }

    #[test]
    fn every_way_of_saving_gives_the_same_rows() {
        let utf16: Vec<u8> = "\u{feff}Record\tClass\r\na\tsain, âgé\r\n"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        let files: [&[u8]; 5] = [
            "record,class\na,\"sain, âgé\"\n".as_bytes(),
            "\u{feff}sep=;\r\nStudy 7;;\r\n;;\r\nage;class ;record\r\n61,5;sain, âgé;a\r\n;;\r\n".as_bytes(),
            b"record;class\ra;sain, \xe2g\xe9\r",
            "\"\",\"record\",\"class\"\n\"1\",\"a\",\"sain, âgé\"".as_bytes(),
            &utf16,
        ];
        for file in files {
            assert_eq!(read(file).unwrap(), [["a", "sain, âgé", ""]]);
        }
    }

    #[test]
    fn a_missing_column_is_named_beside_those_found() {
        let message = read(b"Title\nrecord;diagnosis\na;b\n").unwrap_err().to_string();
        assert!(
            message.ends_with("has no column `class`; its columns are `record`, `diagnosis`"),
            "{message}"
        );
        assert_eq!(
            ["3", "3.0", "3,00", "3.5", ""].map(whole_number),
            [Some(3), Some(3), Some(3), None, None]
        );
    }
}
