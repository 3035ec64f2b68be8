//! The stages: thin adapters that take parameters, call a method, and write rows.
//!
//! A new stage is one file in the folder of its topic, and one line in [`KINDS`].

mod alternans;
mod arrhythmia;
mod atrial;
mod beats;
mod cohort;
mod entries;
mod episodes;
mod evaluation;
mod faults;
mod fetal;
mod findings;
mod infarction;
mod ischemia;
mod late;
mod learning;
mod median_beats;
mod membrane;
mod model_json;
mod networks;
mod preprocess;
mod recordings;
pub(crate) mod references;
mod rhythm;
mod shared;
mod waves;

pub(crate) use self::median_beats::median_beats_of;
use crate::engine::Kind;

pub(crate) static KINDS: &[Kind] = &[
    recordings::write_signals::KIND,
    recordings::write_annotations::KIND,
    recordings::headers::KIND,
    recordings::export::KIND,
    entries::file::KIND,
    entries::command::KIND,
    entries::difference::KIND,
    preprocess::replace_outliers::KIND,
    preprocess::butterworth::KIND,
    preprocess::fir::KIND,
    preprocess::notch::KIND,
    preprocess::comb::KIND,
    preprocess::remove_baseline::KIND,
    preprocess::wavelet_detrend::KIND,
    preprocess::wavelet_denoise::KIND,
    preprocess::resample::KIND,
    preprocess::derive_leads::KIND,
    preprocess::quality::KIND,
    preprocess::exclude::KIND,
    beats::detect::KIND,
    beats::pan_tompkins::KIND,
    beats::export::KIND,
    beats::matching::KIND,
    beats::evaluate::KIND,
    arrhythmia::events::KIND,
    arrhythmia::matching::KIND,
    networks::lessons::KIND,
    beats::train::KIND,
    arrhythmia::train::KIND,
    atrial::train::KIND,
    waves::delineate::KIND,
    waves::zaichenko::KIND,
    waves::matching::KIND,
    waves::evaluate::KIND,
    waves::features::KIND,
    waves::examples::KIND,
    waves::train::KIND,
    ischemia::st_trend::KIND,
    ischemia::st_episodes::KIND,
    ischemia::t_episodes::KIND,
    ischemia::export_episodes::KIND,
    ischemia::polynomial_estimate::KIND,
    ischemia::muscle_noise::KIND,
    ischemia::sheptunov::KIND,
    ischemia::inject_st::KIND,
    ischemia::add_noise::KIND,
    ischemia::matching::ST_KIND,
    ischemia::matching::T_KIND,
    ischemia::matching::INJECTED_KIND,
    episodes::evaluate::KIND,
    faults::samples::KIND,
    faults::exclude::KIND,
    faults::beats::KIND,
    faults::train::KIND,
    findings::read::KIND,
    findings::ecgs::KIND,
    findings::vector::KIND,
    findings::train::KIND,
    findings::evaluate::KIND,
    findings::evaluate::ENTRY_KIND,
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
    learning::evaluate::ENTRY_KIND,
    cohort::import::KIND,
    cohort::query::KIND,
    cohort::select::KIND,
    cohort::summarise::KIND,
    cohort::subgroups::KIND,
    cohort::agreement::KIND,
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
    alternans::ranks::KIND,
    alternans::ranks::SCORES_KIND,
    atrial::activity::KIND,
    atrial::episodes::KIND,
    atrial::agreement::KIND,
    atrial::matching::KIND,
    fetal::separate::KIND,
    fetal::matching::KIND,
    rhythm::variability::KIND,
    rhythm::phases::KIND,
    rhythm::vector::KIND,
    rhythm::intervals::MATCH_KIND,
    rhythm::intervals::EVALUATE_KIND,
    membrane::resting::KIND,
    membrane::action::KIND,
    membrane::ring::KIND,
];
