use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::inputs::FINDINGS;
use crate::Result;
use crate::dsp::stats::median;
use crate::engine::{CohortContext, CohortStage, Fate, Group, Kind, Parameters, Port};
use crate::methods::faults::FaultKind;
use crate::methods::findings::replaces_p_waves;
use crate::methods::findings::vocabulary::{REPORTED, place_in_report};
use crate::stages::faults::FAULTS;
use crate::stages::median_beats::MEDIAN_BEATS;
use crate::stages::preprocess::exclude::QUALITY;
use crate::tables::Row;
use crate::tables::faults::FaultRow;
use crate::tables::findings::{EcgRow, EcgSummary, FindingVerdict};
use crate::tables::preprocess::WindowVerdict;
use crate::tables::run::{FAILED, OK, SKIPPED};
use crate::tables::waves::features::RecordMeasures;
use crate::text::counted;

const BEAT_FAULTS: Port = Port {
    name: "beat_faults",
    ..FAULTS
};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Ecgs>("ecgs")
    .takes(&[FINDINGS, MEDIAN_BEATS, QUALITY, FAULTS, BEAT_FAULTS])
    .writes(&[EcgRow::TABLE]);

const FAULTY: &str = "faulty";
const PARTIAL: &str = "partial";
const STATUSES: [&str; 5] = [OK, PARTIAL, FAULTY, SKIPPED, FAILED];
/// With these faults, the limb leads as recorded give wrong axes and voltages.
const OF_LIMBS: [FaultKind; 5] = [
    FaultKind::WrongUnit,
    FaultKind::Einthoven,
    FaultKind::LegElectrode,
    FaultKind::LimbElectrodes,
    FaultKind::Inverted,
];

/// Gathers the quality, faults, measurements and findings of each ECG into one row.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Ecgs {}

impl Parameters for Ecgs {}

/// What the stages wrote of one record.
#[derive(Clone, Default)]
struct Ecg {
    windows: usize,
    usable_windows: usize,
    usable_leads: BTreeSet<i32>,
    /// The names of those with an unusable window.
    troubled_leads: BTreeMap<i32, String>,
    noise_uv: Vec<f32>,
    faults: Vec<FaultRow>,
    measures: Option<Box<RecordMeasures>>,
    /// The names of those that are present; `None` when none was judged.
    findings: Option<Vec<String>>,
    row: EcgRow,
}

impl CohortStage for Ecgs {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let mut overview = Overview::default();
        for groups in context.groups().chunks(rayon::current_num_threads()) {
            for rows in groups.par_iter().map(rows_of).collect::<Result<Vec<_>>>()? {
                rows.iter().for_each(|(_, row)| overview.add(row));
                context.write_records(rows)?;
            }
        }
        context.note(overview.sentence());
        Ok(())
    }
}

/// Each after its record.
fn rows_of(group: &Group) -> Result<Vec<(String, EcgRow)>> {
    let records = group.records();
    let mut ecgs = vec![Ecg::default(); records.len()];
    group.visit_rows(&QUALITY, |ecg, window| ecgs[ecg].add_window(window))?;
    for port in [&FAULTS, &BEAT_FAULTS] {
        group.visit_rows(port, |ecg, fault| ecgs[ecg].faults.push(fault))?;
    }
    group.visit_rows(&MEDIAN_BEATS, |ecg, measures| {
        ecgs[ecg].measures = Some(Box::new(measures))
    })?;
    group.visit_rows(&FINDINGS, |ecg, finding| ecgs[ecg].add_finding(finding))?;

    let row = |(record, ecg): (&str, Ecg)| Ok((record.into(), ecg.into_row(&group.fate(&FINDINGS, record)?)));
    records.into_iter().zip(ecgs).map(row).collect()
}

/// How many ECGs have each status, and each finding.
#[derive(Default)]
struct Overview {
    statuses: [usize; STATUSES.len()],
    findings: [usize; REPORTED.len()],
}

impl Overview {
    fn add(&mut self, row: &EcgRow) {
        for (count, status) in self.statuses.iter_mut().zip(STATUSES) {
            *count += usize::from(row.summary.status == status);
        }
        for (count, present) in self.findings.iter_mut().zip(row.present) {
            *count += usize::from(present == Some(true));
        }
    }

    fn sentence(&self) -> String {
        let listed = |names: &[&str], counts: &[usize]| {
            let found = names.iter().zip(counts).filter(|(_, count)| **count > 0);
            Vec::from_iter(found.map(|(name, count)| format!("{name} {count}"))).join(", ")
        };
        let findings = listed(&REPORTED, &self.findings);
        format!(
            "{}: {}. Found: {}.",
            counted(self.statuses.iter().sum(), "ECG"),
            listed(&STATUSES, &self.statuses),
            if findings.is_empty() { "nothing" } else { &findings }
        )
    }
}

impl Ecg {
    fn add_window(&mut self, window: WindowVerdict) {
        self.windows += 1;
        self.noise_uv.extend(window.noise_uv.map(|noise| noise as f32));
        if window.usable {
            self.usable_windows += 1;
            self.usable_leads.insert(window.lead_index);
        } else {
            self.troubled_leads.insert(window.lead_index, window.lead);
        }
    }

    fn add_finding(&mut self, finding: FindingVerdict) {
        if let Some(place) = REPORTED.iter().position(|&name| name == finding.finding) {
            self.row.present[place] = Some(finding.present);
            self.row.scores[place] = Some(finding.score);
        }
        self.findings
            .get_or_insert_default()
            .extend(finding.present.then_some(finding.finding));
    }

    fn has_fault(&self, kinds: &[FaultKind]) -> bool {
        self.faults
            .iter()
            .any(|fault| kinds.iter().any(|kind| kind.name() == fault.fault))
    }

    /// The likely reason why some findings were not judged.
    fn lack(&self) -> String {
        let unusable = self
            .troubled_leads
            .iter()
            .filter(|(index, _)| !self.usable_leads.contains(index));
        let unusable = Vec::from_iter(unusable.map(|(_, name)| name.as_str()));
        if self.faults.iter().any(|fault| !fault.readable) {
            "because of that".into()
        } else if !unusable.is_empty() {
            format!("without {}", unusable.join(", "))
        } else {
            "for lack of standard leads, a voltage, 100 Hz, a wave, or training".into()
        }
    }

    /// With its reason.
    fn status(&self, fate: &Fate) -> (&'static str, Option<String>) {
        let mut reasons: Vec<String> = self.faults.iter().map(|fault| fault.message.clone()).collect();
        let unjudged = REPORTED
            .into_iter()
            .zip(self.row.present)
            .filter(|(_, present)| present.is_none());
        let unjudged: Vec<&str> = unjudged.map(|(name, _)| name).collect();
        let (status, reason) = match fate {
            Fate::Failed => return (FAILED, Some("`failures` has the cause".into())),
            Fate::Skipped(reason) => (SKIPPED, Some(reason.to_string())),
            Fate::Done if unjudged.is_empty() => (OK, None),
            Fate::Done => (
                PARTIAL,
                Some(format!("not judged {}: {}", self.lack(), unjudged.join(", "))),
            ),
        };
        reasons.extend(reason.filter(|reason| !self.faults.iter().any(|fault| fault.message == *reason)));
        (
            if self.faults.is_empty() { status } else { FAULTY },
            (!reasons.is_empty()).then(|| reasons.join(". ")),
        )
    }

    /// Why the P wave that was measured is none, if the reading says so.
    fn false_p(&self) -> Option<String> {
        let is_likely = |name: &&str| {
            let place = place_in_report(name);
            let found = self.row.present[place].zip(self.row.scores[place]);
            found.is_some_and(|(present, score)| replaces_p_waves(name, present, score))
        };
        REPORTED
            .into_iter()
            .find(is_likely)
            .map(|name| format!("`{name}` was found"))
    }

    fn into_row(self, fate: &Fate) -> EcgRow {
        let (status, reason) = self.status(fate);
        let kinds: Vec<&str> = self.faults.iter().map(|fault| fault.fault.as_str()).collect();
        let is_rated = self.windows > 0;

        // The measurements, for as far as each kind can be trusted.
        let timed = self
            .measures
            .as_deref()
            .filter(|_| !self.has_fault(&[FaultKind::WrongRate]));
        let of_limbs = timed.filter(|_| !self.has_fault(&OF_LIMBS));
        let of_all_leads = of_limbs.filter(|_| !self.has_fault(&[FaultKind::ChestElectrodes]));
        let false_p = self.false_p();
        let of_p = timed.filter(|_| false_p.is_none());

        let summary = EcgSummary {
            status: status.into(),
            reason,
            faults: (!kinds.is_empty()).then(|| kinds.join(";")),
            findings: self.findings.as_ref().map(|names| names.join(";")),
            quality: is_rated.then(|| self.usable_windows as f64 / self.windows as f64),
            usable_leads: is_rated.then_some(self.usable_leads.len() as i32),
            noise_uv: median(self.noise_uv.iter().copied()).map(f64::from),
            beats: timed.map(|measures| measures.beats),
            heart_rate_bpm: timed.and_then(|measures| measures.heart_rate_bpm),
            p_ms: of_p.and_then(|measures| measures.p_ms),
            pr_ms: of_p.and_then(|measures| measures.pr_ms),
            pr_reason: timed.and_then(|measures| measures.pr_reason.clone()).or(false_p),
            blocked_p_waves: of_p.and_then(|measures| measures.blocked_p_waves),
            qrs_ms: timed.and_then(|measures| measures.qrs_ms),
            qt_ms: timed.and_then(|measures| measures.qt_ms),
            qtc_bazett_ms: timed.and_then(|measures| measures.qtc_bazett_ms),
            qtc_fridericia_ms: timed.and_then(|measures| measures.qtc_fridericia_ms),
            qtc_framingham_ms: timed.and_then(|measures| measures.qtc_framingham_ms),
            qtc_hodges_ms: timed.and_then(|measures| measures.qtc_hodges_ms),
            p_axis_deg: of_p.and(of_limbs).and_then(|measures| measures.p_axis_deg),
            qrs_axis_deg: of_limbs.and_then(|measures| measures.qrs_axis_deg),
            t_axis_deg: of_limbs.and_then(|measures| measures.t_axis_deg),
            qrs_t_angle_deg: of_limbs.and_then(|measures| measures.qrs_t_angle_deg),
            spatial_qrs_t_angle_deg: of_all_leads.and_then(|measures| measures.spatial_qrs_t_angle_deg),
            sokolow_lyon_uv: of_all_leads.and_then(|measures| measures.sokolow_lyon_uv),
            cornell_uv: of_all_leads.and_then(|measures| measures.cornell_uv),
        };
        EcgRow { summary, ..self.row }
    }
}
