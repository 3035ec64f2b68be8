//! The MIT-BIH Arrhythmia Database, and the Noise Stress Test Database that was made from it.

use super::licences::ODC_BY;
use crate::engine::{Database, Download, Extent, Project};
use crate::formats::Layout;
use crate::formats::names::base_name;

const RECORDS: [u32; 48] = [
    100, 101, 102, 103, 104, 105, 106, 107, 108, 109, 111, 112, 113, 114, 115, 116, 117, 118, 119, 121, 122, 123, 124,
    200, 201, 202, 203, 205, 207, 208, 209, 210, 212, 213, 214, 215, 217, 219, 220, 221, 222, 223, 228, 230, 231, 232,
    233, 234,
];

const DOWNLOADS: &[Download] = &[
    Download {
        name: "mit-bih",
        folder: "mitdb",
        projects: &[Project::whole("mitdb/1.0.0").without(&["x_mitdb/", "mitdbdir/"])],
        common_files: &[],
        licence: ODC_BY,
        citation: "Moody and Mark, IEEE Engineering in Medicine and Biology 20(3), 45-50, 2001",
    },
    Download {
        name: "noise-stress",
        folder: "nstdb",
        projects: &[Project::whole("nstdb/1.0.0").without(&["old/"])],
        common_files: &[],
        licence: ODC_BY,
        citation: "Moody, Muldrow and Mark, Computers in Cardiology 11, 381-384, 1984",
    },
];

pub(super) struct MitBih;

impl Database for MitBih {
    fn name(&self) -> &'static str {
        "mit-bih"
    }

    fn extent(&self) -> Extent {
        Extent {
            title: "MIT-BIH Arrhythmia Database",
            records: RECORDS.len(),
        }
    }

    fn has_record(&self, name: &str) -> bool {
        name.parse().is_ok_and(|number| RECORDS.contains(&number))
    }

    fn has_layout(&self, layout: &Layout) -> bool {
        layout.has_leads(2..=2, 360.0)
    }

    fn downloads(&self) -> &'static [Download] {
        DOWNLOADS
    }

    /// The folder `x_mitdb` has the first ten minutes of 23 records again, as `x_108` and so on.
    fn copies(&self, records: &[&str]) -> Vec<Option<&'static str>> {
        let has_originals = records.iter().any(|record| self.has_record(base_name(record)));
        let is_copy = |record: &str| {
            base_name(record)
                .strip_prefix("x_")
                .is_some_and(|name| self.has_record(name))
        };
        let reason = |record: &&str| (has_originals && is_copy(record)).then_some("it repeats the start of a record");
        records.iter().map(reason).collect()
    }

    fn subject(&self, record: &str) -> Option<String> {
        // The Noise Stress Test Database names its copies of record 118 `118e06` and so on.
        let number = base_name(record)
            .trim_start_matches("x_")
            .split('e')
            .next()?
            .parse()
            .ok()?;
        match number {
            // The database's directory gives one man for these two.
            201 | 202 => Some("201".into()),
            _ => RECORDS.contains(&number).then(|| number.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_of_one_person_share_a_subject() {
        let subjects = ["db/201", "202", "118e_6", "118", "sele0104"].map(|record| MitBih.subject(record));
        assert_eq!(
            subjects.each_ref().map(Option::as_deref),
            [Some("201"), Some("201"), Some("118"), Some("118"), None]
        );
    }

    #[test]
    fn a_subset_is_called_one() {
        assert!(
            MitBih
                .coverage(&["100", "a/100", "101", "x"])
                .starts_with("A subset: 2 of 48")
        );
        let names = RECORDS.map(|number| number.to_string());
        assert!(
            MitBih
                .coverage(&names.each_ref().map(String::as_str))
                .starts_with("All 48")
        );
    }
}
