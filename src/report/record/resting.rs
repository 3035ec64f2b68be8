//! A resting ECG's reading: its findings with their reasons, its measurements and its median beats.

use maud::{Markup, html};

use crate::Result;
use crate::methods::findings::vocabulary::{REPORTED, words_of};
use crate::report::ecg_paper::median_beats;
use crate::report::exhibit::{Exhibit, to_scale};
use crate::report::frame::{Section, table};
use crate::report::text::{capitalised, short};
use crate::tables::faults::FaultRow;
use crate::tables::findings::{EcgSummary, FindingRow};
use crate::tables::infarction::InfarctionRow;
use crate::tables::recordings::HeaderRow;
use crate::tables::waves::features::{MedianBeatRow, RecordMeasures};
use crate::tables::{Row, run};

/// The measurements stand in tables side by side.
const ROWS_OF_A_TABLE: usize = 4;

/// The opening, and the sections of the measurements, the findings and the median beats.
pub(super) fn parts(exhibit: &Exhibit) -> Result<(Markup, [Section; 3])> {
    let Exhibit { stored, record, .. } = *exhibit;
    let ecg = match stored.our_rows::<EcgSummary>(record)?.pop() {
        Some(ecg) => Some(ecg),
        None => stored.our_rows::<RecordMeasures>(record)?.pop().map(as_summary),
    };
    let header = stored.our_rows::<HeaderRow>(record)?.pop().unwrap_or_default();
    let findings = stored.our_rows::<FindingRow>(record)?;
    let infarction = stored
        .our_rows::<InfarctionRow>(record)?
        .pop()
        .filter(|_| findings.is_empty());
    let mut faults = Vec::new();
    for stage in stored.writers(FaultRow::TABLE) {
        faults.extend(stored.rows::<FaultRow>(stage, record)?);
    }
    let medians = stored.our_rows::<MedianBeatRow>(record)?;

    let doubt = ecg
        .as_ref()
        .and_then(|ecg| ecg.reason.as_ref())
        .filter(|_| faults.is_empty());
    let opening = html! {
        @if !findings.is_empty() { p.answer { (reading(&findings)) } }
        @if let Some(row) = infarction { p.answer { (short(&row.conclusion)) } }
        @for fault in &faults { p.bad { "Fault: " (short(&fault.message)) "." } }
        @if let Some(doubt) = doubt { p.bad { "Not read in full: " (short(doubt)) "." } }
        @if let Some(ecg) = &ecg { (headline(ecg)) }
    };
    let with_p = ecg.as_ref().is_some_and(|ecg| ecg.p_ms.is_some());
    let sections = [
        (
            "measurements",
            "Measurements",
            html! { @if let Some(ecg) = &ecg { (measurements(ecg, &header)) } },
        ),
        ("findings", "Findings and their reasons", reasons(&findings)),
        (
            "medians",
            "Median beats",
            html! { @if !medians.is_empty() { (to_scale(&median_beats(&medians, with_p))) } },
        ),
    ];
    Ok((opening, sections))
}

/// For a run that measures, but has no table `ecgs`.
fn as_summary(measures: RecordMeasures) -> EcgSummary {
    EcgSummary {
        status: run::OK.into(),
        heart_rate_bpm: measures.heart_rate_bpm,
        p_ms: measures.p_ms,
        pr_ms: measures.pr_ms,
        pr_reason: measures.pr_reason,
        qrs_ms: measures.qrs_ms,
        qt_ms: measures.qt_ms,
        qtc_bazett_ms: measures.qtc_bazett_ms,
        qtc_fridericia_ms: measures.qtc_fridericia_ms,
        p_axis_deg: measures.p_axis_deg,
        qrs_axis_deg: measures.qrs_axis_deg,
        t_axis_deg: measures.t_axis_deg,
        sokolow_lyon_uv: measures.sokolow_lyon_uv,
        cornell_uv: measures.cornell_uv,
        ..EcgSummary::default()
    }
}

fn reading(findings: &[FindingRow]) -> String {
    let present: Vec<String> = findings
        .iter()
        .filter(|row| row.present)
        .map(|row| words_of(&row.finding))
        .collect();
    if present.is_empty() {
        "No finding reaches its threshold, nor was the ECG read as normal.".into()
    } else {
        short(&format!("Read as: {}.", present.join("; ")))
    }
}

fn headline(ecg: &EcgSummary) -> Markup {
    let measures = [
        ("rate", ecg.heart_rate_bpm, " a minute"),
        ("PR", ecg.pr_ms, " ms"),
        ("QRS", ecg.qrs_ms, " ms"),
        ("QT", ecg.qt_ms, " ms"),
        ("QTc by Fridericia", ecg.qtc_fridericia_ms, " ms"),
        ("QRS axis", ecg.qrs_axis_deg, "°"),
    ];
    let known = measures
        .iter()
        .filter_map(|(name, value, unit)| Some(format!("{name} {:.0}{unit}", (*value)?)));
    let line = Vec::from_iter(known).join(", ");
    html! { @if !line.is_empty() { p { (capitalised(&line)) "." } } }
}

/// Beside the machine's, if the file has any.
fn measurements(ecg: &EcgSummary, header: &HeaderRow) -> Markup {
    let measures = [
        (
            "Heart rate, a minute",
            ecg.heart_rate_bpm,
            header.machine_heart_rate_bpm,
        ),
        ("P wave, ms", ecg.p_ms, None),
        ("PR, ms", ecg.pr_ms, header.machine_pr_ms),
        ("QRS, ms", ecg.qrs_ms, header.machine_qrs_ms),
        ("QT, ms", ecg.qt_ms, header.machine_qt_ms),
        ("QTc by Bazett, ms", ecg.qtc_bazett_ms, header.machine_qtc_ms),
        ("QTc by Fridericia, ms", ecg.qtc_fridericia_ms, None),
        ("P axis, degrees", ecg.p_axis_deg, header.machine_p_axis_deg),
        ("QRS axis, degrees", ecg.qrs_axis_deg, header.machine_qrs_axis_deg),
        ("T axis, degrees", ecg.t_axis_deg, header.machine_t_axis_deg),
        ("Sokolow-Lyon, µV", ecg.sokolow_lyon_uv, None),
        ("Cornell, µV", ecg.cornell_uv, None),
    ];
    if measures.iter().all(|(_, ours, machine)| ours.or(*machine).is_none()) {
        return html! {};
    }
    let columns = if measures.iter().any(|(.., machine)| machine.is_some()) {
        3
    } else {
        2
    };
    let shown = |value: Option<f64>| value.map_or("–".into(), |value| format!("{:.0}", value.round() + 0.0));
    let rows = measures.map(|(name, ours, machine)| [name.into(), shown(ours), shown(machine)][..columns].to_vec());
    html! {
        div.row { @for rows in rows.chunks(ROWS_OF_A_TABLE) { (table(&["measure", "ours", "the machine's"][..columns], 1, rows.to_vec())) } }
        @if let Some(reason) = &ecg.pr_reason { p { "No PR interval: " (short(reason)) "." } }
        @if header.machine_qtc_ms.is_some() { p.quiet { "A machine's QTc is mostly, but not always, Bazett's." } }
    }
}

/// Those that are present come first.
fn reasons(findings: &[FindingRow]) -> Markup {
    if findings.is_empty() {
        return html! {};
    }
    let mut rows: Vec<&FindingRow> = findings.iter().collect();
    rows.sort_by_key(|row| !row.present);
    let unjudged = REPORTED
        .into_iter()
        .filter(|name| findings.iter().all(|row| row.finding != *name));
    let unjudged: Vec<String> = unjudged.map(words_of).collect();
    html! {
        div.scroll { table {
            thead { tr { th { "finding" } th.text { "found" } th { "score" } th.text { "for it, or against it" } } }
            @for row in rows {
                tr.found[row.present] {
                    td { (short(&capitalised(&words_of(&row.finding)))) }
                    td.text { (if row.present { "yes" } else { "no" }) }
                    td { (format!("{:.2}", row.score)) }
                    td.long { (short(&row.reason)) }
                }
            }
        } }
        @if !unjudged.is_empty() { p { "Not judged: " (unjudged.join("; ")) "." } }
        p.quiet { "A score runs from 0 to 1. Each finding has its own threshold, which for a rare one lies well below 0.5." }
    }
}
