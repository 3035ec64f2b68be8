//! Where the detected beats differ from the reference.

use maud::{Markup, html};

use super::examples::{EXAMPLES, ranked_by_rows, shown_writers};
use super::excerpt::{EXCERPT_S, found_beats, strip_around};
use crate::Result;
use crate::engine::View;
use crate::report::strip::Tick;
use crate::report::text::short;
use crate::tables::Row;
use crate::tables::beats::BeatErrorRow;
use crate::text::counted;

/// The density of errors is counted over this long.
const CLUSTER_S: f64 = EXCERPT_S * 0.7;
/// Shaded on either side of an error.
const SHADE_S: f64 = 0.05;

/// Of the records with the most errors, the stretch in which they are densest.
pub(super) fn errors(view: &View) -> Result<Vec<Markup>> {
    let mut figures = Vec::new();
    for step in shown_writers(view, BeatErrorRow::TABLE) {
        for record in ranked_by_rows(view, step, BeatErrorRow::TABLE)?.iter().take(EXAMPLES) {
            figures.push(draw(view, step, record)?);
        }
    }
    Ok(figures)
}

fn draw(view: &View, step: usize, record: &str) -> Result<Markup> {
    let errors = view.rows::<BeatErrorRow>(step, Some(record), |_| true)?;
    let recording = view.open(record)?;
    let mut strip = strip_around(record, &recording, centre_of_densest_s(&errors))?;

    let [from_s, to_s] = strip.span_s;
    let shown = || errors.iter().filter(|row| (from_s..to_s).contains(&row.time_s));
    let shades = shown().map(|row| [row.time_s - SHADE_S, row.time_s + SHADE_S]);
    strip.shaded = Some(("error", shades.collect()));

    let detector = view.plan.steps[step].inputs[0];
    strip.ticks.push(found_beats(view, detector, record, strip.span_s)?);
    let ticks = shown().map(|row| Tick {
        time_s: row.time_s,
        text: row.error.clone(),
    });
    strip.ticks.push(("against the reference".into(), ticks.collect()));

    Ok(html! {
        figure {
            figcaption { (short(record)) " has " (counted(errors.len(), "error")) " by " code { (view.plan.steps[detector].id) } "." }
            (strip.draw()?)
        }
    })
}

/// The middle of the largest cluster of errors; of equal ones, the earliest.
fn centre_of_densest_s(errors: &[BeatErrorRow]) -> f64 {
    let cluster_len =
        |first: usize| errors[first..].partition_point(|row| row.time_s < errors[first].time_s + CLUSTER_S);
    let first = (0..errors.len())
        .rev()
        .max_by_key(|&first| cluster_len(first))
        .unwrap_or(0);
    let last = first + cluster_len(first).max(1) - 1;
    errors[first].time_s.midpoint(errors[last].time_s)
}
