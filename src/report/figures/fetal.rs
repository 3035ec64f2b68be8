//! The averaged fetal cycle.

use maud::Markup;

use super::curves::{Curves, Example, draw_highest};
use super::layout::HALF;
use crate::Result;
use crate::engine::View;
use crate::tables::fetal::FetalRow;
use crate::text::amount;

/// The records with the highest confidence.
pub(super) fn cycles(view: &View) -> Result<Vec<Markup>> {
    draw_highest(view, "confidence", example)
}

fn example(rows: &[FetalRow], curves: &Curves) -> Option<Example> {
    let row = rows.first()?;
    let rate = amount(row.heart_rate_bpm, "beats a minute");
    let pattern = row.pattern.as_deref().unwrap_or("too noisy for a pattern");
    let caption = match row.t_qrs {
        Some(ratio) => format!("{rate}, T/QRS {ratio:.2}, {pattern}."),
        None => format!("{rate}."),
    };
    Some(Example {
        caption,
        charts: vec![curves.chart("fetal cycle", HALF)?],
    })
}
