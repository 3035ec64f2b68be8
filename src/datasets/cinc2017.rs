//! The training set of the 2017 PhysioNet/CinC Challenge: short single-lead records, each of one class.

use std::collections::HashMap;
use std::path::Path;

use super::licences::ODC_BY;
use crate::engine::{Database, Download, Extent, Project};
use crate::formats::encoding::{decode, numbered_lines};
use crate::formats::names::base_name;
use crate::formats::{Layout, read_whole};
use crate::signal::{FIBRILLATION, Label};
use crate::{Error, Result};

const LABELS_FILE: &str = "REFERENCE.csv";
const MAX_BYTES: u64 = 1 << 24;
/// Each letter of that file, and the class that it stands for.
const CLASSES: [(&str, &str); 4] = [("N", "normal"), ("A", FIBRILLATION), ("O", "other"), ("~", "noisy")];

const DOWNLOADS: &[Download] = &[Download {
    name: "cinc2017",
    folder: "cinc2017",
    projects: &[Project {
        path: "challenge-2017/1.0.0",
        prefix: "training/",
        left_out: &[],
    }],
    common_files: &["training/REFERENCE.csv"],
    licence: ODC_BY,
    citation: "Clifford et al., Computing in Cardiology 44, 2017",
}];

pub(super) struct Cinc2017;

impl Database for Cinc2017 {
    fn name(&self) -> &'static str {
        "cinc2017"
    }

    fn extent(&self) -> Extent {
        Extent {
            title: "training set of the 2017 PhysioNet/CinC Challenge",
            records: 8528,
        }
    }

    fn has_record(&self, name: &str) -> bool {
        let digits = name.strip_prefix('A').unwrap_or_default();
        digits.len() == 5 && digits.bytes().all(|digit| digit.is_ascii_digit())
    }

    fn has_layout(&self, layout: &Layout) -> bool {
        layout.has_leads(1..=1, 300.0)
    }

    fn downloads(&self) -> &'static [Download] {
        DOWNLOADS
    }

    fn label_file(&self) -> Option<&'static str> {
        Some(LABELS_FILE)
    }

    fn claims_table(&self, records: &[&str]) -> bool {
        records.iter().any(|record| self.has_record(base_name(record)))
    }

    fn read_labels(&self, file: &Path, records: &[&str]) -> Result<Vec<Option<Label>>> {
        let text = decode(&read_whole(file, MAX_BYTES)?);
        let mut classes = HashMap::new();
        for (number, line) in numbered_lines(&text).filter(|(_, line)| !line.trim().is_empty()) {
            let cells: Vec<&str> = line
                .split([',', ';'])
                .map(|cell| cell.trim().trim_matches('"'))
                .collect();
            let class = CLASSES.iter().find(|(letter, _)| cells.get(1) == Some(letter));
            match class {
                Some(&(_, class)) => _ = classes.insert(base_name(cells[0]), class),
                // A heading that a spreadsheet has added.
                None if number == 1 && !self.has_record(base_name(cells[0])) => {}
                None => {
                    let cause = format!("line {number} is not a record and one of the classes N, A, O and ~");
                    return Err(Error::input(file, cause));
                }
            }
        }
        let label = |class: &&str| Label {
            class: (*class).into(),
            ..Label::default()
        };
        Ok(records
            .iter()
            .map(|record| classes.get(base_name(record)).map(label))
            .collect())
    }
}
