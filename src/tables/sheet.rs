//! Some columns of a user's own table, as text.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::path::Path;

use polars::prelude::{DataType, ParquetReader, SerReader};

use crate::error::{Context, Error, Result, catching_panics};
use crate::formats::extension;
use crate::formats::sheet::{Sheet, SheetRow, Wanted, read_text};

/// Reads Parquet, or else delimited text.
pub(crate) fn read_sheet<const N: usize>(path: &Path, wanted: &[Wanted; N]) -> Result<Vec<SheetRow<N>>> {
    if !["parquet", "pq"].contains(&extension(path).as_str()) {
        return read_text(path, wanted);
    }
    match catching_panics(|| read_parquet(path, wanted)) {
        // polars panics on a column type that it was built without.
        Err(Error::Internal(_)) => Err(Error::input(
            path,
            "has a column of a type that cannot be read; store the labels as text",
        )),
        outcome => outcome,
    }
}

fn read_parquet<const N: usize>(path: &Path, wanted: &[Wanted; N]) -> Result<Vec<SheetRow<N>>> {
    let mut reader = ParquetReader::new(File::open(path).reading(path)?);
    let schema = reader.schema().reading(path)?;
    let headings: Vec<&str> = schema.iter_names().map(|name| name.as_str()).collect();
    let sheet = Sheet::locate(&headings, wanted).reading(path)?;

    let needed: BTreeSet<String> = sheet.places().map(|place| headings[place].to_owned()).collect();
    let frame = reader
        .with_columns(Some(needed.into_iter().collect()))
        .finish()
        .reading(path)?;
    let mut columns = HashMap::new();
    for place in sheet.places() {
        let column = frame
            .column(headings[place])
            .reading(path)?
            .cast(&DataType::String)
            .reading(path)?;
        columns.insert(place, column.str().reading(path)?.clone());
    }

    let row = |index: usize| sheet.row(index as u64 + 1, |place| columns[&place].get(index).map(str::trim));
    Ok((0..frame.height()).map(row).collect())
}
