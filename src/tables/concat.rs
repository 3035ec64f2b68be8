//! Joins small batches of rows into one.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type, Int64Type};
use arrow_array::{ArrayRef, ArrowPrimitiveType, BooleanArray, PrimitiveArray, RecordBatch, StringArray};
use arrow_schema::DataType;

/// `None` without a batch, or with a column of lists or times. The batches have one schema.
pub(super) fn concat(batches: &[RecordBatch]) -> Option<RecordBatch> {
    let schema = batches.first()?.schema();
    let column = |index: usize| -> Option<ArrayRef> {
        let arrays = batches.iter().map(|batch| batch.column(index));
        Some(match schema.field(index).data_type() {
            DataType::Float64 => numbers::<Float64Type>(arrays),
            DataType::Int32 => numbers::<Int32Type>(arrays),
            DataType::Int64 => numbers::<Int64Type>(arrays),
            DataType::Boolean => {
                let values: Vec<_> = arrays.flat_map(|array| array.as_boolean()).collect();
                Arc::new(BooleanArray::from(values))
            }
            DataType::Utf8 => Arc::new(
                arrays
                    .flat_map(|array| array.as_string::<i32>())
                    .collect::<StringArray>(),
            ),
            _ => return None,
        })
    };
    let columns = (0..schema.fields().len()).map(column).collect::<Option<_>>()?;
    RecordBatch::try_new(schema, columns).ok()
}

fn numbers<'a, T: ArrowPrimitiveType>(arrays: impl Iterator<Item = &'a ArrayRef>) -> ArrayRef {
    Arc::new(
        arrays
            .flat_map(|array| array.as_primitive::<T>())
            .collect::<PrimitiveArray<T>>(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tables::Row;
    use crate::tables::beats::BeatRow;
    use crate::tables::waves::features::MedianBeatRow;

    #[test]
    fn joined_batches_equal_one_batch_of_the_rows_and_lists_are_refused() {
        let row = |sample: i64| BeatRow {
            sample,
            class: (sample % 2 == 0).then(|| format!("class {sample}")),
            rr_ms: (sample % 3 == 0).then_some(sample as f64),
            paced: (sample % 4 > 0).then_some(sample % 4 == 1),
            ..BeatRow::default()
        };
        let rows: Vec<BeatRow> = (0..20).map(row).collect();
        let whole = BeatRow::to_batch(&rows, "a", "beats").unwrap();
        assert_eq!(
            concat(&[whole.slice(0, 3), whole.slice(3, 0), whole.slice(3, 17)]),
            Some(whole)
        );

        let lists = MedianBeatRow::to_batch(&[MedianBeatRow::default()], "a", "features").unwrap();
        assert_eq!(concat(&[lists]), None);
    }
}
