//! The QT Database, whose records are excerpts of other databases.

use super::european_st_t::EuropeanStT;
use super::licences::ODC_BY;
use crate::engine::{Database, Download, Extent, Project};
use crate::formats::Layout;

const DOWNLOADS: &[Download] = &[Download {
    name: "qtdb",
    folder: "qtdb",
    projects: &[Project::whole("qtdb/1.0.0")],
    common_files: &[],
    licence: ODC_BY,
    citation: "Laguna, Mark, Goldberger and Moody, Computers in Cardiology 24, 673-676, 1997",
}];

pub(super) struct Qtdb;

impl Database for Qtdb {
    fn name(&self) -> &'static str {
        "qtdb"
    }

    fn extent(&self) -> Extent {
        Extent {
            title: "QT Database",
            records: 105,
        }
    }

    fn has_record(&self, name: &str) -> bool {
        name.starts_with("sel")
    }

    fn has_layout(&self, layout: &Layout) -> bool {
        layout.has_leads(2..=2, 250.0)
    }

    fn downloads(&self) -> &'static [Download] {
        DOWNLOADS
    }

    fn subject(&self, record: &str) -> Option<String> {
        EuropeanStT.subject(record)
    }
}
