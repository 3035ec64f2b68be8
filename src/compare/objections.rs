//! The changes between two runs that leave their figures with nothing to say of the method.

use std::collections::BTreeSet;

use super::change::Both;
use super::stored::Run;
use crate::engine::Registry;
use crate::engine::plan::Task;
use crate::tables::metrics::{EPISODE_SENSITIVITY, RECALL, SENSITIVITY, SPECIFICITY};
use crate::tables::run::FAILED;
use crate::text::{counted, some_of};

/// The metrics whose denominators are the reference's alone.
const OF_REFERENCE: [&str; 4] = [
    SENSITIVITY.name,
    SPECIFICITY.name,
    RECALL.name,
    EPISODE_SENSITIVITY.name,
];

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Acceptable {
    /// Records that are gone, fail or are no longer scored
    Records,
    /// Other rules, references, splits or injections
    Scoring,
}

pub(super) struct Objection {
    pub kind: Acceptable,
    pub message: String,
}

impl Objection {
    pub fn flag(&self) -> &'static str {
        match self.kind {
            Acceptable::Records => "--accept records",
            Acceptable::Scoring => "--accept scoring",
        }
    }
}

pub(super) fn objections(runs: &Both<Run>, registry: Registry) -> Vec<Objection> {
    let of_records = lost_records(runs).into_iter().map(|message| Objection {
        kind: Acceptable::Records,
        message,
    });
    let changes = scoring_changes(runs, registry).into_iter();
    let of_scoring = changes.map(|change| Objection {
        kind: Acceptable::Scoring,
        message: format!("the scoring changed: {change}"),
    });
    of_records.chain(of_scoring).collect()
}

/// New records make up for none of them.
fn lost_records(Both { old, new }: &Both<Run>) -> Vec<String> {
    let has_failed = |run: &Run, record: &str| run.records.get(record).is_some_and(|row| row.status == FAILED);
    let names = |run: &'_ Run| run.records.keys().cloned().collect::<BTreeSet<String>>();
    let gone = &names(old) - &names(new);
    let mut failing = names(new);
    failing.retain(|record| has_failed(new, record) && !has_failed(old, record));

    let mut unscored = BTreeSet::new();
    // A stage that is gone altogether shows in its figures.
    for stage in old.scorers().into_iter().filter(|stage| new.scorers().contains(stage)) {
        unscored.extend(
            old.scored(stage)
                .difference(&new.scored(stage))
                .map(|record| record.to_string()),
        );
    }
    let unscored = &(&unscored - &gone) - &failing;

    let kinds = [
        (gone, "gone from the input"),
        (failing, "newly failed"),
        (unscored, "no longer scored"),
    ];
    let describe = |(records, how): (BTreeSet<String>, &str)| {
        let records = Vec::from_iter(records);
        (!records.is_empty()).then(|| format!("{} {how}: {}", counted(records.len(), "record"), some_of(&records)))
    };
    kinds.into_iter().filter_map(describe).collect()
}

fn scoring_changes(runs: &Both<Run>, registry: Registry) -> BTreeSet<String> {
    let mut changes = BTreeSet::new();
    for stage in runs
        .old
        .scorers()
        .into_iter()
        .filter(|stage| runs.new.scorers().contains(stage))
    {
        let Both { old, new } = runs.map(|run| Task::of(&run.summary.pipeline, stage, registry));
        changes.extend(old.changes_to(&new));
    }
    let records = Vec::from_iter(with_other_reference(runs));
    if !records.is_empty() {
        changes.insert(format!(
            "the reference is another in {}: {}",
            counted(records.len(), "record"),
            some_of(&records)
        ));
    }
    changes
}

/// The annotation files' digest alone would also change with a file that no stage reads.
fn with_other_reference(Both { old, new }: &Both<Run>) -> BTreeSet<&str> {
    let has_other_files = |record: &str| {
        let rows = old.records.get(record).zip(new.records.get(record));
        rows.is_some_and(|(before, after)| before.annotations_digest != after.annotations_digest)
    };
    let mut records = BTreeSet::new();
    for (key @ (stage, _), before) in old
        .contributions
        .iter()
        .filter(|((_, metric), _)| OF_REFERENCE.contains(&&**metric))
    {
        let cases = |run: &Run, record: &str| Some(run.contributions.get(key)?.get(record)?.denominator);
        let scored = new.scored(stage);
        let still_scored = before
            .keys()
            .map(String::as_str)
            .filter(|record| scored.contains(record));
        records
            .extend(still_scored.filter(|record| has_other_files(record) && cases(old, record) != cases(new, record)));
    }
    records
}
