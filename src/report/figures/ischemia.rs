//! ST trends, with the reference's episodes and the detected ones.

use maud::Markup;

use super::{EXAMPLES, figure, last_writer, ranked};
use crate::Result;
use crate::engine::View;
use crate::report::chart::{COLOURS, Chart, range};
use crate::signal::{Change, Episode};
use crate::tables::Row;
use crate::tables::episodes::EpisodeScoreRow;
use crate::tables::ischemia::{InjectedRow, StEpisodeRow, TrendRow};

const SIZE: [f64; 2] = [1040.0, 220.0];
const MAX_LEADS: usize = 3;
/// A longer trend is drawn in hours.
const MAX_MINUTES_S: f64 = 3.0 * 3600.0;

pub(super) fn trends(view: &View) -> Result<Vec<Markup>> {
    let Some(step) = last_writer(view, StEpisodeRow::TABLE) else {
        return Ok(Vec::new());
    };
    let Some(trend) = view.feeder(step, TrendRow::TABLE) else {
        return Ok(Vec::new());
    };
    let mut records = ranked(view, step, StEpisodeRow::TABLE, &[], |rows| rows.num_rows() as f64)?;
    if records.is_empty() {
        records.extend(view.first_records(step, 1).into_iter().map(String::from));
    }
    let draw = |record: &String| {
        let (recording, mut sizes) = (
            view.open(record)?,
            std::collections::BTreeMap::<i32, Vec<(f64, f64)>>::new(),
        );
        view.batches(trend, TrendRow::TABLE, Some(record), |batch| {
            for row in TrendRow::from_batches([&batch]).map_err(crate::Error::internal)? {
                sizes
                    .entry(row.lead_index)
                    .or_default()
                    .push((row.time_s, row.deviation_uv.unwrap_or(f64::NAN)));
            }
            Ok(())
        })?;
        let largest = |points: &[(f64, f64)]| points.iter().map(|own| own.1.abs()).fold(0.0, f64::max);
        let mut leads: Vec<_> = sizes.into_iter().collect();
        leads.sort_by(|a, b| largest(&b.1).total_cmp(&largest(&a.1)));
        leads.truncate(MAX_LEADS);

        let duration_s = crate::signal::duration_s(recording.leads());
        let (unit, seconds) = if duration_s > MAX_MINUTES_S {
            ("h", 3600.0)
        } else {
            ("min", 60.0)
        };
        let values = leads
            .iter()
            .flat_map(|own| &own.1)
            .map(|own| own.1)
            .chain([-100.0, 100.0]);
        let [low, high] = range(values);
        let mut chart = Chart::new(
            record,
            SIZE,
            (unit, [0.0, duration_s / seconds]),
            ("ST deviation, uV", [low, high + (high - low) * 0.15]),
        );
        for ((lead, points), colour) in leads.iter().zip([0, 2, 5].map(|own| COLOURS[own])) {
            let name = recording
                .leads()
                .get(*lead as usize)
                .map_or("derived", |lead| &lead.name);
            chart
                .line(points.iter().map(|own| (own.0 / seconds, own.1)), colour)
                .key(name, colour);
        }
        let spans = |episodes: Vec<Episode>| {
            episodes
                .into_iter()
                .map(move |own| [own.start_s / seconds, own.end_s / seconds])
        };
        let detected = view
            .rows::<StEpisodeRow>(step, Some(record), |_| true)?
            .into_iter()
            .map(Episode::from)
            .collect();
        chart
            .bands(spans(detected), [0.075, 0.135], COLOURS[1], 1.0)
            .key("detected", COLOURS[1]);
        if let Some(reference) = reference(view, step, record, &recording)? {
            chart
                .bands(spans(reference), [0.005, 0.065], "#555", 1.0)
                .key("reference", "#555");
        }
        Ok(figure(
            &format!(
                "The leads that deviate most, and the episodes of `{}`.",
                view.plan.steps[step].id
            ),
            &[chart],
        ))
    };
    records.iter().take(EXAMPLES).map(draw).collect()
}

/// What the run scores against, if it scores: the injected episodes, or the annotated ones.
fn reference(
    view: &View,
    step: usize,
    record: &str,
    recording: &crate::formats::Recording,
) -> Result<Option<Vec<Episode>>> {
    if let Some(injection) = view.feeder(step, InjectedRow::TABLE) {
        return Ok(Some(
            view.rows::<InjectedRow>(injection, Some(record), |_| true)?
                .into_iter()
                .map(Episode::from)
                .collect(),
        ));
    }
    let matcher = view
        .writers(EpisodeScoreRow::TABLE)
        .into_iter()
        .find(|own| own.1.inputs.contains(&step));
    let names = matcher.and_then(|(index, _)| {
        serde_json::from_value::<Vec<String>>(view.plan.resolved["stage"][index - 1]["annotators"].clone()).ok()
    });
    let annotations = names.and_then(|names| recording.annotations(recording.first_annotator(&names)).ok());
    Ok(annotations.map(|own| Change::St.episodes(&own, crate::signal::duration_s(recording.leads()))))
}
