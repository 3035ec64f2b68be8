//! Simson's filtered vector magnitude, and the scalogram.

use maud::Markup;

use super::curves::{Curves, Example, draw_highest, points};
use super::layout::{FULL_HEIGHT, HALF};
use crate::Result;
use crate::engine::View;
use crate::report::chart::colours::{BLUE, GREY, ORANGE, SKY_BLUE};
use crate::report::chart::{Chart, Point, range};
use crate::tables::late::LatePotentialRow;
use crate::text::amount;

/// Shown before the filtered QRS complex, and after it.
const BEFORE_MS: f64 = 50.0;
const AFTER_MS: f64 = 100.0;
/// The end of the complex, of which RMS40 is taken.
const TERMINAL_MS: f64 = 40.0;
/// LAS40 is the time below this.
const LOW_AMPLITUDE_UV: f64 = 40.0;
/// The scale reaches at least this far.
const MIN_TOP_UV: f64 = 50.0;

/// The records with the longest low-amplitude signal.
pub(super) fn potentials(view: &View) -> Result<Vec<Markup>> {
    draw_highest(view, "las40_ms", example)
}

fn example(rows: &[LatePotentialRow], curves: &Curves) -> Option<Example> {
    let row = rows.first()?;
    let mut charts = vec![vector_magnitude(row, points(curves.find("vector magnitude")?))];
    charts.extend(curves.map("scalogram"));
    let caption = format!(
        "{}. Filtered QRS {:.0} ms, RMS40 {}, LAS40 {:.0} ms, noise {:.2} µV.",
        row.verdict,
        row.fqrs_ms,
        amount(row.rms40_uv, "µV"),
        row.las40_ms,
        row.noise_uv
    );
    Some(Example { caption, charts })
}

fn vector_magnitude(row: &LatePotentialRow, magnitude: Vec<Point>) -> Chart {
    let end_ms = row.onset_ms + row.fqrs_ms;
    let terminal_start_ms = end_ms - TERMINAL_MS;
    let from_ms = row.onset_ms - BEFORE_MS;
    let to_ms = end_ms + AFTER_MS;
    let [_, top_uv] = range(magnitude.iter().map(|&(_, value)| value).chain([MIN_TOP_UV]));

    let mut chart = Chart::new(
        "filtered vector magnitude",
        HALF,
        ("ms", [from_ms, to_ms]),
        ("uV", [0.0, top_uv]),
    );
    chart
        .bands([[row.onset_ms, terminal_start_ms]], FULL_HEIGHT, SKY_BLUE, 0.15)
        .key("filtered QRS", SKY_BLUE);
    chart
        .bands([[terminal_start_ms, end_ms]], FULL_HEIGHT, ORANGE, 0.25)
        .key("its last 40 ms", ORANGE);
    chart.line([(from_ms, LOW_AMPLITUDE_UV), (to_ms, LOW_AMPLITUDE_UV)], GREY);
    let shown = magnitude
        .into_iter()
        .filter(|(time_ms, _)| (from_ms..=to_ms).contains(time_ms));
    chart.line(shown, BLUE);
    chart
}
