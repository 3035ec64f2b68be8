//! ST trends, with the reference's episodes and the detected ones.

use std::collections::BTreeMap;

use maud::Markup;

use super::examples::{EXAMPLES, last_writer, ranked_by_rows, shown_writers};
use super::layout::figure;
use crate::engine::View;
use crate::formats::Recording;
use crate::report::chart::colours::{BLUE, DARK_GREY, GREEN, SKY_BLUE, VERMILION};
use crate::report::chart::{Chart, Point, range};
use crate::signal::{Change, Episode, duration_s};
use crate::tables::Row;
use crate::tables::episodes::EpisodeScoreRow;
use crate::tables::ischemia::{InjectedRow, StEpisodeRow, TrendRow};
use crate::{Error, Result};

const SIZE: [f64; 2] = [1040.0, 220.0];
const MAX_LEADS: usize = 3;
const LEAD_COLOURS: [&str; MAX_LEADS] = [BLUE, GREEN, SKY_BLUE];
/// A longer trend is drawn in hours.
const MAX_MINUTES_S: f64 = 3.0 * 3600.0;
/// The scale reaches at least this far on either side of zero.
const MIN_REACH_UV: f64 = 100.0;
/// Above the trends, for the bars of the episodes, as a share of the scale.
const HEADROOM: f64 = 0.15;
/// The top and the bottom of those bars, as shares of the plot's height.
const REFERENCE_BAR: [f64; 2] = [0.005, 0.065];
const DETECTED_BAR: [f64; 2] = [0.075, 0.135];

struct LeadTrend {
    lead_index: i32,
    /// The deviation in microvolts over the time in seconds; NaN where there is none.
    points: Vec<Point>,
}

impl LeadTrend {
    fn deviations_uv(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|&(_, deviation_uv)| deviation_uv)
    }

    fn largest_uv(&self) -> f64 {
        self.deviations_uv().map(f64::abs).fold(0.0, f64::max)
    }
}

/// The records with the most episodes, or else the first.
pub(super) fn trends(view: &View) -> Result<Vec<Markup>> {
    let Some(step) = last_writer(view, StEpisodeRow::TABLE) else {
        return Ok(Vec::new());
    };
    let Some(trend_step) = view.feeder(step, TrendRow::TABLE) else {
        return Ok(Vec::new());
    };
    let mut records = ranked_by_rows(view, step, StEpisodeRow::TABLE)?;
    if records.is_empty() {
        records.extend(view.first_records(step, 1).into_iter().map(String::from));
    }
    // An entry has no trend, so its episodes are drawn on ours, and on the same records.
    let mut figures = Vec::new();
    for record in records.iter().take(EXAMPLES) {
        for detector in shown_writers(view, StEpisodeRow::TABLE) {
            figures.push(draw(view, detector, trend_step, record)?);
        }
    }
    Ok(figures)
}

fn draw(view: &View, step: usize, trend_step: usize, record: &str) -> Result<Markup> {
    let recording = view.open(record)?;
    let trends = most_deviating(view, trend_step, record)?;

    let duration_s = duration_s(recording.leads());
    let (unit, unit_s) = if duration_s > MAX_MINUTES_S {
        ("h", 3600.0)
    } else {
        ("min", 60.0)
    };
    let deviations_uv = trends.iter().flat_map(LeadTrend::deviations_uv);
    let [low, high] = range(deviations_uv.chain([-MIN_REACH_UV, MIN_REACH_UV]));
    let mut chart = Chart::new(
        record,
        SIZE,
        (unit, [0.0, duration_s / unit_s]),
        ("ST deviation, uV", [low, high + (high - low) * HEADROOM]),
    );

    for (trend, colour) in trends.iter().zip(LEAD_COLOURS) {
        let lead = recording.leads().get(trend.lead_index as usize);
        let name = lead.map_or("derived", |lead| &lead.name);
        let points = trend
            .points
            .iter()
            .map(|&(time_s, deviation_uv)| (time_s / unit_s, deviation_uv));
        chart.line(points, colour).key(name, colour);
    }

    let span = |episode: Episode| [episode.start_s / unit_s, episode.end_s / unit_s];
    let detected = view.rows::<StEpisodeRow>(step, Some(record), |_| true)?;
    chart
        .bands(
            detected.into_iter().map(Episode::from).map(span),
            DETECTED_BAR,
            VERMILION,
            1.0,
        )
        .key("detected", VERMILION);
    if let Some(reference) = reference(view, step, record, &recording)? {
        chart
            .bands(reference.into_iter().map(span), REFERENCE_BAR, DARK_GREY, 1.0)
            .key("reference", DARK_GREY);
    }

    let id = &view.plan.steps[step].id;
    Ok(figure(
        &format!("The leads that deviate most, and the episodes of `{id}`."),
        &[chart],
    ))
}

/// The trends of the [`MAX_LEADS`] leads with the largest deviations, the largest first.
fn most_deviating(view: &View, trend_step: usize, record: &str) -> Result<Vec<LeadTrend>> {
    let mut by_lead: BTreeMap<i32, Vec<Point>> = BTreeMap::new();
    view.batches(trend_step, TrendRow::TABLE, Some(record), |batch| {
        for row in TrendRow::from_batches([&batch]).map_err(Error::internal)? {
            let point = (row.time_s, row.deviation_uv.unwrap_or(f64::NAN));
            by_lead.entry(row.lead_index).or_default().push(point);
        }
        Ok(())
    })?;

    let mut trends: Vec<_> = by_lead
        .into_iter()
        .map(|(lead_index, points)| LeadTrend { lead_index, points })
        .collect();
    trends.sort_by(|left, right| right.largest_uv().total_cmp(&left.largest_uv()));
    trends.truncate(MAX_LEADS);
    Ok(trends)
}

/// What the run scores against, if it scores: the injected episodes, or the annotated ones.
fn reference(view: &View, step: usize, record: &str, recording: &Recording) -> Result<Option<Vec<Episode>>> {
    let Some(injection) = view.feeder(step, InjectedRow::TABLE) else {
        return Ok(annotated(view, step, recording));
    };
    let injected = view.rows::<InjectedRow>(injection, Some(record), |_| true)?;
    Ok(Some(injected.into_iter().map(Episode::from).collect()))
}

/// The episodes in the annotations that the step's own are matched with.
fn annotated(view: &View, step: usize, recording: &Recording) -> Option<Vec<Episode>> {
    let matchers = view.writers(EpisodeScoreRow::TABLE);
    let (matcher, _) = matchers
        .into_iter()
        .find(|(_, matcher)| matcher.inputs.contains(&step))?;
    // The source is the first step, but no stage.
    let parameters = &view.plan.resolved["stage"][matcher - 1];
    let annotators: Vec<String> = serde_json::from_value(parameters["annotators"].clone()).ok()?;

    let annotations = recording.annotations(recording.first_annotator(&annotators)).ok()?;
    Some(Change::St.episodes(&annotations, duration_s(recording.leads())))
}
