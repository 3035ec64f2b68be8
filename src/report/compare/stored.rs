//! What a comparison needs of a finished run.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use serde_json::Value;

use crate::engine::read_summary;
use crate::error::{Context, Result};
use crate::report::text::counted;
use crate::score::summary::Ratio;
use crate::tables::Row;
use crate::tables::evaluation::{ContributionRow, MetricRow};
use crate::tables::parquet::Reader;
use crate::tables::run::RecordRow;

/// A stage, a scope and a metric.
pub(super) type Key = (String, String, String);

pub(super) struct Run {
    summary: Value,
    /// Each after its stage, in the pipeline's order.
    pub metrics: Vec<(String, MetricRow)>,
    /// For each record, its subject and the digests of its signals and of its labels.
    pub records: BTreeMap<String, (String, [String; 2])>,
    /// By stage and metric, and then by record.
    pub contributions: HashMap<(String, String), HashMap<String, Ratio>>,
}

/// Shows `visit` each row of a table after its record and its stage. A table that is not there has none.
fn read<R: Row>(run: &Path, mut visit: impl FnMut([String; 2], R)) -> Result<()> {
    let files = run
        .join(R::TABLE.name)
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    for file in files.filter(|file| file.extension().is_some_and(|own| own == "parquet")) {
        for batch in Reader::open(&file)?.read_all()? {
            let batch = batch?;
            let keys = |row| {
                ["record", "stage"].map(|name| {
                    batch
                        .column_by_name(name)
                        .and_then(|column| crate::tables::Cell::get(column, row))
                        .unwrap_or_default()
                })
            };
            R::from_batches([&batch])
                .reading(&file)?
                .into_iter()
                .enumerate()
                .for_each(|(row, own)| visit(keys(row), own));
        }
    }
    Ok(())
}

impl Run {
    pub fn open(path: &Path) -> Result<Self> {
        let mut run = Self {
            summary: read_summary(path)?,
            metrics: Vec::new(),
            records: BTreeMap::new(),
            contributions: HashMap::new(),
        };
        read(path, |[_, stage], row| run.metrics.push((stage, row)))?;
        let stages = run.summary["stages"].as_array().into_iter().flatten();
        run.metrics
            .sort_by_cached_key(|(stage, _)| stages.clone().position(|own| own["id"] == **stage));
        read(path, |_, row: RecordRow| {
            _ = run
                .records
                .insert(row.record, (row.subject, [row.signals_digest, row.annotations_digest]))
        })?;
        read(path, |[record, stage], row: ContributionRow| {
            run.contributions
                .entry((stage, row.metric))
                .or_default()
                .insert(record, Ratio::new(row.numerator, row.denominator));
        })?;
        Ok(run)
    }
}

/// Why the two runs' figures may differ although the methods do not.
pub(super) fn differences([old, new]: &[Run; 2]) -> Vec<String> {
    let only = |own: &Run, other: &Run| {
        own.records
            .keys()
            .filter(|record| !other.records.contains_key(*record))
            .cloned()
            .collect::<Vec<_>>()
    };
    let changed = |part: usize| {
        let differs = |(record, own): (&String, &(String, [String; 2]))| {
            (new.records.get(record)?.1[part] != own.1[part]).then(|| record.clone())
        };
        old.records.iter().filter_map(differs).collect()
    };
    let kinds = [
        (only(old, new), "only in the old run"),
        (only(new, old), "only in the new run"),
        (changed(0), "with other signals"),
        (changed(1), "with other labels"),
    ];
    let parts: Vec<String> = kinds
        .iter()
        .filter_map(|(records, what)| {
            Some(format!(
                "{} {what} (such as {})",
                counted(records.len(), "record"),
                records.first()?
            ))
        })
        .collect();
    let [old_name, new_name] = [old, new].map(|run| &run.summary["pipeline"]["name"]);
    let [old_failed, new_failed] = [old, new].map(|run| run.summary["counts"]["failed"].as_u64().unwrap_or(0));
    [
        (!parts.is_empty()).then(|| format!("the inputs differ: {}", parts.join("; "))),
        (old_name != new_name).then(|| format!("the pipelines differ: {old_name} and {new_name}")),
        (new_failed > old_failed).then(|| format!("more records failed: {new_failed}, up from {old_failed}")),
    ]
    .into_iter()
    .flatten()
    .collect()
}
