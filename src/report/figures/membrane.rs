//! Action potentials, and the wave in a ring.

use maud::Markup;

use super::{HALF, THIRD, figure};
use crate::Result;
use crate::engine::View;
use crate::report::chart::{COLOURS, Chart, Point};
use crate::tables::Row;
use crate::tables::membrane::{RingCellRow, RingRow, TraceRow};

const MAX_FIGURES: usize = 12;

/// In a stage's id, -0.5 is spelt `m0p5`.
fn swept_value(id: &str) -> String {
    let own = id.split_once('_').map_or("", |own| own.1);
    Some(own.replace('m', "-").replace('p', "."))
        .filter(|number| number.parse::<f64>().is_ok())
        .unwrap_or(own.into())
}

/// The runs of one sweep together, and the currents and gates of its last.
pub(super) fn action_potentials(view: &View) -> Result<Vec<Markup>> {
    let steps = view.writers(TraceRow::TABLE);
    let stem = |id: &str| id.split('_').next().unwrap_or_default().to_owned();
    let draw = |sweep: &[(usize, &crate::engine::pipeline::Step)]| {
        let shown = sweep.iter().take(COLOURS.len());
        let runs =
            shown.map(|(index, step)| Ok((swept_value(&step.id), view.rows::<TraceRow>(*index, None, |_| true)?)));
        let runs: Vec<_> = runs.collect::<Result<_>>()?;
        let line = |rows: &[TraceRow], value: fn(&TraceRow) -> f64| {
            rows.iter().map(|row| (row.time_ms, value(row))).collect::<Vec<Point>>()
        };
        let potentials: Vec<_> = runs
            .iter()
            .map(|(name, rows)| (name.as_str(), line(rows, |row| row.potential_mv)))
            .collect();
        let last = &runs[runs.len() - 1].1;
        let has_calcium = last.iter().any(|row| row.d.is_some());
        let currents = [
            ("K", line(last, |row| row.k_ua_cm2)),
            ("Ca", line(last, |row| row.ca_ua_cm2)),
            ("Na", line(last, |row| row.na_ua_cm2)),
        ];
        // In a heart cell the sodium spike is a hundred times the other currents.
        let currents: Vec<_> = currents
            .into_iter()
            .filter(|own| own.0 != if has_calcium { "Na" } else { "Ca" })
            .collect();
        let gates = [
            ("n", line(last, |row| row.n)),
            ("m", line(last, |row| row.m)),
            ("h", line(last, |row| row.h)),
            ("d", line(last, |row| row.d.unwrap_or(f64::NAN))),
            ("f", line(last, |row| row.f.unwrap_or(f64::NAN))),
        ];
        let charts = [
            Chart::of_lines("", THIRD, ["ms", "mV"], &potentials),
            Chart::of_lines("currents", THIRD, ["ms", "uA/cm^2"], &currents),
            Chart::of_lines(
                "gates",
                THIRD,
                ["ms", "open share"],
                &gates[..if has_calcium { 5 } else { 3 }],
            ),
        ];
        Ok(figure(
            &format!(
                "{}, with the currents and gates of {}.",
                stem(&sweep[0].1.id),
                sweep[runs.len() - 1].1.id
            ),
            &charts,
        ))
    };
    steps
        .chunk_by(|a, b| stem(&a.1.id) == stem(&b.1.id))
        .take(MAX_FIGURES)
        .map(draw)
        .collect()
}

pub(super) fn rings(view: &View) -> Result<Vec<Markup>> {
    let mut charts = Vec::new();
    for (index, step) in view.writers(RingRow::TABLE).into_iter().take(MAX_FIGURES) {
        let (rings, cells) = (
            view.rows::<RingRow>(index, None, |_| true)?,
            view.rows::<RingCellRow>(index, None, |_| true)?,
        );
        let Some((ring, first)) = rings.first().zip(cells.first()) else {
            continue;
        };
        let duration_ms = first.step_ms * first.potentials_mv.len() as f64;
        let mut chart = Chart::new(
            &format!("{}: {}", step.id, ring.outcome),
            HALF,
            ("ms", [0.0, duration_ms]),
            ("mm from the stimulus", [0.0, ring.length_mm]),
        );
        chart.map(
            &cells
                .iter()
                .step_by(cells.len().div_ceil(60))
                .map(|cell| cell.potentials_mv.clone())
                .collect::<Vec<_>>(),
            [-85.0, 40.0],
        );
        for edge in [-0.5, 0.5].into_iter().filter(|_| ring.affected_share > 0.0) {
            let place = ring.length_mm * (0.5 + edge * ring.affected_share);
            chart
                .line([(0.0, place), (duration_ms, place)], COLOURS[1])
                .key("affected stretch", COLOURS[1]);
        }
        charts.push(chart);
    }
    Ok(charts
        .chunks(2)
        .map(|pair| figure("The potential of each cell over time; darker is more excited.", pair))
        .collect())
}
