//! Charts of the table `curves`, which several topics write.

use maud::Markup;

use super::examples::{EXAMPLES, last_writer, ranked_by};
use super::layout::{HALF, figure};
use crate::Result;
use crate::dsp::stats::extremes;
use crate::engine::View;
use crate::report::chart::{Chart, Point};
use crate::tables::Row;
use crate::tables::curves::CurveRow;

/// A map spans this many powers of ten.
const DECADES: f32 = 2.5;
/// A map has this many lines, evenly spaced in frequency.
const MAP_LINES: u32 = 64;

/// The curves that one step wrote for one record.
pub(super) struct Curves(Vec<CurveRow>);

/// What is shown of one record.
pub(super) struct Example {
    pub caption: String,
    pub charts: Vec<Chart>,
}

/// One figure for each of the records in which a column of a table's last writer is highest. `draw` is
/// given the record's rows of that table, and its curves.
pub(super) fn draw_highest<R: Row>(
    view: &View,
    column: &str,
    draw: impl Fn(&[R], &Curves) -> Option<Example>,
) -> Result<Vec<Markup>> {
    let Some(step) = last_writer(view, R::TABLE) else {
        return Ok(Vec::new());
    };
    let mut figures = Vec::new();
    for record in ranked_by(view, step, R::TABLE, column)?.iter().take(EXAMPLES) {
        let rows = view.rows::<R>(step, Some(record), |_| true)?;
        let curves = Curves::read(view, step, record)?;
        if let Some(Example { caption, charts }) = draw(&rows, &curves) {
            figures.push(figure(&format!("{record}: {caption}"), &charts));
        }
    }
    Ok(figures)
}

pub(super) fn points(curve: &CurveRow) -> Vec<Point> {
    (0..)
        .zip(&curve.values)
        .map(|(index, &value)| (curve.start + curve.step * f64::from(index), value.into()))
        .collect()
}

impl Curves {
    pub fn read(view: &View, step: usize, record: &str) -> Result<Self> {
        view.rows(step, Some(record), |_| true).map(Self)
    }

    /// The first curve of that name, in whatever lead.
    pub fn find(&self, name: &str) -> Option<&CurveRow> {
        self.0.iter().find(|curve| curve.name == name)
    }

    pub fn find_in_lead(&self, name: &str, lead: &str) -> Option<&CurveRow> {
        self.0
            .iter()
            .find(|curve| curve.name == name && curve.lead.as_deref() == Some(lead))
    }

    pub fn chart(&self, name: &str, size: [f64; 2]) -> Option<Chart> {
        let curve = self.find(name)?;
        Some(Chart::of_lines(
            name,
            size,
            [&curve.axis, &curve.unit],
            &[("", points(curve))],
        ))
    }

    /// Its curves are evenly spaced in frequency, or in its logarithm, and are shaded by the logarithm of their values.
    pub fn map(&self, name: &str) -> Option<Chart> {
        let by_frequency: Vec<(f64, &CurveRow)> = self
            .0
            .iter()
            .filter(|curve| curve.name == name)
            .filter_map(|curve| Some((curve.frequency_hz?, curve)))
            .collect();
        let &(lowest_hz, first) = by_frequency.first()?;
        let &(highest_hz, _) = by_frequency.last()?;

        let mut lines: Vec<Vec<f32>> = Vec::new();
        for line in 0..MAP_LINES {
            let hz = lowest_hz + (highest_hz - lowest_hz) * (f64::from(line) + 0.5) / f64::from(MAP_LINES);
            let (_, nearest) = by_frequency
                .iter()
                .min_by(|(left_hz, _), (right_hz, _)| (left_hz - hz).abs().total_cmp(&(right_hz - hz).abs()))?;
            lines.push(nearest.values.iter().map(|value| value.log10()).collect());
        }

        let (_, top) = extremes(&lines.concat());
        let span = [-0.5, first.values.len() as f64 - 0.5].map(|index| first.start + first.step * index);
        let title = format!("{name} (darker is more, over {DECADES} decades)");
        let mut chart = Chart::new(&title, HALF, (&first.axis, span), ("Hz", [lowest_hz, highest_hz]));
        chart.map(&lines, [top - DECADES, top]);
        Some(chart)
    }
}
