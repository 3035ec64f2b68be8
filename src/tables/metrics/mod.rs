//! What the rows of `metrics` can measure.

mod metric;
mod vocabulary;

pub(crate) use self::metric::{Better, Metric, Unit};
pub(crate) use self::vocabulary::*;
