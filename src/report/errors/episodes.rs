//! Missed episodes and false ones.

use maud::{Markup, html};

use super::gallery::Gallery;
use crate::Result;
use crate::report::exhibit::{Exhibit, STRIP_S, to_scale};
use crate::report::text::{duration, elapsed, microvolts, percent};
use crate::report::top::Top;
use crate::report::trend::trend;
use crate::signal::Change;
use crate::tables::Row;
use crate::tables::episodes::EpisodeErrorRow;

/// The records that are shown of missed episodes, and of false ones. A task that is not the benchmark's gets one each.
const MISSED_RECORDS: usize = 4;
const FALSE_RECORDS: usize = 2;
/// The trend goes on for so long on either side of an episode.
const CONTEXT_S: f64 = 600.0;
/// The strip to compare an extremum with lies so long before the onset, or after the end.
const APART_S: f64 = 30.0;

pub(super) fn errors(gallery: &Gallery) -> Result<Vec<Markup>> {
    let (what, change) = match gallery.judge.kind.name {
        "match-af" => ("episodes of atrial fibrillation", None),
        "match-vf" => ("episodes of ventricular flutter or fibrillation", None),
        "match-t" => ("T episodes", Some(Change::T)),
        _ => ("ST episodes", Some(Change::St)),
    };
    let is_main = gallery.judge.is_of_entry
        || gallery
            .stored
            .default_scorer()
            .is_some_and(|scorer| scorer.works_from(gallery.judge));

    let mut parts = Vec::new();
    for (error, word, most) in [("missed", "missed", MISSED_RECORDS), ("extra", "false", FALSE_RECORDS)] {
        let mut longest = Top::new(if is_main { most } else { 1 });
        let mut count = 0;
        gallery
            .stored
            .each_of(gallery.judge, None, |record, row: EpisodeErrorRow| {
                if row.error == error {
                    count += 1;
                    longest.offer(record, row.end_s - row.start_s, || row);
                }
            })?;
        let summary = match count {
            0 => "None.".into(),
            _ if count == longest.kept.len() => format!("{count} in all."),
            _ => format!("{count} in all. These are the longest, one from a record."),
        };
        let table = (count > 0).then_some(EpisodeErrorRow::TABLE);
        parts.push(gallery.heading(&format!("{word} {what}"), &summary, table));
        for ranked in &longest.kept {
            parts.push(gallery.show(&ranked.record, |exhibit| match change {
                Some(change) => of_change(gallery, exhibit, &ranked.detail, change),
                None => of_rhythm(gallery, exhibit, &ranked.detail),
            }));
        }
    }
    Ok(parts)
}

fn caption(episode: &EpisodeErrorRow) -> Markup {
    let length_s = episode.end_s - episode.start_s;
    let other_side = if episode.error == "missed" {
        "detected"
    } else {
        "in an episode of the reference"
    };
    html! {
        (duration(length_s)) " from " (elapsed(episode.start_s))
        @if let Some(size_uv) = episode.peak_uv { ", up to " (microvolts(size_uv)) }
        @if episode.overlap_s > 0.0 { "; only " (percent(episode.overlap_s / length_s)) " of it is " (other_side) }
        "."
    }
}

/// Its onset, or the whole of a short one.
fn of_rhythm(gallery: &Gallery, exhibit: &Exhibit, episode: &EpisodeErrorRow) -> Result<Markup> {
    let middle_s = episode.start_s.midpoint(episode.end_s);
    let span_s = exhibit.span_around(middle_s.min(episode.start_s + STRIP_S / 3.0));
    let paper = exhibit.strip(span_s, None, gallery.tracks(exhibit, span_s)?);
    Ok(exhibit.figure(&caption(episode), &to_scale(&paper.draw()?), span_s))
}

/// The trend around it; then its lead outside it and at its extremum, since a deviation is one from the resting level.
fn of_change(gallery: &Gallery, exhibit: &Exhibit, episode: &EpisodeErrorRow, change: Change) -> Result<Markup> {
    let around_s = [
        (episode.start_s - CONTEXT_S).max(0.0),
        (episode.end_s + CONTEXT_S).min(exhibit.duration_s()),
    ];
    let chart = trend(
        exhibit,
        gallery.method,
        change,
        around_s,
        &gallery.tracks(exhibit, around_s)?,
    )?;

    let lead = episode.lead_index.map(|lead| lead as usize);
    let strip = |title: &str, span_s| {
        let mut paper = exhibit.strip(span_s, lead, Vec::new());
        if lead.is_some_and(|lead| paper.leads.contains(&lead)) {
            paper.leads = Vec::from_iter(lead);
        }
        paper.title = title.into();
        paper.draw().map(|drawing| to_scale(&drawing))
    };
    let outside = [
        ("Before it", episode.start_s - APART_S),
        ("After it", episode.end_s + APART_S),
    ];
    let outside = outside
        .into_iter()
        .find(|(_, time_s)| (0.0..exhibit.duration_s()).contains(time_s));
    let (title, focus_s) = match episode.peak_s {
        Some(peak_s) => ("At its extremum", peak_s),
        None => ("In its middle", episode.start_s.midpoint(episode.end_s)),
    };
    let span_s = exhibit.span_around(focus_s);
    let pictures = html! {
        (chart)
        @if let Some((title, time_s)) = outside { (strip(title, exhibit.span_around(time_s))?) }
        (strip(title, span_s)?)
    };
    Ok(exhibit.figure(&caption(episode), &pictures, span_s))
}
