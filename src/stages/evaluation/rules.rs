//! The standard rules of comparison with a reference.

use crate::{Error, Result};

/// The learning period of ANSI/AAMI EC57.
pub(in crate::stages) const STANDARD_START_S: f64 = 300.0;
/// Its largest distance of two beats that match.
pub(in crate::stages) const STANDARD_WINDOW_MS: f64 = 150.0;

/// By default the standard time, if the record is longer.
pub(in crate::stages) fn scoring_start(given: Option<f64>, duration_s: f64) -> Result<f64> {
    let start_s = given.unwrap_or(if duration_s > STANDARD_START_S {
        STANDARD_START_S
    } else {
        0.0
    });
    if start_s >= duration_s {
        return Err(Error::NotApplicable(format!(
            "the record ends at {duration_s} s, before scoring starts at {start_s} s"
        )));
    }
    Ok(start_s)
}

pub(in crate::stages) fn minutes(seconds: u64) -> String {
    format!("{}:{:02}", seconds / 60, seconds % 60)
}
