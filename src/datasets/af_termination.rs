//! The learning set of the AF Termination Challenge, whose records are named after their class.

use super::licences::ODC_BY;
use crate::engine::{Database, Download, Extent, Project};
use crate::formats::Layout;
use crate::formats::names::{base_name, initial};
use crate::signal::Label;

const MINUTE_SAMPLES: u64 = 60 * 128;

const DOWNLOADS: &[Download] = &[Download {
    name: "af-termination",
    folder: "aftdb",
    projects: &[Project::whole("aftdb/1.0.0")],
    common_files: &[],
    licence: ODC_BY,
    citation: "Moody, Computers in Cardiology 31, 101-104, 2004",
}];

pub(super) struct AfTermination;

impl Database for AfTermination {
    fn name(&self) -> &'static str {
        "af-termination"
    }

    fn extent(&self) -> Extent {
        Extent {
            title: "learning set of the AF Termination Challenge",
            records: 30,
        }
    }

    fn has_record(&self, name: &str) -> bool {
        class(name).is_some()
    }

    fn has_layout(&self, layout: &Layout) -> bool {
        layout.has_leads(2..=2, 128.0) && layout.leads[0].len == MINUTE_SAMPLES
    }

    fn downloads(&self) -> &'static [Download] {
        DOWNLOADS
    }

    /// The minutes s01 and t01 follow each other in one recording.
    fn subject(&self, record: &str) -> Option<String> {
        let name = base_name(record);
        Some(
            name.strip_prefix('s')
                .map_or(name.into(), |number| format!("t{number}")),
        )
    }

    fn label_in_name(&self, record: &str) -> Option<Label> {
        Some(Label {
            class: class(base_name(record)).unwrap_or_default().into(),
            ..Label::default()
        })
    }
}

fn class(name: &str) -> Option<&'static str> {
    match initial(name)? {
        'n' => Some("non-terminating"),
        's' => Some("soon-terminating"),
        't' => Some("terminating"),
        _ => None,
    }
}
