//! The median beats of the twelve leads, with the signs of infarction in each.

use maud::Markup;

use super::{EXAMPLES, figure, last_writer, ranked_by};
use crate::Result;
use crate::engine::View;
use crate::methods::infarction::signs::derive;
use crate::report::chart::{COLOURS, Chart, INK, range};
use crate::signal::{STANDARD_LEADS, same_lead};
use crate::stages::median_beats_of;
use crate::tables::Row;
use crate::tables::infarction::InfarctionRow;
use crate::tables::waves::features::MedianBeatRow;

const SIZE: [f64; 2] = [258.0, 170.0];
const SPAN_MS: [f64; 2] = [-250.0, 500.0];

/// The records with the highest scores, and the one with the lowest.
pub(super) fn median_beats(view: &View) -> Result<Vec<Markup>> {
    let Some(step) = last_writer(view, InfarctionRow::TABLE) else {
        return Ok(Vec::new());
    };
    let Some(features) = view.feeder(step, MedianBeatRow::TABLE) else {
        return Ok(Vec::new());
    };
    let mut records = ranked_by(view, step, InfarctionRow::TABLE, "score")?;
    records.drain(
        (EXAMPLES - 1).min(records.len())..records.len().saturating_sub(1).max((EXAMPLES - 1).min(records.len())),
    );
    let draw = |record: &String| {
        let (rows, verdicts) = (
            view.rows::<MedianBeatRow>(features, Some(record), |_| true)?,
            view.rows::<InfarctionRow>(step, Some(record), |_| true)?,
        );
        let (findings, scale) = (
            derive(&median_beats_of(&rows)?.0),
            range(
                rows.iter()
                    .flat_map(|row| &row.samples_uv)
                    .map(|&own| f64::from(own) / 1e3),
            ),
        );
        let chart = |lead: &str| {
            let row = rows.iter().find(|row| same_lead(&row.lead, lead))?;
            let signs: Vec<_> = findings
                .iter()
                .filter(|own| own.1 && own.0.1 == lead)
                .map(|own| own.0.0.names().1)
                .collect();
            let points = (-row.centre..)
                .zip(&row.samples_uv)
                .map(|(sample, &value)| (f64::from(sample) * 1e3 / row.fs, f64::from(value) / 1e3));
            let mut chart = Chart::new(lead, SIZE, ("ms", SPAN_MS), ("mV", scale));
            chart.line(
                points.filter(|own| (SPAN_MS[0]..=SPAN_MS[1]).contains(&own.0)),
                if signs.is_empty() { INK } else { COLOURS[1] },
            );
            signs
                .iter()
                .enumerate()
                .for_each(|(line, sign)| _ = chart.label(300.0, line, sign, COLOURS[1]));
            Some(chart)
        };
        let caption: String = verdicts
            .iter()
            .map(|own| format!("{record}, score {:.2}. {}", own.score, own.conclusion))
            .collect();
        Ok(figure(
            &caption,
            &STANDARD_LEADS.into_iter().filter_map(chart).collect::<Vec<_>>(),
        ))
    };
    records.iter().map(draw).collect()
}
