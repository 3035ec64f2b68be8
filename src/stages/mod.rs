//! The stages: thin adapters that take parameters, call a method, and write rows.
//!
//! A new stage is one file here and one line in [`REGISTRY`].

mod detect_beats;
mod evaluate_beats;
mod evaluation;
mod export;
mod export_beats;
mod match_beats;
mod pan_tompkins;
mod write_annotations;
mod write_signals;

use crate::Result;
use crate::engine::{Kind, Port, RecordContext};
use crate::signal::{LeadSet, Signal};
use crate::tables::Row;
use crate::tables::beats::BeatRow;

pub(crate) static REGISTRY: &[Kind] = &[
    write_signals::KIND,
    write_annotations::KIND,
    export::KIND,
    detect_beats::KIND,
    pan_tompkins::KIND,
    export_beats::KIND,
    match_beats::KIND,
    evaluate_beats::KIND,
];

const BEATS: Port = Port { name: "beats", tables: &[BeatRow::TABLE] };

/// The leads called `names` or else all ECG leads, with a warning when they had to be guessed.
fn select_leads<'a>(context: &mut RecordContext, signal: &'a dyn Signal, names: &[String]) -> Result<LeadSet<'a>> {
    let leads = LeadSet::select(signal, names)?;
    if leads.guessed {
        let names: Vec<_> = (0..leads.count()).map(|lead| &leads.lead(lead).name).collect();
        context.warn([format!(
            "no channel is named as an ECG lead, so {names:?} are taken for ECG; `leads` chooses others"
        )]);
    }
    Ok(leads)
}

fn annotator_fault(annotator: &str) -> Vec<(&'static str, String)> {
    let fault = ("annotator", "an annotator's name is letters, digits and `_`".to_owned());
    if crate::formats::wfdb::is_annotator(annotator) { Vec::new() } else { vec![fault] }
}
