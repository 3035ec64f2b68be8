//! Figures and names as text.

use crate::tables::evaluation::{GROSS, LOCATION, MetricRow};
use crate::text::{amount, printable};

/// No name or message is shown longer than this.
const MAX_CHARS: usize = 400;
/// A larger sum is shown without its fraction.
const MAX_WITH_FRACTION: f64 = 1e3;
/// Of many scopes, these are shown in full.
pub(crate) const MAIN_SCOPES: [&str; 2] = [GROSS, LOCATION];

/// Printable, and cut short.
pub(super) fn short(text: &str) -> String {
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => printable(&text[..end]) + "…",
        None => printable(text),
    }
}

/// The counts above and below a figure's line.
pub(crate) fn counts(row: &MetricRow) -> String {
    let count = |value: f64| {
        if value.fract() == 0.0 {
            value.to_string()
        } else if value < MAX_WITH_FRACTION {
            format!("{value:.3}")
        } else {
            format!("{value:.0}")
        }
    };
    match (row.numerator, row.denominator) {
        (Some(above), Some(below)) => format!("{}/{}", count(above), count(below)),
        _ => String::new(),
    }
}

pub(crate) fn interval(row: &MetricRow) -> String {
    match row.ci_low {
        Some(_) => format!(
            "{} to {}",
            amount(row.ci_low, &row.unit),
            amount(row.ci_high, &row.unit)
        ),
        None => String::new(),
    }
}

/// Empty for a figure that has no published one.
pub(crate) fn published(row: &MetricRow) -> String {
    row.published
        .map(|value| amount(Some(value), &row.unit))
        .unwrap_or_default()
}

/// What follows a figure that has a caveat.
pub(crate) fn mark(row: &MetricRow) -> &'static str {
    if row.caveat.is_some() { " *" } else { "" }
}
