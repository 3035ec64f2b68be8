//! What a step has made of a record, for the steps after it and for its part.

use arrow_array::RecordBatch;

use crate::Result;
use crate::signal::SharedSignal;
use crate::tables::parquet::Packed;

/// About 16 MB, which holds the beats or the ST trend of a day.
const UNPACKED_CELLS: usize = 2 << 20;

#[derive(Default)]
pub(in crate::engine) struct Product {
    pub signal: Option<SharedSignal>,
    /// Each with the index of its table among the stage's.
    pub rows: Vec<(usize, RecordBatch)>,
    /// Those of a long record that follow the first [`UNPACKED_CELLS`].
    pub packed: Vec<(usize, Packed)>,
}

impl Product {
    /// Holds rows that are in their part already, for the later steps alone.
    pub fn keep(&mut self, table: usize, batch: RecordBatch) -> Result<()> {
        let cells = self
            .rows
            .iter()
            .map(|(_, batch)| batch.num_rows() * batch.num_columns());
        if cells.sum::<usize>() < UNPACKED_CELLS {
            self.rows.push((table, batch));
        } else {
            self.packed.push((table, Packed::new(&batch)?));
        }
        Ok(())
    }

    pub fn row_count(&self, table: usize) -> usize {
        let plain = of_table(&self.rows, table).map(RecordBatch::num_rows);
        plain.chain(of_table(&self.packed, table).map(Packed::rows)).sum()
    }

    /// Shows `each` the rows of a table, in order.
    pub fn visit(&self, table: usize, mut each: impl FnMut(&RecordBatch) -> Result<()>) -> Result<()> {
        of_table(&self.rows, table).try_for_each(&mut each)?;
        of_table(&self.packed, table).try_for_each(|packed| packed.batches()?.iter().try_for_each(&mut each))
    }

    pub fn release_rows(&mut self) {
        self.rows.clear();
        self.packed.clear();
    }
}

fn of_table<T>(rows: &[(usize, T)], table: usize) -> impl Iterator<Item = &T> {
    rows.iter()
        .filter(move |(index, _)| *index == table)
        .map(|(_, rows)| rows)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tables::Row;
    use crate::tables::beats::BeatRow;

    #[test]
    fn rows_past_the_limit_are_packed_and_read_back_in_order() {
        let beat = |sample: i64| BeatRow {
            sample,
            rr_ms: (sample % 7 > 0).then_some(sample as f64 / 3.0),
            ..BeatRow::default()
        };
        let rows: Vec<BeatRow> = (0..300_000).map(beat).collect();
        let mut product = Product::default();
        for rows in rows.chunks(10_000) {
            product.keep(1, BeatRow::to_batch(rows, "a", "beats").unwrap()).unwrap();
        }
        assert_eq!(product.packed.len(), 3);
        assert_eq!([0, 1].map(|table| product.row_count(table)), [0, rows.len()]);

        let mut read = Vec::new();
        let add = |batch: &RecordBatch| {
            read.extend(BeatRow::from_batches([batch]).unwrap());
            Ok(())
        };
        product.visit(1, add).unwrap();
        assert!(read == rows);
    }
}
