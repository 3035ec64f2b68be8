//! The stages: thin adapters that take parameters, call a method, and write rows.
//!
//! A new stage is one file here and one line in [`REGISTRY`].

mod add_noise;
mod alternans;
mod atrial;
mod butterworth;
mod comb;
mod delineate;
mod derive_leads;
mod detect_beats;
mod evaluate_beats;
mod evaluate_episodes;
mod evaluate_waves;
mod evaluation;
mod exclude;
mod export;
mod export_beats;
mod export_episodes;
mod features;
mod fetal;
mod filtering;
mod fir;
mod infarction;
mod inject_st;
mod late;
mod learning;
mod match_beats;
mod match_episodes;
mod match_waves;
mod membrane;
mod muscle_noise;
mod notch;
mod pan_tompkins;
mod polynomial_estimate;
mod quality;
mod remove_baseline;
mod replace_outliers;
mod resample;
mod rhythm;
mod sheptunov;
mod st_episodes;
mod st_trend;
mod t_episodes;
mod wavelet_denoise;
mod wavelet_detrend;
mod write_annotations;
mod write_signals;
mod zaichenko_points;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use self::infarction::median_beats_of;
use crate::Result;
use crate::engine::{Kind, Port, RecordContext};
use crate::signal::{Beat, BeatClass, LeadSet, Signal, Species, millivolts_per};
use crate::tables::Row;
use crate::tables::beats::BeatRow;

pub(crate) static REGISTRY: &[Kind] = &[
    write_signals::KIND,
    write_annotations::KIND,
    export::KIND,
    replace_outliers::KIND,
    butterworth::KIND,
    fir::KIND,
    notch::KIND,
    comb::KIND,
    remove_baseline::KIND,
    wavelet_detrend::KIND,
    wavelet_denoise::KIND,
    resample::KIND,
    derive_leads::KIND,
    quality::KIND,
    exclude::KIND,
    detect_beats::KIND,
    pan_tompkins::KIND,
    export_beats::KIND,
    match_beats::KIND,
    evaluate_beats::KIND,
    delineate::KIND,
    zaichenko_points::KIND,
    match_waves::KIND,
    evaluate_waves::KIND,
    features::KIND,
    st_trend::KIND,
    st_episodes::KIND,
    t_episodes::KIND,
    export_episodes::KIND,
    polynomial_estimate::KIND,
    muscle_noise::KIND,
    sheptunov::KIND,
    inject_st::KIND,
    add_noise::KIND,
    match_episodes::ST_KIND,
    match_episodes::T_KIND,
    match_episodes::INJECTED_KIND,
    evaluate_episodes::KIND,
    infarction::decide::KIND,
    infarction::beat_vector::KIND,
    infarction::cycle_vectors::KIND,
    infarction::signs::KIND,
    infarction::locate::KIND,
    learning::labels::KIND,
    learning::split::KIND,
    learning::examples::KIND,
    learning::balance::KIND,
    learning::augment::KIND,
    learning::train::KIND,
    learning::predict::KIND,
    learning::classify::KIND,
    learning::evaluate::KIND,
    late::ventricular::KIND,
    late::atrial::KIND,
    late::eigen::KIND,
    late::clusters::KIND,
    late::inject::KIND,
    late::evaluate::VERDICTS_KIND,
    late::evaluate::RECOVERY_KIND,
    alternans::measure::KIND,
    alternans::inject::KIND,
    alternans::evaluate::INJECTED_KIND,
    alternans::evaluate::RANKS_KIND,
    atrial::activity::KIND,
    atrial::episodes::KIND,
    atrial::agreement::KIND,
    match_episodes::AF_KIND,
    fetal::KIND,
    match_beats::FETAL_KIND,
    rhythm::variability::KIND,
    rhythm::phases::KIND,
    rhythm::vector::KIND,
    rhythm::intervals::MATCH_KIND,
    rhythm::intervals::EVALUATE_KIND,
    membrane::resting::KIND,
    membrane::action::KIND,
    membrane::ring::KIND,
];

const BEATS: Port = Port {
    name: "beats",
    tables: &[BeatRow::TABLE],
};

/// The keys of every stage that looks at heartbeats.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Heart {
    /// The leads to use, in any usual spelling. By default all ECG leads.
    leads: Vec<String>,
    /// Whose heart: it scales every time constant.
    species: Species,
}

impl Heart {
    fn select<'a>(&self, context: &mut RecordContext, signal: &'a dyn Signal) -> Result<LeadSet<'a>> {
        select_leads(context, signal, &self.leads)
    }
}

/// Says which lead has amplitudes that are not known to be a voltage, if any has.
fn unitless(leads: &LeadSet) -> Option<String> {
    let lead = (0..leads.count())
        .map(|lead| leads.lead(lead))
        .find(|lead| millivolts_per(&lead.units).is_none())?;
    Some(format!(
        "`{}` has the unit `{}`, which is no voltage",
        lead.name, lead.units
    ))
}

/// The beats at [`BEATS`], in samples of `leads`. Those of a detector without classes count as normal.
fn read_beats(context: &RecordContext, leads: &LeadSet) -> Result<Vec<Beat>> {
    let beat = |row: BeatRow| Beat {
        sample: ((row.time_s * leads.fs).round() as u64).min(leads.len - 1),
        class: row.class().unwrap_or(BeatClass::Normal),
        after_gap: row.rr_ms.is_none(),
    };
    context.map_rows(&BEATS, |row| Some(beat(row)))
}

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
    if crate::formats::wfdb::is_annotator(annotator) {
        Vec::new()
    } else {
        vec![fault]
    }
}
