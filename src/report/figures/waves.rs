//! The marks of beats and waves on the recording.

use maud::{Markup, html};

use crate::Result;
use crate::engine::View;
use crate::report::exhibit::{Exhibit, to_scale};
use crate::report::marks::all_found;
use crate::report::stored::Stored;
use crate::tables::Row;
use crate::tables::beats::BeatRow;
use crate::tables::fetal::FetalBeatRow;

/// The start of the first record, with our marks and the entries'.
pub(super) fn marks(view: &View, stored: &Stored) -> Result<Vec<Markup>> {
    let detector = stored.ours(FetalBeatRow::TABLE).or(stored.ours(BeatRow::TABLE));
    let step = detector.and_then(|detector| view.plan.steps.iter().position(|step| step.id == detector.id));
    let Some(record) = step.and_then(|step| view.first_records(step, 1).pop()) else {
        return Ok(Vec::new());
    };
    let recording = view.open(record)?;
    let exhibit = Exhibit {
        stored,
        record,
        recording: &recording,
    };
    let span_s = exhibit.span_around(0.0);
    let paper = exhibit.strip(span_s, None, all_found(stored, &[], record, recording.leads(), span_s)?);
    let caption = html! { "the start of the first record." };
    Ok(vec![exhibit.figure(&caption, &to_scale(&paper.draw()?), span_s)])
}
