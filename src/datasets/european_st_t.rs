//! The European ST-T Database, whole or as the excerpts in the QT Database.

use super::licences::ODC_BY;
use crate::engine::{Database, Download, Extent, Project};
use crate::formats::Layout;
use crate::formats::names::base_name;
use crate::signal::Description;

/// The records that the database's description gives one subject for.
const SHARED: [&[u32]; 7] = [
    &[118, 119, 121, 122],
    &[123, 124, 125, 126],
    &[129, 133],
    &[136, 139],
    &[147, 148],
    &[154, 155],
    &[162, 163],
];

const DOWNLOADS: &[Download] = &[Download {
    name: "european-st-t",
    folder: "edb",
    projects: &[Project::whole("edb/1.0.0")],
    common_files: &[],
    licence: ODC_BY,
    citation: "Taddei et al., European Heart Journal 13, 1164-1172, 1992",
}];

pub(super) struct EuropeanStT;

impl Database for EuropeanStT {
    fn name(&self) -> &'static str {
        "european-st-t"
    }

    fn extent(&self) -> Extent {
        Extent {
            title: "European ST-T Database",
            records: 90,
        }
    }

    fn has_record(&self, name: &str) -> bool {
        name.len() == "e0103".len() && number(name).is_some()
    }

    fn has_layout(&self, layout: &Layout) -> bool {
        layout.has_leads(2..=2, 250.0)
    }

    fn downloads(&self) -> &'static [Download] {
        DOWNLOADS
    }

    fn subject(&self, record: &str) -> Option<String> {
        let number = number(base_name(record))?;
        let first = SHARED
            .iter()
            .find(|group| group.contains(&number))
            .map_or(number, |group| group[0]);
        Some(format!("e{first:04}"))
    }
}

/// The number in `e0103` or `sele0103`.
fn number(name: &str) -> Option<u32> {
    name.trim_start_matches("sel").strip_prefix('e')?.get(..4)?.parse().ok()
}

/// How a record's episodes are annotated.
pub(crate) struct Conventions {
    /// The number that the notes give the first signal.
    pub first_signal: usize,
    pub is_excerpt: bool,
}

/// The QT Database's excerpts say in their headers which record they were cut from.
pub(crate) fn conventions(description: &Description) -> Conventions {
    let is_excerpt = description
        .comments
        .iter()
        .any(|comment| comment.starts_with("Produced by xform") && comment.contains("from record e"));
    Conventions {
        first_signal: if is_excerpt { 1 } else { 0 },
        is_excerpt,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_records_and_excerpts_have_their_subjects() {
        let subjects = ["e0122", "sele0121", "e0103m", "e0163", "100"].map(|record| EuropeanStT.subject(record));
        assert_eq!(
            subjects.each_ref().map(Option::as_deref),
            [Some("e0118"), Some("e0118"), Some("e0103"), Some("e0162"), None]
        );
        let is_record = |name| EuropeanStT.has_record(name);
        assert!(is_record("e0103") && !is_record("e0103m") && !is_record("sele0104"));
    }
}
