//! The spectrum of the atrial activity, and its course over time.

use maud::Markup;

use super::curves::Curves;
use super::examples::{EXAMPLES, ranked_by};
use super::layout::{HALF, figure};
use crate::Result;
use crate::engine::View;
use crate::tables::Row;
use crate::tables::atrial::AtrialRow;

/// The last step alone would not do: ICA comes last in the pipelines, and is skipped for most recordings.
const STEPS: usize = 2;
const EXAMPLES_OF_A_STEP: usize = EXAMPLES - 1;

/// The records in which one frequency stands out most.
pub(super) fn spectra(view: &View) -> Result<Vec<Markup>> {
    let mut figures = Vec::new();
    for (step, _) in view.writers(AtrialRow::TABLE).into_iter().take(STEPS) {
        let records = ranked_by(view, step, AtrialRow::TABLE, "concentration")?;
        for record in records.iter().take(EXAMPLES_OF_A_STEP) {
            figures.push(draw(view, step, record)?);
        }
    }
    Ok(figures)
}

fn draw(view: &View, step: usize, record: &str) -> Result<Markup> {
    let rows = view.rows::<AtrialRow>(step, Some(record), |_| true)?;
    let curves = Curves::read(view, step, record)?;

    let sentence = |row: &AtrialRow| {
        format!(
            "{record}: {:.2} Hz by {}, in {}.",
            row.dominant_hz, row.method, row.lead
        )
    };
    let caption: String = rows.iter().map(sentence).collect();
    let charts = [curves.chart("atrial spectrum", HALF), curves.map("atrial spectrogram")];
    let charts: Vec<_> = charts.into_iter().flatten().collect();
    Ok(figure(&caption, &charts))
}
