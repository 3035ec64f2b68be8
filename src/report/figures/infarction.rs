//! The median beats of the twelve leads, with the signs of infarction in each.

use maud::Markup;

use super::examples::{EXAMPLES, last_writer, lowest_by, ranked_by};
use super::layout::figure;
use crate::Result;
use crate::engine::View;
use crate::methods::infarction::signs::{Finding, derive};
use crate::report::chart::colours::{INK, VERMILION};
use crate::report::chart::{Chart, range};
use crate::signal::{STANDARD_LEADS, same_lead};
use crate::stages::median_beats_of;
use crate::tables::Row;
use crate::tables::infarction::InfarctionRow;
use crate::tables::waves::features::MedianBeatRow;

const SIZE: [f64; 2] = [258.0, 170.0];
const FROM_MS: f64 = -250.0;
const TO_MS: f64 = 500.0;
/// The signs are written above this time.
const SIGNS_AT_MS: f64 = 300.0;

/// The records with the highest scores, and the one with the lowest.
pub(super) fn median_beats(view: &View) -> Result<Vec<Markup>> {
    let Some(step) = last_writer(view, InfarctionRow::TABLE) else {
        return Ok(Vec::new());
    };
    let Some(features) = view.feeder(step, MedianBeatRow::TABLE) else {
        return Ok(Vec::new());
    };
    let mut records = ranked_by(view, step, InfarctionRow::TABLE, "score")?;
    records.truncate(EXAMPLES - 1);
    let lowest = lowest_by(view, step, InfarctionRow::TABLE, "score")?.into_iter().next();
    records.extend(lowest.filter(|lowest| !records.contains(lowest)));
    records
        .iter()
        .map(|record| draw(view, step, features, record))
        .collect()
}

fn draw(view: &View, step: usize, features: usize, record: &str) -> Result<Markup> {
    let rows = view.rows::<MedianBeatRow>(features, Some(record), |_| true)?;
    let verdicts = view.rows::<InfarctionRow>(step, Some(record), |_| true)?;
    let (beats, _) = median_beats_of(&rows)?;
    let findings = derive(&beats);
    let samples_uv = rows.iter().flat_map(|row| &row.samples_uv);
    let scale_mv = range(samples_uv.map(|&value| f64::from(value) / 1e3));

    let mut charts = Vec::new();
    for lead in STANDARD_LEADS {
        if let Some(row) = rows.iter().find(|row| same_lead(&row.lead, lead)) {
            charts.push(chart(lead, row, &signs_in(lead, &findings), scale_mv));
        }
    }
    let caption: String = verdicts
        .iter()
        .map(|verdict| format!("{record}, score {:.2}. {}", verdict.score, verdict.conclusion))
        .collect();
    Ok(figure(&caption, &charts))
}

/// The signs that one lead shows, in words.
fn signs_in(lead: &str, findings: &[(Finding, bool)]) -> Vec<&'static str> {
    let mut signs = Vec::new();
    for &((sign, found_in), is_present) in findings {
        if is_present && found_in == lead {
            let (_, words) = sign.names();
            signs.push(words);
        }
    }
    signs
}

fn chart(lead: &str, beat: &MedianBeatRow, signs: &[&str], scale_mv: [f64; 2]) -> Chart {
    let points = (-beat.centre..)
        .zip(&beat.samples_uv)
        .map(|(sample, &value)| (f64::from(sample) * 1e3 / beat.fs, f64::from(value) / 1e3))
        .filter(|(time_ms, _)| (FROM_MS..=TO_MS).contains(time_ms));

    let mut chart = Chart::new(lead, SIZE, ("ms", [FROM_MS, TO_MS]), ("mV", scale_mv));
    chart.line(points, if signs.is_empty() { INK } else { VERMILION });
    for (line, sign) in signs.iter().enumerate() {
        chart.label(SIGNS_AT_MS, line, sign, VERMILION);
    }
    chart
}
