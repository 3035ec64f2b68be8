//! The Lobachevsky University Database, whose records are numbered from 1.

use super::licences::ODC_BY;
use crate::engine::{Database, Download, Extent, Project};
use crate::formats::Layout;

const RECORDS: usize = 200;

const DOWNLOADS: &[Download] = &[Download {
    name: "ludb",
    folder: "ludb",
    projects: &[Project::whole("ludb/1.0.1")],
    common_files: &[],
    licence: ODC_BY,
    citation: "Kalyakulina et al., IEEE Access 8, 2020",
}];

pub(super) struct Ludb;

impl Database for Ludb {
    fn name(&self) -> &'static str {
        "ludb"
    }

    fn extent(&self) -> Extent {
        Extent {
            title: "Lobachevsky University Database",
            records: RECORDS,
        }
    }

    fn has_record(&self, name: &str) -> bool {
        name.parse().is_ok_and(|number| (1..=RECORDS).contains(&number))
    }

    fn has_layout(&self, layout: &Layout) -> bool {
        layout.has_leads(12..=12, 500.0) && layout.has_comment("<diagnoses>")
    }

    fn downloads(&self) -> &'static [Download] {
        DOWNLOADS
    }
}
