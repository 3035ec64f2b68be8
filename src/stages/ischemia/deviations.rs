//! The trend, as the stages that find episodes in it read it.

use crate::Result;
use crate::engine::{Port, RecordContext};
use crate::methods::ischemia::episodes::Point;
use crate::tables::Row;
use crate::tables::ischemia::TrendRow;

pub(super) const TREND: Port = Port {
    name: "trend",
    tables: &[TrendRow::TABLE],
};

/// The ST deviations at [`TREND`], in order of time.
pub(super) fn of_st(context: &RecordContext) -> Result<Vec<Point>> {
    context.map_rows(&TREND, |row: TrendRow| {
        Some(point(&row, row.deviation_uv?, row.error_uv?))
    })
}

/// The same of the T wave.
pub(super) fn of_t(context: &RecordContext) -> Result<Vec<Point>> {
    context.map_rows(&TREND, |row: TrendRow| {
        Some(point(&row, row.t_deviation_uv?, row.t_error_uv?))
    })
}

fn point(row: &TrendRow, value: f64, error: f64) -> Point {
    Point {
        time_s: row.time_s,
        lead: row.lead_index as usize,
        value,
        error,
    }
}
