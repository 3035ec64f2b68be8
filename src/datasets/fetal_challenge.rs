//! Set A of the 2013 challenge, and the Abdominal and Direct Fetal ECG Database.

use super::licences::ODC_BY;
use crate::engine::{Database, Download, Extent, Project};
use crate::formats::names::initial;

const DOWNLOADS: &[Download] = &[
    Download {
        name: "fetal-challenge",
        folder: "challenge-2013",
        projects: &[Project {
            path: "challenge-2013/1.0.0",
            prefix: "set-a/",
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
        Extent {
            title: "2013 challenge's set A and the Abdominal and Direct Fetal ECG Database",
            records: 80,
        }
    }

    fn has_record(&self, name: &str) -> bool {
        matches!(initial(name), Some('a' | 'r'))
    }

    fn downloads(&self) -> &'static [Download] {
        DOWNLOADS
    }
}
