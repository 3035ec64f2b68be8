//! PTB-XL, whose table holds the statements, the patients and the folds.

use std::collections::HashMap;

use crate::formats::sheet::{Sheet, Wanted, whole_number};
use crate::signal::{HEALTHY, INFARCTION, Label, OTHER, Territory};
use crate::{Error, Result};

/// In version 1.0.3; the first had 38 more.
pub(super) const RECORDS: usize = 21_799;
pub(crate) const TABLE_FILE: &str = "ptbxl_database.csv";
pub(crate) const COLUMNS: &Wanted = &[
    ("ecg_id", true),
    ("patient_id", true),
    ("scp_codes", true),
    ("strat_fold", true),
];

/// The statements of the diagnostic class MI, by their subclass in `scp_statements.csv`.
const ANTERIOR: [&str; 6] = ["AMI", "ASMI", "ALMI", "INJAS", "INJAL", "INJLA"];
const INFERIOR: [&str; 6] = ["IMI", "ILMI", "IPMI", "IPLMI", "INJIN", "INJIL"];
const ELSEWHERE: [&str; 2] = ["LMI", "PMI"];

/// The number of the ECG that a record such as `00001_lr` holds, and whether it is the copy at 500 Hz.
pub(crate) fn ecg_id(record: &str) -> Option<(i64, bool)> {
    let (number, rate) = super::base_name(record).split_once('_')?;
    Some((
        number.parse().ok()?,
        ["lr", "hr"].iter().position(|own| *own == rate)? == 1,
    ))
}

/// The label of each ECG, from the table's [`COLUMNS`]. A statement counts whatever its likelihood.
pub(crate) fn labels(sheet: &Sheet) -> Result<HashMap<i64, Label>> {
    let label = |(line, cells): &(u64, Vec<String>)| {
        let number = |column: usize| {
            let fault = || {
                format!(
                    "line {line}: `{}` is `{}`, not a whole number",
                    COLUMNS[column].0, cells[column]
                )
            };
            whole_number(&cells[column]).ok_or_else(|| Error::input(&sheet.path, fault()))
        };
        // The cell is a Python dictionary: {'NORM': 100.0, 'SR': 0.0}.
        let statements: Vec<String> = cells[2]
            .split(['\'', '"'])
            .skip(1)
            .step_by(2)
            .map(String::from)
            .collect();
        let has = |codes: &[&str]| statements.iter().any(|statement| codes.contains(&statement.as_str()));
        let territory = Some(Territory::of_walls(has(&ANTERIOR), has(&INFERIOR)))
            .filter(|&territory| territory != Territory::Other || has(&ELSEWHERE));
        let class = territory
            .map_or(if has(&["NORM"]) { HEALTHY } else { OTHER }, |_| INFARCTION)
            .into();
        let (subject, fold) = (Some(number(1)?.to_string()), i32::try_from(number(3)?).ok());
        Ok((
            number(0)?,
            Label {
                class,
                territory,
                statements,
                subject,
                fold,
            },
        ))
    };
    sheet.rows.iter().map(label).collect()
}
