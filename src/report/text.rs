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

pub(super) fn microvolts(size_uv: f64) -> String {
    format!("{size_uv:+.0} µV")
}

/// In the two largest units, as `2 h 5 min`.
pub(super) fn duration(seconds: f64) -> String {
    let whole_s = seconds.round() as u64;
    let two = |large: u64, large_unit: &str, small: u64, small_unit: &str| match small {
        0 => format!("{large} {large_unit}"),
        _ => format!("{large} {large_unit} {small} {small_unit}"),
    };
    match whole_s {
        ..10 => format!("{seconds:.1} s"),
        10..60 => format!("{whole_s} s"),
        60..3600 => two(whole_s / 60, "min", whole_s % 60, "s"),
        _ => two((whole_s + 30) / 3600, "h", (whole_s + 30) % 3600 / 60, "min"),
    }
}

/// From the record's start, as `1:02:03`.
pub(super) fn elapsed(time_s: f64) -> String {
    let whole_s = time_s as u64;
    format!("{}:{:02}:{:02}", whole_s / 3600, whole_s / 60 % 60, whole_s % 60)
}

/// A share that is above 0 never reads as 0, nor one below 1 as 100%.
pub(super) fn percent(share: f64) -> String {
    match 100.0 * share {
        value if value > 0.0 && value < 0.05 => "<0.1%".into(),
        value if (99.95..100.0).contains(&value) => ">99.9%".into(),
        value => format!("{value:.1}%"),
    }
}

pub(super) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(letters)
        .collect()
}

/// A kind of the table `events`, or of episode, in words.
pub(super) fn event_words(kind: &str) -> &str {
    match kind {
        "couplet" => "ventricular couplet",
        "bigeminy" => "ventricular bigeminy",
        "trigeminy" => "ventricular trigeminy",
        "ventricular_run" => "ventricular run",
        "supraventricular_run" => "supraventricular run",
        "ventricular_fibrillation" => "ventricular flutter or fibrillation",
        "atrial_fibrillation" => "atrial fibrillation",
        "st_episode" => "ST episode",
        "t_episode" => "T episode",
        other => other,
    }
}
