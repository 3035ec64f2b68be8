//! Strips of the recordings with what was found in them.

use maud::{Markup, html};

use super::{EXAMPLES, last_writer, ranked};
use crate::Result;
use crate::engine::View;
use crate::formats::Recording;
use crate::report::text::{counted, short};
use crate::report::{Strip, Tick};
use crate::signal::{BeatClass, LeadSet, code, duration_s};
use crate::tables::Row;
use crate::tables::beats::{BeatErrorRow, BeatRow};
use crate::tables::fetal::FetalBeatRow;
use crate::tables::waves::WaveRow;

const SECONDS: f64 = 8.0;
const LEADS: usize = 2;

fn strip<'a>(record: &'a str, recording: &'a Recording, centre_s: f64) -> Result<Strip<'a>> {
    let duration_s = duration_s(recording.leads());
    let start_s = (centre_s - SECONDS / 2.0).min(duration_s - SECONDS).max(0.0);
    let leads = LeadSet::select(recording, &[])?
        .indices
        .into_iter()
        .take(LEADS)
        .collect();
    Ok(Strip::new(
        record,
        recording,
        leads,
        [start_s, duration_s.min(start_s + SECONDS)],
    ))
}

/// The beats within a span that a step found, the mother's or the fetus's.
fn found(view: &View, step: usize, record: &str, [from, to]: [f64; 2]) -> Result<(String, Vec<Tick>)> {
    if view.writers(FetalBeatRow::TABLE).iter().any(|own| own.0 == step) {
        let rows = view.rows::<FetalBeatRow>(step, Some(record), |row| (from..to).contains(&row.time_s))?;
        return Ok((
            "fetal beats".into(),
            rows.iter()
                .map(|row| Tick {
                    time_s: row.time_s,
                    text: "F".into(),
                })
                .collect(),
        ));
    }
    let tick = |row: &BeatRow| Tick {
        time_s: row.time_s,
        text: code::symbol(row.class().map_or(1, BeatClass::code)).unwrap_or_default(),
    };
    Ok((
        "detected".into(),
        view.rows(step, Some(record), |row: &BeatRow| (from..to).contains(&row.time_s))?
            .iter()
            .map(tick)
            .collect(),
    ))
}

/// Of the records with the most errors, the stretch in which they are densest.
pub(super) fn errors(view: &View) -> Result<Vec<Markup>> {
    let Some(step) = last_writer(view, BeatErrorRow::TABLE) else {
        return Ok(Vec::new());
    };
    let draw = |record: &String| {
        let (errors, recording) = (
            view.rows::<BeatErrorRow>(step, Some(record), |_| true)?,
            view.open(record)?,
        );
        let within =
            |first: usize| errors[first..].partition_point(|own| own.time_s < errors[first].time_s + SECONDS * 0.7);
        let densest = (0..errors.len()).rev().max_by_key(|&first| within(first)).unwrap_or(0);
        let mut strip = strip(
            record,
            &recording,
            errors[densest]
                .time_s
                .midpoint(errors[densest + within(densest).max(1) - 1].time_s),
        )?;
        let near = errors
            .iter()
            .filter(|own| (strip.span_s[0]..strip.span_s[1]).contains(&own.time_s));
        strip.shaded = Some((
            "error",
            near.clone().map(|own| [own.time_s - 0.05, own.time_s + 0.05]).collect(),
        ));
        strip
            .ticks
            .push(found(view, view.plan.steps[step].inputs[0], record, strip.span_s)?);
        strip.ticks.push((
            "against the reference".into(),
            near.map(|own| Tick {
                time_s: own.time_s,
                text: own.error.clone(),
            })
            .collect(),
        ));
        Ok(
            html! { figure { figcaption { (short(record)) " has " (counted(errors.len(), "error")) "." } (strip.draw()?) } },
        )
    };
    ranked(view, step, BeatErrorRow::TABLE, &[], |rows| rows.num_rows() as f64)?
        .iter()
        .take(EXAMPLES)
        .map(draw)
        .collect()
}

/// The start of the first record, with its beats and its wave marks.
pub(super) fn marks(view: &View) -> Result<Vec<Markup>> {
    let Some(step) = last_writer(view, FetalBeatRow::TABLE).or(last_writer(view, BeatRow::TABLE)) else {
        return Ok(Vec::new());
    };
    let draw = |record: &str| {
        let recording = view.open(record)?;
        let mut strip = strip(record, &recording, 0.0)?;
        strip.ticks.push(found(view, step, record, strip.span_s)?);
        if let Some(step) = last_writer(view, WaveRow::TABLE) {
            let rows = view.rows(step, Some(record), |row: &WaveRow| {
                (row.sample as f64) < strip.span_s[1] * row.fs
            })?;
            let points = rows.iter().flat_map(|row| {
                row.points()
                    .into_iter()
                    .flatten()
                    .map(|sample| (row.lead_index as usize, sample as f64 / row.fs))
            });
            strip.points = points.collect();
        }
        let waves = if strip.points.is_empty() {
            ""
        } else {
            " Dots are the onsets, peaks and ends of the waves."
        };
        Ok(html! { figure { figcaption { "The start of the first record." (waves) } (strip.draw()?) } })
    };
    view.first_records(step, 1).into_iter().map(draw).collect()
}
