//! Figures and names as text.

use crate::tables::evaluation::MetricRow;

/// No name or message is shown longer than this.
const MAX_CHARS: usize = 400;
/// They would make the table of all stages too wide.
const MINOR_METRICS: [&str; 4] = [
    "negative_precision",
    "negative_f1",
    "precision",
    "location_accuracy_when_found",
];

/// Names and comments come from files. They must not steer a terminal, nor break an XML file.
pub(crate) fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&c),
        "\u{fffd}",
    )
}

/// Printable, and cut short.
pub(super) fn short(text: &str) -> String {
    text.char_indices()
        .nth(MAX_CHARS)
        .map_or_else(|| printable(text), |(end, _)| printable(&text[..end]) + "…")
}

pub(crate) fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

pub(crate) fn amount(value: Option<f64>, unit: &str) -> String {
    match (value, unit) {
        (None, _) => "-".into(),
        (Some(value), "ratio") => format!("{:.2}%", 100.0 * value),
        (Some(value), "count") => value.to_string(),
        (Some(value), "r" | "tau") => format!("{value:.3}"),
        (Some(value), "Hz") => format!("{value:.2} Hz"),
        (Some(value), unit) => format!("{value:.1} {unit}"),
    }
}

/// The counts above and below its line.
pub(crate) fn counts(metric: &MetricRow) -> String {
    let count = |value: f64| {
        if value.fract() == 0.0 {
            value.to_string()
        } else {
            format!("{value:.*}", if value < 1e3 { 3 } else { 0 })
        }
    };
    metric
        .numerator
        .zip(metric.denominator)
        .map(|(above, below)| format!("{}/{}", count(above), count(below)))
        .unwrap_or_default()
}

pub(crate) fn interval(metric: &MetricRow) -> String {
    metric
        .ci_low
        .map(|_| {
            format!(
                "{} to {}",
                amount(metric.ci_low, &metric.unit),
                amount(metric.ci_high, &metric.unit)
            )
        })
        .unwrap_or_default()
}

/// Of many scopes, these are shown in full.
pub(crate) const MAIN_SCOPES: [&str; 2] = ["gross", "location"];

/// Whether it is a share or a correlation.
pub(super) fn is_ratio(metric: &MetricRow) -> bool {
    ["ratio", "r", "tau"].contains(&&*metric.unit)
}

/// Whether it goes into the table of all stages.
pub(crate) fn is_headline(metric: &MetricRow) -> bool {
    metric.scope == "gross" && is_ratio(metric) && !MINOR_METRICS.contains(&&*metric.metric)
}

/// The names of the headline figures among some, each once.
pub(crate) fn headlines<'a>(metrics: impl Iterator<Item = &'a MetricRow>) -> Vec<&'a str> {
    let mut seen = std::collections::HashSet::new();
    metrics
        .filter(|metric| is_headline(metric))
        .map(|metric| metric.metric.as_str())
        .filter(|name| seen.insert(*name))
        .collect()
}

/// A metric's name over a narrow column.
pub(crate) fn heading(name: &str) -> String {
    let shorter = [
        ("positive_predictivity", "+P"),
        ("sensitivity", "Se"),
        ("specificity", "Sp"),
        ("_accuracy", ""),
        ("_baseline", ""),
        ("_", " "),
    ];
    shorter
        .into_iter()
        .fold(name.into(), |name, (long, short)| name.replace(long, short))
}
