//! The correlations of the rhythm vector, and the mean cycle.

use maud::Markup;

use super::curves::Curves;
use super::examples::{EXAMPLES, last_writer};
use super::layout::{THIRD, figure};
use crate::Result;
use crate::engine::View;
use crate::report::chart::{Chart, Point};
use crate::tables::Row;
use crate::tables::rhythm::CorrelationRow;

/// The first records.
pub(super) fn correlations(view: &View) -> Result<Vec<Markup>> {
    let Some(step) = last_writer(view, CorrelationRow::TABLE) else {
        return Ok(Vec::new());
    };
    let records = view.first_records(step, EXAMPLES);
    records.into_iter().map(|record| draw(view, step, record)).collect()
}

fn draw(view: &View, step: usize, record: &str) -> Result<Markup> {
    let rows = view.rows::<CorrelationRow>(step, Some(record), |_| true)?;
    let curves = Curves::read(view, step, record)?;

    let is_autocorrelation = |row: &CorrelationRow| row.vector == "phases" && row.first == row.second;
    let is_rr_with_later = |row: &CorrelationRow| row.vector == "durations" && row.first == "rr" && row.second != "rr";
    let mut charts = vec![
        chart("autocorrelation", &rows, is_autocorrelation),
        chart("rr with later", &rows, is_rr_with_later),
    ];
    charts.extend(curves.chart("cycle mean", THIRD));
    Ok(figure(record, &charts))
}

fn chart(title: &str, rows: &[CorrelationRow], is_shown: impl Fn(&CorrelationRow) -> bool) -> Chart {
    let lines: Vec<_> = rows
        .iter()
        .filter(|row| is_shown(row))
        .map(|row| (row.second.as_str(), correlation_by_lag(row, rows)))
        .collect();
    Chart::of_lines(title, THIRD, ["lag in cycles", "correlation"], &lines)
}

/// The covariances of `pair`, scaled by the variances of its two components, which are among `rows`.
fn correlation_by_lag(pair: &CorrelationRow, rows: &[CorrelationRow]) -> Vec<Point> {
    let variance = |component: &str| {
        rows.iter()
            .find(|row| row.first == component && row.second == component)
            .map_or(f32::NAN, |row| row.covariance_ms2[0])
    };
    let scale = (variance(&pair.first) * variance(&pair.second)).sqrt();
    (0..)
        .zip(&pair.covariance_ms2)
        .map(|(lag, covariance)| (f64::from(lag), f64::from(covariance / scale)))
        .collect()
}
