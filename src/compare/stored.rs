//! What a comparison needs of a finished run.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use crate::Result;
use crate::engine::Summary;
use crate::score::summary::Ratio;
use crate::tables::evaluation::{ContributionRow, MetricRow};
use crate::tables::run::RecordRow;
use crate::tables::stored::{Keys, read};

/// A row of `metrics` that is not of a single record.
pub(super) struct Figure {
    pub stage: String,
    pub row: MetricRow,
}

impl Figure {
    /// The same in both runs.
    pub fn key(&self) -> [&str; 3] {
        [&self.stage, &self.row.scope, &self.row.metric]
    }
}

pub(super) struct Run {
    pub summary: Summary,
    /// In the pipeline's order.
    pub figures: Vec<Figure>,
    pub records: BTreeMap<String, RecordRow>,
    /// By stage and metric, and then by record.
    pub contributions: HashMap<(String, String), HashMap<String, Ratio>>,
}

impl Run {
    pub fn open(path: &Path) -> Result<Self> {
        let summary = Summary::read(path)?;

        let mut figures = Vec::new();
        read(path, |Keys { stage, .. }, row: MetricRow| {
            if row.record().is_none() {
                figures.push(Figure { stage, row });
            }
        })?;
        figures.sort_by_cached_key(|figure| summary.stages.iter().position(|stage| stage.id == figure.stage));

        let mut records = BTreeMap::new();
        read(path, |Keys { record, .. }, row: RecordRow| {
            records.insert(record, row);
        })?;

        let mut contributions: HashMap<_, HashMap<_, _>> = HashMap::new();
        read(path, |Keys { record, stage }, row: ContributionRow| {
            let by_record = contributions.entry((stage, row.metric)).or_default();
            by_record.insert(record, Ratio::new(row.numerator, row.denominator));
        })?;
        Ok(Self {
            summary,
            figures,
            records,
            contributions,
        })
    }
}

impl Run {
    /// The records that a stage's figures rest on.
    pub fn scored(&self, stage: &str) -> BTreeSet<&str> {
        let of_stage = self.contributions.iter().filter(|((scorer, _), _)| scorer == stage);
        of_stage
            .flat_map(|(_, by_record)| by_record.keys())
            .map(String::as_str)
            .collect()
    }

    /// The stages that have figures, in the pipeline's order.
    pub fn scorers(&self) -> Vec<&str> {
        let mut stages: Vec<&str> = self.figures.iter().map(|figure| figure.stage.as_str()).collect();
        stages.dedup();
        stages
    }
}
