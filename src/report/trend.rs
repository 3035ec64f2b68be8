//! The course of a record's ST level or T wave, under the episodes that were marked in it.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::chart::colours::{BLUE, DARK_GREY, GREEN, INK, VERMILION};
use super::chart::{Chart, Point, range};
use super::exhibit::Exhibit;
use super::marks::Track;
use super::stored::Stage;
use crate::Result;
use crate::signal::Change;
use crate::tables::Row;
use crate::tables::ischemia::TrendRow;

pub(super) const WIDE: [f64; 2] = [1040.0, 200.0];
const LEAD_COLOURS: [&str; 3] = [INK, VERMILION, GREEN];
/// A longer span is drawn in hours.
const MAX_MINUTES_S: f64 = 3.0 * 3600.0;
/// The scale reaches at least this far on either side of zero.
const MIN_REACH_UV: f64 = 100.0;
/// A trend is drawn in so many pieces, each at its largest deviation, so that a short episode in a day keeps its size.
const PIECES: f64 = 500.0;

/// The name and the seconds of the unit in which a span is drawn.
pub(super) fn time_unit([start_s, end_s]: [f64; 2]) -> (&'static str, f64) {
    if end_s - start_s > MAX_MINUTES_S {
        ("hours from the start", 3600.0)
    } else {
        ("minutes from the start", 60.0)
    }
}

/// A lane for each kind of stretch that `is_shown` holds for.
pub(super) fn add_lanes(chart: &mut Chart, track: &Track, is_shown: impl Fn(&str) -> bool) -> usize {
    let (_, unit_s) = time_unit(track.span_s);
    let colour = if track.is_reference { DARK_GREY } else { BLUE };
    let mut kinds = track.stretches_by_kind(track.span_s);
    kinds.retain(|stretches| is_shown(&stretches[0].kind));
    for stretches in &kinds {
        let spans = stretches
            .iter()
            .map(|stretch| stretch.span_s.map(|time_s| time_s / unit_s));
        chart.lane_of_bars(&format!("{}: {}", track.name, stretches[0].kind), spans, colour);
    }
    kinds.len()
}

/// Of the leads that deviate most. An entry has no trend, so its episodes are drawn on ours. Empty in a run without any.
pub(super) fn trend(
    exhibit: &Exhibit,
    detector: &Stage,
    change: Change,
    span_s: [f64; 2],
    tracks: &[Track],
) -> Result<Markup> {
    let stored = exhibit.stored;
    let Some(stage) = stored
        .feeder(detector, TrendRow::TABLE)
        .or(stored.ours(TrendRow::TABLE))
    else {
        return Ok(html! {});
    };
    let trends = most_deviating(exhibit, stage, change, span_s)?;
    if trends.is_empty() {
        return Ok(html! {});
    }

    let (what, axis) = match change {
        Change::St => ("ST episode", "ST deviation, uV"),
        Change::T => ("T episode", "T deviation, uV"),
    };
    let (unit, unit_s) = time_unit(span_s);
    let deviations_uv = trends
        .iter()
        .flat_map(|(_, points)| points)
        .map(|&(_, deviation_uv)| deviation_uv);
    let scale_uv = range(deviations_uv.chain([-MIN_REACH_UV, MIN_REACH_UV]));
    let mut chart = Chart::new(
        exhibit.record,
        WIDE,
        (unit, span_s.map(|time_s| time_s / unit_s)),
        (axis, scale_uv),
    );
    for ((lead, points), colour) in trends.into_iter().zip(LEAD_COLOURS) {
        let name = exhibit.recording.leads().get(lead).map_or("derived", |lead| &lead.name);
        let points = points
            .into_iter()
            .map(|(time_s, deviation_uv)| (time_s / unit_s, deviation_uv));
        chart.line(points, colour).key(name, colour);
    }
    for track in tracks {
        if add_lanes(&mut chart, track, |kind| kind.starts_with(what)) == 0 {
            chart.lane_of_bars(&format!("{}: no {what}", track.name), [], DARK_GREY);
        }
    }
    Ok(html! { div.chart { (chart.draw(0.0)) } })
}

/// Each lead's position, and its deviation over time, which is NaN where there is none. The largest comes first.
fn most_deviating(
    exhibit: &Exhibit,
    stage: &Stage,
    change: Change,
    [start_s, end_s]: [f64; 2],
) -> Result<Vec<(usize, Vec<Point>)>> {
    /// A piece holds some beats at any rate.
    const MIN_PIECE_S: f64 = 4.0;
    let piece_s = ((end_s - start_s) / PIECES).max(MIN_PIECE_S);
    let pieces = ((end_s - start_s) / piece_s) as usize + 1;
    let mut extremes: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
    exhibit
        .stored
        .each_within(stage, exhibit.record, Some([start_s, end_s]), |row: TrendRow| {
            let deviation_uv = match change {
                Change::St => row.deviation_uv,
                Change::T => row.t_deviation_uv,
            };
            if let Some(deviation_uv) = deviation_uv.filter(|_| (start_s..end_s).contains(&row.time_s)) {
                let of_lead = extremes
                    .entry(row.lead_index as usize)
                    .or_insert_with(|| vec![f64::NAN; pieces]);
                let extreme_uv = &mut of_lead[((row.time_s - start_s) / piece_s) as usize];
                if extreme_uv.is_nan() || deviation_uv.abs() > extreme_uv.abs() {
                    *extreme_uv = deviation_uv;
                }
            }
        })?;

    let over_time = |extremes_uv: Vec<f64>| -> Vec<Point> {
        let middles_s = (0..).map(|piece: u32| start_s + (f64::from(piece) + 0.5) * piece_s);
        middles_s.zip(extremes_uv).collect()
    };
    let largest_uv = |points: &[Point]| {
        points
            .iter()
            .map(|(_, deviation_uv)| deviation_uv.abs())
            .fold(0.0, f64::max)
    };
    let mut trends: Vec<_> = extremes
        .into_iter()
        .map(|(lead, extremes_uv)| (lead, over_time(extremes_uv)))
        .collect();
    trends.sort_by(|(_, left), (_, right)| largest_uv(right).total_cmp(&largest_uv(left)));
    trends.truncate(LEAD_COLOURS.len());
    Ok(trends)
}
