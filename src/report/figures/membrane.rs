//! Action potentials, and the wave in a ring.

use maud::Markup;
use serde_json::Value;

use super::layout::{HALF, THIRD, figure};
use crate::Result;
use crate::engine::View;
use crate::engine::plan::Step;
use crate::report::chart::colours::VERMILION;
use crate::report::chart::{COLOURS, Chart, Point};
use crate::tables::Row;
use crate::tables::membrane::{RingCellRow, RingRow, TraceRow};

const MAX_FIGURES: usize = 12;
/// Of a ring with more cells, evenly spaced ones are drawn.
const MAX_CELLS: usize = 60;
/// The potentials with the lightest shade and the darkest.
const SHADED_MV: [f32; 2] = [-85.0, 40.0];

/// The runs of one sweep together, and the currents and gates of its last.
pub(super) fn action_potentials(view: &View) -> Result<Vec<Markup>> {
    view.writers(TraceRow::TABLE)
        .chunk_by(|(_, step), (_, next)| family(step) == family(next))
        .take(MAX_FIGURES)
        .map(|runs| draw_family(view, runs))
        .collect()
}

/// The id up to its first `_`, which the runs of a sweep have in common.
fn family(step: &Step) -> &str {
    step.id.split_once('_').map_or(&step.id, |(family, _)| family)
}

/// What tells a run from the others of its family: the rest of its id, or the swept number if it stands for just that.
fn run_name(step: &Step) -> String {
    let rest = step.id.split_once('_').map_or("", |(_, rest)| rest);
    match step.swept.as_slice() {
        [(_, Value::Number(number))] if !rest.contains('_') => number.to_string(),
        _ => rest.into(),
    }
}

/// As many of the runs as there are colours. There is at least one.
fn draw_family(view: &View, runs: &[(usize, &Step)]) -> Result<Markup> {
    let runs = &runs[..runs.len().min(COLOURS.len())];
    let names: Vec<String> = runs.iter().map(|(_, step)| run_name(step)).collect();
    let mut traces = Vec::new();
    for &(index, _) in runs {
        traces.push(view.rows::<TraceRow>(index, None, |_| true)?);
    }

    let potentials: Vec<_> = names
        .iter()
        .zip(&traces)
        .map(|(name, trace)| (name.as_str(), over_time(trace, |row| row.potential_mv)))
        .collect();
    let (_, last_step) = runs[runs.len() - 1];
    let last_trace = &traces[runs.len() - 1];
    let charts = [
        Chart::of_lines("", THIRD, ["ms", "mV"], &potentials),
        currents(last_trace),
        gates(last_trace),
    ];
    let caption = format!(
        "{}, with the currents and gates of {}.",
        family(last_step),
        last_step.id
    );
    Ok(figure(&caption, &charts))
}

fn over_time(trace: &[TraceRow], value: fn(&TraceRow) -> f64) -> Vec<Point> {
    trace.iter().map(|row| (row.time_ms, value(row))).collect()
}

fn has_calcium(trace: &[TraceRow]) -> bool {
    trace.iter().any(|row| row.d.is_some())
}

fn currents(trace: &[TraceRow]) -> Chart {
    let potassium = ("K", over_time(trace, |row| row.k_ua_cm2));
    // In a heart cell the sodium spike is a hundred times the other currents.
    let inward = if has_calcium(trace) {
        ("Ca", over_time(trace, |row| row.ca_ua_cm2))
    } else {
        ("Na", over_time(trace, |row| row.na_ua_cm2))
    };
    Chart::of_lines("currents", THIRD, ["ms", "uA/cm^2"], &[potassium, inward])
}

fn gates(trace: &[TraceRow]) -> Chart {
    let mut gates = vec![
        ("n", over_time(trace, |row| row.n)),
        ("m", over_time(trace, |row| row.m)),
        ("h", over_time(trace, |row| row.h)),
    ];
    if has_calcium(trace) {
        gates.push(("d", over_time(trace, |row| row.d.unwrap_or(f64::NAN))));
        gates.push(("f", over_time(trace, |row| row.f.unwrap_or(f64::NAN))));
    }
    Chart::of_lines("gates", THIRD, ["ms", "open share"], &gates)
}

/// Two rings to a figure.
pub(super) fn rings(view: &View) -> Result<Vec<Markup>> {
    let mut charts = Vec::new();
    for (index, step) in view.writers(RingRow::TABLE).into_iter().take(MAX_FIGURES) {
        let rings = view.rows::<RingRow>(index, None, |_| true)?;
        let cells = view.rows::<RingCellRow>(index, None, |_| true)?;
        charts.extend(rings.first().and_then(|ring| ring_chart(&step.id, ring, &cells)));
    }
    let caption = "The potential of each cell over time; darker is more excited.";
    Ok(charts.chunks(2).map(|pair| figure(caption, pair)).collect())
}

fn ring_chart(id: &str, ring: &RingRow, cells: &[RingCellRow]) -> Option<Chart> {
    let first = cells.first()?;
    let duration_ms = first.step_ms * first.potentials_mv.len() as f64;
    let mut chart = Chart::new(
        &format!("{id}: {}", ring.outcome),
        HALF,
        ("ms", [0.0, duration_ms]),
        ("mm from the stimulus", [0.0, ring.length_mm]),
    );

    let shown = cells.iter().step_by(cells.len().div_ceil(MAX_CELLS));
    let potentials_mv: Vec<_> = shown.map(|cell| cell.potentials_mv.clone()).collect();
    chart.map(&potentials_mv, SHADED_MV);

    if ring.affected_share > 0.0 {
        // The stretch is centred half way round.
        for side in [-0.5, 0.5] {
            let edge_mm = ring.length_mm * (0.5 + side * ring.affected_share);
            chart
                .line([(0.0, edge_mm), (duration_ms, edge_mm)], VERMILION)
                .key("affected stretch", VERMILION);
        }
    }
    Some(chart)
}
