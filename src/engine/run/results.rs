//! The figures of a finished run, read from its folder alone.

use std::collections::HashMap;
use std::path::Path;

use serde_json::Value;

use super::cohort::CohortTables;
use super::evaluations::Evaluation;
use super::summary::Summary;
use crate::Result;
use crate::engine::contracts::{Database, Registry, TITLE_KEY};
use crate::formats::names::base_name;
use crate::tables::Row;
use crate::tables::evaluation::{DifferenceRow, MetricRow};
use crate::tables::run::RecordRow;
use crate::tables::stored::read;

pub(crate) struct Results {
    pub summary: Summary,
    /// Without their confusion matrices and timings.
    pub evaluations: Vec<Evaluation>,
    pub differences: Vec<DifferenceRow>,
    pub cohort: CohortTables,
    /// Those that the records are known to come from.
    pub databases: Vec<&'static dyn Database>,
    pub registry: Registry,
}

impl Results {
    pub fn read(run: &Path, registry: Registry) -> Result<Self> {
        let summary = Summary::read(run)?;
        let folder = RunFolder { run, summary: &summary };
        let evaluation = |(keys, metrics): (&Value, Vec<MetricRow>)| {
            let stage = keys["id"].as_str()?;
            Some(Evaluation {
                stage: stage.into(),
                title: title_of(keys),
                kind: registry.kind(keys["kind"].as_str()?)?,
                notes: summary.notes.get(stage).cloned().unwrap_or_default(),
                timings: Vec::new(),
                metrics,
                confusion: Vec::new(),
            })
        };
        Ok(Self {
            evaluations: folder.by_stage()?.into_iter().filter_map(evaluation).collect(),
            differences: folder.by_stage()?.into_iter().flat_map(|(_, rows)| rows).collect(),
            cohort: CohortTables {
                flows: folder.by_title()?,
                summaries: folder.by_title()?,
                subgroups: folder.by_title()?,
                agreements: folder.by_title()?,
            },
            databases: folder.databases(registry)?,
            registry,
            summary,
        })
    }
}

struct RunFolder<'a> {
    run: &'a Path,
    summary: &'a Summary,
}

impl<'a> RunFolder<'a> {
    /// The keys of each stage that has rows, with those, in the pipeline's order.
    fn by_stage<R: Row>(&self) -> Result<Vec<(&'a Value, Vec<R>)>> {
        let mut rows: HashMap<String, Vec<R>> = HashMap::new();
        read(self.run, |keys, row| rows.entry(keys.stage).or_default().push(row))?;
        let with_rows = |keys: &'a Value| Some((keys, rows.remove(keys["id"].as_str()?)?));
        Ok(self.summary.stage_keys().iter().filter_map(with_rows).collect())
    }

    fn by_title<R: Row>(&self) -> Result<Vec<(String, Vec<R>)>> {
        let stages = self.by_stage()?.into_iter();
        Ok(stages.map(|(keys, rows)| (title_of(keys), rows)).collect())
    }

    /// The one that the pipeline names and those that its notes do, unless no record has one of their names.
    fn databases(&self, registry: Registry) -> Result<Vec<&'static dyn Database>> {
        let is_named = |database: &&'static dyn Database| {
            let mut notes = self.summary.notes.values().flatten();
            self.summary.pipeline["source"]["database"] == database.name()
                || notes.any(|note| note.contains(database.extent().title))
        };
        let mut absent: Vec<_> = registry.databases.iter().copied().filter(is_named).collect();
        let mut present = Vec::new();
        read(self.run, |keys, _: RecordRow| {
            let name = base_name(&keys.record);
            present.extend(absent.extract_if(.., |database| database.has_record(name)));
        })?;
        Ok(present)
    }
}

fn title_of(keys: &Value) -> String {
    keys[TITLE_KEY]
        .as_str()
        .or(keys["id"].as_str())
        .unwrap_or_default()
        .into()
}
