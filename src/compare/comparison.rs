//! Compares the figures of two runs.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;

use super::change::{Both, Change, Status};
use super::paired::{ChangedRecord, Pairs, most_changed};
use super::stored::{Figure, Run};
use super::tolerance::{Tolerance, tolerance};
use crate::tables::evaluation::GROSS;
use crate::tables::metrics::{Better, Metric};
use crate::tables::run::RecordRow;
use crate::text::counted;
use crate::{Error, Result};

pub(crate) struct Comparison {
    pub warnings: Vec<String>,
    pub(super) changes: Vec<Change>,
    pub(super) records: Vec<ChangedRecord>,
}

impl Comparison {
    pub fn fails(&self) -> bool {
        self.changes.iter().any(Change::fails)
    }
}

/// `metrics` are all that the program knows.
pub(crate) fn compare(old: &Path, new: &Path, tolerances: &[Tolerance], metrics: &[&Metric]) -> Result<Comparison> {
    let runs = Both {
        old: Run::open(old)?,
        new: Run::open(new)?,
    };
    if runs.old.figures.is_empty() {
        let old = old.display();
        return Err(Error::Usage(format!(
            "{old} has no metrics to compare; only a benchmark pipeline writes them"
        )));
    }
    let mut seen = HashSet::new();
    let of_either = runs.old.figures.iter().chain(&runs.new.figures);
    let figures: Vec<&Figure> = of_either.filter(|figure| seen.insert(figure.key())).collect();
    check_tolerances(tolerances, &figures)?;

    // A record that is still there but no longer scored is a loss, whatever became of its files.
    let same_records = runs.old.records.keys().eq(runs.new.records.keys());
    let values_by_key = runs.map(|run| {
        run.figures
            .iter()
            .map(|figure| (figure.key(), figure.row.value))
            .collect::<HashMap<_, _>>()
    });
    let mut changes = Vec::new();
    let mut changed_records = Vec::new();
    let mut unknown_metrics = BTreeSet::new();
    for figure in figures {
        let Figure { stage, row } = figure;
        let metric = metrics.iter().copied().find(|metric| metric.name == row.metric);
        if metric.is_none() {
            unknown_metrics.insert(row.metric.as_str());
        }
        let values = values_by_key.map(|values| values.get(&figure.key()).copied().flatten());
        let tolerance = metric.map_or(0.0, |metric| tolerance(metric, row.value.unwrap_or(0.0), tolerances));
        let status = Status::of(values, metric, tolerance, same_records);

        let pairs = Pairs::of(&runs, figure);
        let interval = if status != Status::Same && same_records {
            pairs.interval(&runs.new)
        } else {
            None
        };
        if row.scope == GROSS && metric.is_some_and(|metric| metric.better != Better::Neither) {
            changed_records.extend(pairs.changed_records(figure));
        }
        changes.push(Change {
            stage: stage.clone(),
            row: row.clone(),
            values,
            interval,
            tolerance,
            status,
        });
    }

    let mut warnings = differences(&runs);
    for name in unknown_metrics {
        warnings.push(format!(
            "this ecgflow does not know the metric `{name}`, so it cannot tell if that got worse"
        ));
    }
    Ok(Comparison {
        warnings,
        changes,
        records: most_changed(changed_records),
    })
}

fn check_tolerances(tolerances: &[Tolerance], figures: &[&Figure]) -> Result<()> {
    for name in tolerances.iter().filter_map(|tolerance| tolerance.metric.as_ref()) {
        if !figures.iter().any(|figure| figure.row.metric == *name) {
            return Err(Error::Usage(format!(
                "--tolerance names the metric `{name}`, which neither run has"
            )));
        }
    }
    Ok(())
}

/// Why the two runs' figures may differ although the methods do not.
fn differences(runs: &Both<Run>) -> Vec<String> {
    let mut warnings = Vec::new();
    let of_inputs = input_differences(runs);
    if !of_inputs.is_empty() {
        warnings.push(format!("the inputs differ: {}", of_inputs.join("; ")));
    }
    let Both { old, new } = runs.map(|run| run.summary.pipeline_name());
    if old != new {
        warnings.push(format!("the pipelines differ: {old:?} and {new:?}"));
    }
    let Both { old, new } = runs.map(|run| run.summary.counts.failed);
    if new > old {
        warnings.push(format!("more records failed: {new}, up from {old}"));
    }
    warnings
}

fn input_differences(Both { old, new }: &Both<Run>) -> Vec<String> {
    fn only_in<'a>(run: &'a Run, other: &Run) -> Vec<&'a String> {
        run.records
            .keys()
            .filter(|record| !other.records.contains_key(*record))
            .collect()
    }
    let with_other = |digest: fn(&RecordRow) -> &String| {
        let differs = |before: &&RecordRow| {
            new.records
                .get(&before.record)
                .is_some_and(|after| digest(after) != digest(before))
        };
        old.records.values().filter(differs).map(|row| &row.record).collect()
    };
    let kinds = [
        (only_in(old, new), "only in the old run"),
        (only_in(new, old), "only in the new run"),
        (with_other(|row| &row.signals_digest), "with other signals"),
        (with_other(|row| &row.annotations_digest), "with other labels"),
    ];
    let describe = |(records, how): (Vec<&String>, &str)| {
        Some(format!(
            "{} {how} (such as {})",
            counted(records.len(), "record"),
            records.first()?
        ))
    };
    kinds.into_iter().filter_map(describe).collect()
}
