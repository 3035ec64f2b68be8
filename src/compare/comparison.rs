//! Compares the figures of two runs.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::Path;

use super::change::{Both, Change, Status};
use super::objections::{Acceptable, Objection, objections};
use super::paired::{ChangedRecord, Pairs, most_changed};
use super::stored::{Figure, Run};
use super::tolerance::{Tolerance, tolerance};
use crate::engine::Registry;
use crate::tables::evaluation::GROSS;
use crate::tables::metrics::{Better, Unit};
use crate::tables::run::RecordRow;
use crate::text::{counted, some_of};
use crate::{Error, Result};

pub(crate) struct Comparison {
    pub warnings: Vec<String>,
    /// Those that were not accepted.
    pub(super) objections: Vec<Objection>,
    /// What a reader of either run's figures must know.
    pub(super) caveats: Vec<String>,
    pub(super) changes: Vec<Change>,
    pub(super) records: Vec<ChangedRecord>,
}

impl Comparison {
    pub fn fails(&self) -> bool {
        !self.objections.is_empty() || self.changes.iter().any(Change::fails)
    }
}

pub(crate) fn compare(
    old: &Path,
    new: &Path,
    tolerances: &[Tolerance],
    accepted: &[Acceptable],
    registry: Registry,
) -> Result<Comparison> {
    let metrics = registry.metrics();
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

    let same_records = runs.old.records.keys().eq(runs.new.records.keys());
    let judges_counts = same_records && accepted.is_empty();
    let values_by_key = runs.map(|run| {
        run.figures
            .iter()
            .map(|figure| (figure.key(), figure.row.value))
            .collect::<HashMap<_, _>>()
    });
    let of_either = runs.old.figures.iter().chain(&runs.new.figures);
    let marked: HashSet<_> = of_either
        .filter(|figure| figure.row.caveat.is_some())
        .map(Figure::key)
        .collect();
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
        let status = Status::of(values, metric, tolerance, judges_counts);

        let pairs = Pairs::of(&runs, figure);
        let interval = if status != Status::Same && same_records && row.unit != Unit::Count.name() {
            pairs.interval(&runs.new)
        } else {
            None
        };
        if row.scope == GROSS
            && metric.is_some_and(|metric| metric.better != Better::Neither && metric.unit != Unit::Count)
        {
            changed_records.extend(pairs.changed_records(figure));
        }
        changes.push(Change {
            stage: stage.clone(),
            row: row.clone(),
            has_caveat: marked.contains(&figure.key()),
            values,
            interval,
            tolerance,
            status,
        });
    }

    let mut warnings = differences(&runs);
    let (waived, objections): (Vec<_>, Vec<_>) = objections(&runs, registry)
        .into_iter()
        .partition(|objection| accepted.contains(&objection.kind));
    warnings.extend(
        waived
            .into_iter()
            .map(|objection| format!("accepted: {}", objection.message)),
    );
    for name in unknown_metrics {
        warnings.push(format!(
            "this ecgflow does not know the metric `{name}`, so it cannot tell if that got worse"
        ));
    }
    Ok(Comparison {
        warnings,
        objections,
        caveats: caveats(&runs),
        changes,
        records: most_changed(changed_records),
    })
}

/// Every caveat and note of either run once, with the stages that have it.
fn caveats(runs: &Both<Run>) -> Vec<String> {
    let of_runs = runs.map(|run| {
        let of_figures = run
            .figures
            .iter()
            .filter_map(|figure| Some((&figure.stage, format!("* {}", figure.row.caveat.as_ref()?))));
        let notes = run
            .summary
            .notes
            .iter()
            .flat_map(|(stage, notes)| notes.iter().map(move |note| (stage, note.clone())));
        let mut stages_with: BTreeMap<String, BTreeSet<&String>> = BTreeMap::new();
        for (stage, text) in of_figures.chain(notes) {
            stages_with.entry(text).or_default().insert(stage);
        }
        stages_with
    });
    let line = |(text, stages): (&String, &BTreeSet<&String>), which: &str| {
        format!("{text} ({which}{})", some_of(&Vec::from_iter(stages)))
    };
    let of_new = of_runs.new.iter().map(|note| {
        line(
            note,
            if of_runs.old.contains_key(note.0) {
                ""
            } else {
                "new run: "
            },
        )
    });
    let of_old = of_runs
        .old
        .iter()
        .filter(|(text, _)| !of_runs.new.contains_key(*text))
        .map(|note| line(note, "old run: "));
    of_new.chain(of_old).collect()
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
