//! Columns of a stage's input as plain values.

use polars::prelude::{DataFrame, DataType};

use crate::{Error, Result};

/// A column of text; null is empty.
pub(in crate::stages) fn texts(frame: &DataFrame, name: &str) -> Result<Vec<String>> {
    let column = frame
        .column(name)
        .and_then(|column| column.str())
        .map_err(Error::internal)?;
    Ok(column.iter().map(|text| text.unwrap_or_default().to_owned()).collect())
}

/// A column of numbers; null is NaN.
fn numbers(frame: &DataFrame, name: &str) -> Result<Vec<f64>> {
    let column = frame
        .column(name)
        .and_then(|column| column.cast(&DataType::Float64))
        .map_err(Error::internal)?;
    let values = column.f64().map_err(Error::internal)?;
    Ok(values.iter().map(|value| value.unwrap_or(f64::NAN)).collect())
}

/// Some columns of numbers, row by row.
pub(in crate::stages) fn number_rows<const N: usize>(frame: &DataFrame, columns: [&str; N]) -> Result<Vec<[f64; N]>> {
    let columns = columns
        .iter()
        .map(|column| numbers(frame, column))
        .collect::<Result<Vec<_>>>()?;
    Ok((0..frame.height())
        .map(|row| std::array::from_fn(|column| columns[column][row]))
        .collect())
}
