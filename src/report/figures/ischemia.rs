//! ST trends, with the reference's episodes and the detected ones.

use maud::{Markup, html};

use super::examples::{EXAMPLES, ranked_by_rows};
use crate::Result;
use crate::engine::View;
use crate::report::exhibit::Exhibit;
use crate::report::marks::reference;
use crate::report::stored::{Stage, Stored};
use crate::report::text::short;
use crate::report::trend::trend;
use crate::signal::Change;
use crate::tables::Row;
use crate::tables::episodes::EpisodeScoreRow;
use crate::tables::ischemia::{InjectedRow, StEpisodeRow, TrendRow};

/// The records with the most episodes, or else the first.
pub(super) fn trends(view: &View, stored: &Stored) -> Result<Vec<Markup>> {
    let detector = stored
        .ours(StEpisodeRow::TABLE)
        .filter(|detector| stored.feeder(detector, TrendRow::TABLE).is_some());
    let step = detector.and_then(|detector| view.plan.steps.iter().position(|step| step.id == detector.id));
    let Some((detector, step)) = detector.zip(step) else {
        return Ok(Vec::new());
    };
    let mut records = ranked_by_rows(view, step, StEpisodeRow::TABLE)?;
    if records.is_empty() {
        records.extend(view.first_records(step, 1).into_iter().map(String::from));
    }
    records
        .iter()
        .take(EXAMPLES)
        .map(|record| draw(view, stored, detector, record))
        .collect()
}

fn draw(view: &View, stored: &Stored, detector: &Stage, record: &str) -> Result<Markup> {
    let recording = view.open(record)?;
    let exhibit = Exhibit {
        stored,
        record,
        recording: &recording,
    };
    let span_s = [0.0, exhibit.duration_s()];

    let mut tracks = Vec::new();
    if let Some(injection) = stored.feeder(detector, InjectedRow::TABLE) {
        tracks.push(exhibit.found_by(injection, span_s)?);
    } else if let Some(matcher) = stored
        .writers(EpisodeScoreRow::TABLE)
        .find(|matcher| matcher.works_from(detector))
    {
        tracks.extend(reference(matcher, &recording, span_s)?);
    }
    let entries = stored.writers(StEpisodeRow::TABLE).filter(|stage| stage.is_of_entry);
    for stage in std::iter::once(detector).chain(entries) {
        tracks.push(exhibit.found_by(stage, span_s)?);
    }
    Ok(html! { figure {
        figcaption { b { (short(record)) } ": the leads that deviate most, under the episodes." }
        (trend(&exhibit, detector, Change::St, span_s, &tracks)?)
    } })
}
