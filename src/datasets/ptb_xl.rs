//! PTB-XL, whose table holds the statements, the patients and the folds.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::licences::CC_BY;
use crate::engine::{Database, Download, Extent, Project};
use crate::formats::Layout;
use crate::formats::names::base_name;
use crate::formats::sheet::{SheetRow, Wanted, whole_number};
use crate::signal::{HEALTHY, INFARCTION, Label, OTHER, Territory};
use crate::tables::sheet::read_sheet;
use crate::{Error, Result};

/// In version 1.0.3; the first had 38 more.
const RECORDS: usize = 21_799;
const TABLE_FILE: &str = "ptbxl_database.csv";
const ECG_ID: Wanted = Wanted::required("ecg_id");
const PATIENT: Wanted = Wanted::required("patient_id");
const STATEMENTS: Wanted = Wanted::required("scp_codes");
const FOLD: Wanted = Wanted::required("strat_fold");

/// The statements of the diagnostic class MI, by their subclass in `scp_statements.csv`.
const ANTERIOR: [&str; 6] = ["AMI", "ASMI", "ALMI", "INJAS", "INJAL", "INJLA"];
const INFERIOR: [&str; 6] = ["IMI", "ILMI", "IPMI", "IPLMI", "INJIN", "INJIL"];
const ELSEWHERE: [&str; 2] = ["LMI", "PMI"];

const DOWNLOADS: &[Download] = &[Download {
    name: "ptb-xl",
    folder: "ptb-xl",
    projects: &[Project::whole("ptb-xl/1.0.3")],
    common_files: &[TABLE_FILE, "scp_statements.csv"],
    licence: CC_BY,
    citation: "Wagner et al., Scientific Data 7, 154, 2020",
}];

pub(super) struct PtbXl;

impl Database for PtbXl {
    fn name(&self) -> &'static str {
        "ptb-xl"
    }

    fn extent(&self) -> Extent {
        Extent {
            title: "PTB-XL database",
            records: RECORDS,
        }
    }

    fn has_record(&self, name: &str) -> bool {
        Ecg::named(name).is_some()
    }

    fn has_layout(&self, layout: &Layout) -> bool {
        layout.has_leads(12..=12, 100.0) || layout.has_leads(12..=12, 500.0)
    }

    fn downloads(&self) -> &'static [Download] {
        DOWNLOADS
    }

    fn record_id(&self, record: &str) -> Option<String> {
        Ecg::named(record).map(|ecg| ecg.id.to_string())
    }

    fn label_file(&self) -> Option<&'static str> {
        Some(TABLE_FILE)
    }

    fn read_labels(&self, file: &Path, records: &[&str]) -> Result<Vec<Option<Label>>> {
        let rows = read_sheet(file, &[ECG_ID, PATIENT, STATEMENTS, FOLD])?;
        let labels: HashMap<i64, Label> = rows.iter().map(|row| parse_row(file, row)).collect::<Result<_>>()?;
        Ok(records
            .iter()
            .map(|record| labels.get(&Ecg::named(record)?.id).cloned())
            .collect())
    }

    /// Of an ECG that is there at both rates, the one at 100 Hz is kept.
    fn copies(&self, records: &[&str]) -> Vec<Option<&'static str>> {
        let ecgs: Vec<Option<Ecg>> = records.iter().map(|record| Ecg::named(record)).collect();
        let at_100_hz: HashSet<i64> = ecgs
            .iter()
            .flatten()
            .filter(|ecg| !ecg.is_500_hz)
            .map(|ecg| ecg.id)
            .collect();
        let is_copy = |ecg: &Ecg| ecg.is_500_hz && at_100_hz.contains(&ecg.id);
        ecgs.into_iter()
            .map(|ecg| ecg.filter(is_copy).and(Some("the same ECG is read at 100 Hz")))
            .collect()
    }
}

/// What a name such as `00001_lr` says.
struct Ecg {
    id: i64,
    is_500_hz: bool,
}

impl Ecg {
    fn named(record: &str) -> Option<Self> {
        let (number, rate) = base_name(record).split_once('_')?;
        let is_500_hz = match rate {
            "lr" => false,
            "hr" => true,
            _ => return None,
        };
        Some(Self {
            id: number.parse().ok()?,
            is_500_hz,
        })
    }
}

/// An ECG's id and label. A statement counts whatever its likelihood.
fn parse_row(file: &Path, row: &SheetRow<4>) -> Result<(i64, Label)> {
    let [ecg_id, patient, statements, fold] = &row.cells;
    let number = |column: Wanted, cell: &str| {
        let fault = || {
            format!(
                "line {}: `{}` is `{cell}`, not a whole number",
                row.line, column.heading
            )
        };
        whole_number(cell).ok_or_else(|| Error::input(file, fault()))
    };
    let subject = Some(number(PATIENT, patient)?.to_string());
    let fold = i32::try_from(number(FOLD, fold)?).ok();

    // The cell is a Python dictionary: {'NORM': 100.0, 'SR': 0.0}.
    let statements: Vec<String> = statements
        .split(['\'', '"'])
        .skip(1)
        .step_by(2)
        .map(String::from)
        .collect();
    let has = |codes: &[&str]| statements.iter().any(|statement| codes.contains(&statement.as_str()));
    let is_infarction = has(&ANTERIOR) || has(&INFERIOR) || has(&ELSEWHERE);
    let territory = is_infarction.then(|| Territory::of_walls(has(&ANTERIOR), has(&INFERIOR)));
    let class = if is_infarction {
        INFARCTION
    } else if has(&["NORM"]) {
        HEALTHY
    } else {
        OTHER
    };
    Ok((
        number(ECG_ID, ecg_id)?,
        Label {
            class: class.into(),
            territory,
            statements,
            subject,
            fold,
        },
    ))
}
