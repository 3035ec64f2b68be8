//! Small tables as CSV.

use arrow_array::{ArrayRef, RecordBatch};

use super::{Cell, Table};
use crate::{Error, Result};

pub(crate) fn encode(table: &Table, batches: &[RecordBatch]) -> Result<Vec<u8>> {
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record(table.columns().iter().map(|column| &column.name))
        .map_err(Error::internal)?;
    for batch in batches {
        for row in 0..batch.num_rows() {
            csv.write_record(batch.columns().iter().map(|column| text(column, row)))
                .map_err(Error::internal)?;
        }
    }
    csv.into_inner().map_err(Error::internal)
}

fn text(column: &ArrayRef, row: usize) -> String {
    match String::get(column, row) {
        // A spreadsheet would run such a text as a formula.
        Some(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => format!("'{text}"),
        Some(text) => text,
        None => {
            let real = f64::get(column, row).map(|value| value.to_string());
            let whole = i64::get(column, row).map(|value| value.to_string());
            real.or(whole).unwrap_or_default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tables::Row;
    use crate::tables::evaluation::ConfusionRow;

    #[test]
    fn hostile_text_stays_text() {
        let row = ConfusionRow {
            scope: "a,\"b\"".into(),
            truth: "=cmd()".into(),
            predicted: "x".into(),
            count: -1,
        };
        let csv = encode(ConfusionRow::TABLE, &[ConfusionRow::to_batch(&[row], "", "s").unwrap()]).unwrap();
        assert_eq!(
            csv,
            b"stage,scope,truth,predicted,count\ns,\"a,\"\"b\"\"\",'=cmd(),x,-1\n"
        );
    }
}
