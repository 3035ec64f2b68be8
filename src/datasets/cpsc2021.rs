//! The training sets of the 2021 China Physiological Signal Challenge, named `data_SUBJECT_NUMBER`.

use super::licences::CC_BY;
use crate::engine::{Database, Download, Extent, Project};
use crate::formats::Layout;
use crate::formats::names::base_name;
use crate::signal::Description;

const PREFIX: &str = "data_";

const DOWNLOADS: &[Download] = &[Download {
    name: "cpsc2021",
    folder: "cpsc2021",
    projects: &[Project::whole("cpsc2021/1.0.0")],
    common_files: &[],
    licence: CC_BY,
    citation: "Wang et al., the 4th China Physiological Signal Challenge, PhysioNet, 2021",
}];

pub(super) struct Cpsc2021;

impl Database for Cpsc2021 {
    fn name(&self) -> &'static str {
        "cpsc2021"
    }

    fn extent(&self) -> Extent {
        Extent {
            title: "training sets of CPSC 2021",
            records: 1436,
        }
    }

    fn has_record(&self, name: &str) -> bool {
        name.starts_with(PREFIX)
    }

    fn has_layout(&self, layout: &Layout) -> bool {
        has_its_header(&layout.description)
    }

    fn downloads(&self) -> &'static [Download] {
        DOWNLOADS
    }

    fn subject(&self, record: &str) -> Option<String> {
        let numbers = base_name(record).strip_prefix(PREFIX)?;
        numbers.split('_').next().map(String::from)
    }
}

/// Its headers name the record's class in a comment. Its rules count flutter as fibrillation.
pub(crate) fn has_its_header(description: &Description) -> bool {
    const CLASSES: [&str; 3] = ["non", "paroxysmal", "persistent"];
    let mut classes = description
        .comments
        .iter()
        .filter_map(|comment| comment.trim().strip_suffix(" atrial fibrillation"));
    classes.any(|class| CLASSES.contains(&class))
}
