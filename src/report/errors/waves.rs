//! The records whose wave marks differ most from the reference's.

use maud::{Markup, html};

use super::gallery::Gallery;
use crate::Result;
use crate::report::exhibit::{Exhibit, STRIP_S, to_scale};
use crate::report::top::largest_sums;
use crate::tables::Row;
use crate::tables::waves::WaveScoreRow;

const RECORDS: usize = 2;

pub(super) fn errors(gallery: &Gallery) -> Result<Vec<Markup>> {
    let mut parts = Vec::new();
    for (column, word) in [("missed", "missed"), ("extra", "false")] {
        let title = &format!("{word} wave marks");
        let mut worst = largest_sums(gallery.stored, gallery.judge, WaveScoreRow::TABLE, &[column], RECORDS)?.kept;
        worst.retain(|ranked| ranked.worth > 0.0);
        parts.push(if worst.is_empty() {
            gallery.heading(title, "None.", None)
        } else {
            gallery.heading(
                title,
                "These records have the most, over all leads.",
                Some(WaveScoreRow::TABLE),
            )
        });
        for ranked in worst {
            parts.push(gallery.show(&ranked.record, |exhibit| draw(gallery, exhibit, word)));
        }
    }
    Ok(parts)
}

/// The worst lead and another, from the reference's first mark on.
fn draw(gallery: &Gallery, exhibit: &Exhibit, word: &str) -> Result<Markup> {
    let scores = gallery.stored.rows::<WaveScoreRow>(gallery.judge, exhibit.record)?;
    let errors_where = |is_counted: &dyn Fn(&WaveScoreRow) -> bool| -> i64 {
        let counted = scores.iter().filter(|row| is_counted(row));
        counted
            .map(|row| if word == "missed" { row.missed } else { row.extra })
            .sum()
    };
    let leads = scores.iter().map(|row| row.lead_index);
    let worst_lead = leads
        .rev()
        .max_by_key(|&lead| errors_where(&|row| row.lead_index == lead));
    let of_waves = [("P", "p_"), ("QRS", "qrs_"), ("T", "t_")]
        .map(|(wave, start)| format!("{} of {wave}", errors_where(&|row| row.point.starts_with(start))));

    let whole = gallery.tracks(exhibit, [0.0, exhibit.duration_s()])?;
    let marks = whole
        .iter()
        .filter(|track| track.is_reference)
        .flat_map(|track| &track.waves);
    let first_s = marks.map(|mark| mark.time_s).reduce(f64::min).unwrap_or(0.0);
    let span_s = exhibit.span_around(first_s.floor() + STRIP_S / 2.0);
    let paper = exhibit.strip(
        span_s,
        worst_lead.map(|lead| lead as usize),
        gallery.tracks(exhibit, span_s)?,
    );
    let caption = html! { (word) " marks: " (of_waves.join(", ")) "." };
    Ok(exhibit.figure(&caption, &to_scale(&paper.draw()?), span_s))
}
