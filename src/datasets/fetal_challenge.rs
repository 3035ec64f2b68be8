//! Set A of the 2013 challenge, and the Abdominal and Direct Fetal ECG Database.

use super::licences::ODC_BY;
use crate::engine::{Database, Download, Extent, Project};
use crate::formats::Layout;
use crate::formats::names::{base_name, initial};
use crate::signal::Lead;

const SET_A: Extent = Extent {
    title: "2013 challenge's set A",
    records: 75,
};
const IN_LABOUR: Extent = Extent {
    title: "Abdominal and Direct Fetal ECG Database",
    records: 5,
};

/// Fifteen records of set A are reported to be minutes cut from the five recordings in labour. The beat intervals
/// confirm the first two lines. Who is who in the third is not known, so it counts as one subject.
const SHARED: [&[&str]; 3] = [
    &["r01", "a05"],
    &["r04", "a13", "a25"],
    &[
        "r07", "r08", "r10", "a03", "a04", "a08", "a12", "a14", "a15", "a17", "a19", "a20", "a22", "a23", "a24",
    ],
];

const DOWNLOADS: &[Download] = &[
    Download {
        name: "fetal-challenge",
        folder: "challenge-2013",
        projects: &[Project {
            path: "challenge-2013/1.0.0",
            prefix: "set-a/",
            left_out: &[],
        }],
        common_files: &[],
        licence: ODC_BY,
        citation: "Silva et al., Computing in Cardiology 40, 149-152, 2013",
    },
    Download {
        name: "adfecgdb",
        folder: "adfecgdb",
        projects: &[Project::whole("adfecgdb/1.0.0")],
        common_files: &[],
        licence: ODC_BY,
        citation: "Jezewski et al., Biomedizinische Technik 57(5), 383-394, 2012",
    },
];

pub(super) struct FetalChallenge;

impl Database for FetalChallenge {
    fn name(&self) -> &'static str {
        "fetal-challenge"
    }

    fn extent(&self) -> Extent {
        SET_A
    }

    fn has_record(&self, name: &str) -> bool {
        matches!(initial(name), Some('a' | 'r'))
    }

    fn has_layout(&self, layout: &Layout) -> bool {
        let is_abdominal = |lead: &Lead| ["AECG", "Abdomen_"].iter().any(|start| lead.name.starts_with(start));
        layout.has_leads(4..=5, 1000.0) && layout.leads.iter().any(is_abdominal)
    }

    fn downloads(&self) -> &'static [Download] {
        DOWNLOADS
    }

    fn subject(&self, record: &str) -> Option<String> {
        let group = SHARED.iter().find(|group| group.contains(&base_name(record)))?;
        Some(group[0].into())
    }

    fn coverage(&self, records: &[&str]) -> String {
        let is_in_labour = |name: &str| initial(name) == Some('r');
        let (in_labour, others): (Vec<&str>, Vec<&str>) =
            records.iter().partition(|record| is_in_labour(base_name(record)));
        let of_set_a = (!others.is_empty()).then(|| SET_A.coverage(&others, |name| self.has_record(name)));
        let of_labour = (!in_labour.is_empty()).then(|| IN_LABOUR.coverage(&in_labour, is_in_labour));
        Vec::from_iter(of_set_a.into_iter().chain(of_labour)).join(" ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn set_a_is_complete_with_75_records_and_its_cuts_are_no_subjects_of_their_own() {
        let names: Vec<String> = (1..=75).map(|number| format!("set-a/a{number:02}")).collect();
        let mut records: Vec<&str> = names.iter().map(String::as_str).collect();
        assert_eq!(
            FetalChallenge.coverage(&records),
            "All 75 records of the 2013 challenge's set A."
        );
        assert_eq!(
            records
                .iter()
                .filter_map(|record| FetalChallenge.subject(record))
                .count(),
            15
        );
        records.push("r01");
        assert!(
            FetalChallenge
                .coverage(&records)
                .contains("A subset: 1 of 5 records of the Abdominal")
        );

        let subjects = ["a05", "a13", "a25", "r04"].map(|record| FetalChallenge.subject(record).unwrap());
        assert_eq!(subjects, ["r01", "r04", "r04", "r04"]);
    }
}
