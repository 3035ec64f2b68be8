//! The T-Wave Alternans Challenge Database, whose reference is a ranking of its records.

use std::collections::HashMap;
use std::path::Path;

use super::licences::ODC_BY;
use crate::engine::{Database, Download, Extent, Project};
use crate::formats::Layout;
use crate::formats::encoding::{decode, numbered_lines};
use crate::formats::names::base_name;
use crate::formats::read_whole;
use crate::signal::Label;
use crate::{Error, Result};

const RANKS_FILE: &str = "reference-ranks";
const MAX_BYTES: u64 = 1 << 20;

const DOWNLOADS: &[Download] = &[Download {
    name: "twa-challenge",
    folder: "twadb",
    projects: &[
        Project::whole("twadb/1.0.0"),
        Project {
            path: "challenge-2008/1.0.0",
            prefix: RANKS_FILE,
            left_out: &[],
        },
    ],
    common_files: &[RANKS_FILE],
    licence: ODC_BY,
    citation: "Moody, Computers in Cardiology 35, 505-508, 2008",
}];

pub(super) struct TwaChallenge;

impl Database for TwaChallenge {
    fn name(&self) -> &'static str {
        "twa-challenge"
    }

    fn extent(&self) -> Extent {
        Extent {
            title: "T-Wave Alternans Challenge Database",
            records: 100,
        }
    }

    fn has_record(&self, name: &str) -> bool {
        name.starts_with("twa")
    }

    fn has_layout(&self, layout: &Layout) -> bool {
        layout.has_leads(2..=12, 500.0)
    }

    fn downloads(&self) -> &'static [Download] {
        DOWNLOADS
    }

    fn label_file(&self) -> Option<&'static str> {
        Some(RANKS_FILE)
    }

    /// Each record's rank is its class; 100 has the most alternans.
    fn read_labels(&self, file: &Path, records: &[&str]) -> Result<Vec<Option<Label>>> {
        let text = decode(&read_whole(file, MAX_BYTES)?);
        let mut ranks = HashMap::new();
        for (number, line) in numbered_lines(&text).filter(|(_, line)| !line.starts_with('#')) {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                [] => {}
                [record, rank] if rank.parse::<u32>().is_ok() => _ = ranks.insert(record, rank),
                _ => {
                    return Err(Error::input(
                        file,
                        format!("line {number} is not a record and its rank"),
                    ));
                }
            }
        }
        let label = |rank: &&str| Label {
            class: (*rank).into(),
            ..Label::default()
        };
        Ok(records
            .iter()
            .map(|record| ranks.get(base_name(record)).map(label))
            .collect())
    }
}
