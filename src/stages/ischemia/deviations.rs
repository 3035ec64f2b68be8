//! The trend, as the stages that find episodes in it read it.

use std::cell::Cell;

use crate::Result;
use crate::engine::{Port, RecordContext};
use crate::methods::ischemia::episodes::Point;
use crate::tables::Row;
use crate::tables::ischemia::TrendRow;

pub(super) const TREND: Port = Port {
    name: "trend",
    tables: &[TrendRow::TABLE],
};

/// The deviations of one wave at [`TREND`].
pub(super) struct Deviations {
    /// In order of time.
    pub points: Vec<Point>,
    from_start: bool,
}

/// An episode's threshold and boundary, in microvolts.
pub(super) struct Sizes {
    pub threshold: f64,
    pub boundary: f64,
}

impl Deviations {
    pub fn of_st(context: &RecordContext) -> Result<Self> {
        Self::read(context, |row| Some(point(row, row.deviation_uv?, row.error_uv?)))
    }

    pub fn of_t(context: &RecordContext) -> Result<Self> {
        Self::read(context, |row| Some(point(row, row.t_deviation_uv?, row.t_error_uv?)))
    }

    fn read(context: &RecordContext, point_of: fn(&TrendRow) -> Option<Point>) -> Result<Self> {
        let from_start = Cell::new(false);
        let points = context.map_rows(&TREND, |row: TrendRow| {
            from_start.set(row.from_start);
            point_of(&row)
        })?;
        Ok(Self {
            points,
            from_start: from_start.get(),
        })
    }

    /// A floating reference takes in a part of each episode, and so goes with lower sizes.
    pub fn choose(&self, from_start: Sizes, floating: Sizes) -> Sizes {
        if self.from_start { from_start } else { floating }
    }
}

fn point(row: &TrendRow, value: f64, error: f64) -> Point {
    Point {
        time_s: row.time_s,
        lead: row.lead_index as usize,
        value,
        error,
    }
}
