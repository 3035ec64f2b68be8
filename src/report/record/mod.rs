//! The whole page of one record. Each part is there if the run has its tables.

mod holter;
mod resting;

use maud::{Markup, html};

use super::exhibit::Exhibit;
use super::frame::Section;
use super::text::{duration, short};
use crate::Result;
use crate::signal::highest_rate;
use crate::tables::Row;
use crate::tables::arrhythmia::HolterRow;
use crate::tables::recordings::HeaderRow;
use crate::tables::run::{FailureRow, SkippedRow, WarningRow};
use crate::text::counted;

/// Without a Holter's summary, a longer record still gets its trends.
const MAX_RESTING_S: f64 = 120.0;
const MAX_REMARKS: usize = 40;

/// The answer that the page opens with, and its sections. `trace` is the stretch that was asked for, with all marks.
pub(super) fn parts(exhibit: &Exhibit, trace: Markup) -> Result<(Markup, Vec<Section>)> {
    let summary = exhibit.stored.our_rows::<HolterRow>(exhibit.record)?.pop();
    let (of_ecg, [measurements, findings, medians]) = resting::parts(exhibit)?;
    let (of_holter, of_long) = if summary.is_some() || exhibit.duration_s() > MAX_RESTING_S {
        holter::parts(exhibit, summary.as_ref())?
    } else {
        (html! {}, Vec::new())
    };

    let opening = html! { (of_holter) (of_ecg) p { (short(&facts(exhibit)?)) } };
    let of_short = [("trace", "Trace", trace), medians, measurements, findings];
    Ok((opening, of_long.into_iter().chain(of_short).collect()))
}

/// No date, and nothing else that could name the patient.
fn facts(exhibit: &Exhibit) -> Result<String> {
    let leads = exhibit.recording.leads();
    let rate = highest_rate(leads).map_or(String::new(), |fs| format!(" at {} Hz", fs as f32));
    let mut facts = vec![format!(
        "{} of {}{rate}",
        duration(exhibit.duration_s()),
        counted(leads.len(), "channel")
    )];
    if let Some(header) = exhibit.stored.our_rows::<HeaderRow>(exhibit.record)?.pop() {
        facts.extend(header.sex);
        facts.extend(header.age_years.map(|age| format!("{age:.0} years")));
    }
    Ok(facts.join("; ") + ".")
}

/// What failed, was skipped or was doubted in this record.
pub(super) fn remarks(exhibit: &Exhibit) -> Result<Markup> {
    let mut lines: Vec<[String; 3]> = Vec::new();
    for (table, what) in [
        (FailureRow::TABLE, "failed"),
        (SkippedRow::TABLE, "skipped"),
        (WarningRow::TABLE, "warning"),
    ] {
        exhibit.stored.scan(None, table.name, &[], |batch| {
            let [records, stages, messages] =
                ["record", "stage", "message"].map(|column| super::stored::texts(batch, column));
            for ((record, stage), message) in records.zip(stages).zip(messages) {
                if record == Some(exhibit.record) && lines.len() < MAX_REMARKS {
                    lines.push([Some(what), stage, message].map(|text| short(text.unwrap_or_default())));
                }
            }
        })?;
    }
    Ok(html! { @if !lines.is_empty() {
        div.scroll { table {
            tr { th { "what" } th.text { "stage" } th.text { "why" } }
            @for [what, stage, message] in lines { tr { td { (what) } td.text { (stage) } td.long { (message) } } }
        } }
    } })
}
