//! Missed beats, false beats, and beats of the wrong class.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::gallery::Gallery;
use crate::Result;
use crate::report::exhibit::{Exhibit, STRIP_S, to_scale};
use crate::report::marks::{Tick, symbol_of};
use crate::report::stored::texts;
use crate::report::text::elapsed;
use crate::report::top::Sums;
use crate::tables::beats::{BeatErrorRow, ClassErrorRow};
use crate::tables::{Row, Table};
use crate::text::counted;

/// Records that are shown of the missed beats, and of the false ones.
const RECORDS: usize = 2;
/// The commonest confusions of classes are shown, each in one record.
const CONFUSIONS: usize = 3;
/// The density of errors is counted over this long.
const CLUSTER_S: f64 = STRIP_S * 0.7;

pub(super) fn errors(gallery: &Gallery) -> Result<Vec<Markup>> {
    let mut parts = missed_and_false(gallery)?;
    parts.extend(wrong_classes(gallery)?);
    Ok(parts)
}

/// For each pair of values in two columns, the records that have it most often.
fn tally(gallery: &Gallery, table: &Table, [first, second]: [&str; 2]) -> Result<BTreeMap<[String; 2], Sums>> {
    let mut kinds = BTreeMap::new();
    gallery
        .stored
        .scan(Some(gallery.judge), table.name, &["record", first, second], |batch| {
            for ((record, first), second) in texts(batch, "record")
                .zip(texts(batch, first))
                .zip(texts(batch, second))
            {
                let kind = [first, second].map(|text| text.unwrap_or_default().to_string());
                kinds
                    .entry(kind)
                    .or_insert_with(|| Sums::new(RECORDS))
                    .add(record.unwrap_or_default(), 1.0);
            }
        })?;
    Ok(kinds)
}

fn missed_and_false(gallery: &Gallery) -> Result<Vec<Markup>> {
    let mut kinds = tally(gallery, BeatErrorRow::TABLE, ["error", "error"])?;
    let mut parts = Vec::new();
    for (error, word, title) in [("missed", "missed", "missed beats"), ("extra", "false", "false beats")] {
        let Some(sums) = kinds.remove(&[error, error].map(String::from)) else {
            parts.push(gallery.heading(title, "None.", None));
            continue;
        };
        let choice = if sums.records > RECORDS {
            " These have the most."
        } else {
            ""
        };
        let summary = format!("{} in {}.{choice}", sums.total, counted(sums.records, "record"));
        parts.push(gallery.heading(title, &summary, Some(BeatErrorRow::TABLE)));
        for record in sums.finish().records() {
            parts.push(gallery.show(&record, |exhibit| {
                let rows = gallery.stored.rows::<BeatErrorRow>(gallery.judge, &record)?;
                let of_kind: Vec<f64> = rows
                    .iter()
                    .filter(|row| row.error == error)
                    .map(|row| row.time_s)
                    .collect();
                let flag = |row: &BeatErrorRow| Tick {
                    time_s: row.time_s,
                    text: if row.error == "extra" { "false" } else { "missed" }.into(),
                };
                densest(
                    gallery,
                    exhibit,
                    &of_kind,
                    rows.iter().map(flag).collect(),
                    &format!("{} {word}", of_kind.len()),
                )
            }));
        }
    }
    Ok(parts)
}

fn wrong_classes(gallery: &Gallery) -> Result<Vec<Markup>> {
    let mut kinds = Vec::from_iter(tally(gallery, ClassErrorRow::TABLE, ["truth", "predicted"])?);
    if kinds.is_empty() {
        return Ok(Vec::new());
    }
    let total: f64 = kinds.iter().map(|(_, sums)| sums.total).sum();
    kinds.sort_by(|(_, sums), (_, other)| other.total.total_cmp(&sums.total));
    kinds.truncate(CONFUSIONS);
    let commonest = kinds
        .iter()
        .map(|([truth, predicted], sums)| format!("{truth} called {predicted} ({})", sums.total));
    let summary = format!(
        "{total} in all. The commonest: {}.",
        Vec::from_iter(commonest).join("; ")
    );

    let mut parts = vec![gallery.heading("beats of the wrong class", &summary, Some(ClassErrorRow::TABLE))];
    for ([truth, predicted], sums) in kinds {
        let Some(record) = sums.finish().records().into_iter().next() else {
            continue;
        };
        parts.push(gallery.show(&record, |exhibit| {
            let rows = gallery.stored.rows::<ClassErrorRow>(gallery.judge, &record)?;
            let is_of_kind = |row: &&ClassErrorRow| row.truth == truth && row.predicted == predicted;
            let of_kind: Vec<f64> = rows.iter().filter(is_of_kind).map(|row| row.time_s).collect();
            let flag = |row: &ClassErrorRow| Tick {
                time_s: row.time_s,
                text: format!("{}→{}", symbol_of(&row.truth), symbol_of(&row.predicted)),
            };
            let what = format!("{} {truth} called {predicted}", of_kind.len());
            densest(gallery, exhibit, &of_kind, rows.iter().map(flag).collect(), &what)
        }));
    }
    Ok(parts)
}

/// The strip in which the errors at `times_s` are densest.
fn densest(gallery: &Gallery, exhibit: &Exhibit, times_s: &[f64], flags: Vec<Tick>, what: &str) -> Result<Markup> {
    let cluster_len = |first: usize| times_s[first..].partition_point(|&time_s| time_s < times_s[first] + CLUSTER_S);
    let Some(first) = (0..times_s.len()).rev().max_by_key(|&first| cluster_len(first)) else {
        return Ok(html! {});
    };
    let last = first + cluster_len(first).max(1) - 1;
    let span_s = exhibit.span_around(times_s[first].midpoint(times_s[last]));
    let mut paper = exhibit.strip(span_s, None, gallery.tracks(exhibit, span_s)?);
    paper.flags = flags;
    let caption = html! { (what) ", most densely at " (elapsed(times_s[first])) "." };
    Ok(exhibit.figure(&caption, &to_scale(&paper.draw()?), span_s))
}
