//! Judges a run by its gates, and by the records that its figures lack.

use std::collections::{BTreeSet, HashSet};

use super::accounts::Accounts;
use super::evaluations::Evaluation;
use crate::Result;
use crate::engine::contracts::SOURCE_ID;
use crate::engine::plan::{Gate, Verdict};
use crate::tables::Row;
use crate::tables::evaluation::{ContributionRow, GROSS};
use crate::tables::metrics::RECORDS;
use crate::tables::parquet::Reader;
use crate::text::{counted, some_of};

pub(super) fn judge(accounts: &Accounts, evaluations: &[Evaluation]) -> Result<Vec<Verdict>> {
    let Accounts { job, listing, .. } = accounts;
    let found = listing.entries.len();
    let expected = job.plan.source.expect_records;
    let mut verdicts = Vec::from_iter(expected.map(|expected| count_verdict(found, expected)));

    // With the expected count met, a list or a table of labels may well name others.
    let absent = listing.absent.iter().filter(|_| expected != Some(found));
    let lost: BTreeSet<String> = absent.map(|(name, _)| name.clone()).collect();
    let mut failed = BTreeSet::new();
    accounts.each_failure(&mut |record, _, _| failed.extend(record.map(String::from)));
    for gate in &job.plan.gates {
        let evaluation = evaluations.iter().find(|evaluation| evaluation.stage == gate.stage);
        let mut verdict = gate.judge(evaluation.map_or(&[], |evaluation| &evaluation.metrics));
        let unscored = &unscored(accounts, &gate.stage)? - &failed;
        add_missing(
            &mut verdict,
            [("lost", &lost), ("failed", &failed), ("unscored", &unscored)],
        );
        verdicts.push(verdict);
    }
    Ok(verdicts)
}

fn count_verdict(found: usize, expected: usize) -> Verdict {
    Verdict {
        gate: Gate {
            stage: SOURCE_ID.into(),
            scope: GROSS.into(),
            metric: RECORDS.name.into(),
            min: Some(expected as f64),
            max: Some(expected as f64),
            allow_missing: 0,
        },
        value: Some(found as f64),
        passed: found == expected,
        message: format!("the input has {found} of {} expected", counted(expected, "record")),
    }
}

/// The records that a stage has no figures of, or not all, because a step on the way to it lacked something. Those that the pipeline
/// leaves out on purpose, as a split does, are none of them.
fn unscored(accounts: &Accounts, stage: &str) -> Result<BTreeSet<String>> {
    let job = &accounts.job;
    let steps = &job.plan.steps;
    let Some(scorer) = steps.iter().position(|step| step.id == stage) else {
        return Ok(BTreeSet::new());
    };
    let mut scored = HashSet::new();
    if let Some(table) = steps[scorer].kind.table_index(ContributionRow::TABLE) {
        for file in job.cache.files(scorer, table) {
            scored.extend(Reader::open(&file)?.spans()?.into_keys());
        }
    }
    let on_the_way: HashSet<&str> = job
        .plan
        .upstream(scorer)
        .into_iter()
        .map(|step| &*steps[step].id)
        .collect();
    let mut unscored = BTreeSet::new();
    accounts.each_skip(&mut |record, stage, _| {
        let lacking = record.filter(|record| on_the_way.contains(stage) && !scored.contains(*record));
        unscored.extend(lacking.map(String::from));
    });

    for step in job
        .plan
        .upstream(scorer)
        .into_iter()
        .filter(|&step| step < job.plan.record_steps())
    {
        let is_incomplete = |record: usize| job.cache.done(step, record).is_some_and(|done| done.is_incomplete);
        let incomplete = job
            .entries
            .iter()
            .enumerate()
            .filter(|&(record, _)| is_incomplete(record));
        unscored.extend(
            incomplete
                .map(|(_, entry)| entry.name.clone())
                .filter(|record| scored.contains(record)),
        );
    }
    Ok(unscored)
}

fn add_missing(verdict: &mut Verdict, kinds: [(&str, &BTreeSet<String>); 3]) {
    let missing: usize = kinds.iter().map(|(_, records)| records.len()).sum();
    if missing == 0 {
        return;
    }
    let describe = |(how, records): &(&str, &BTreeSet<String>)| {
        format!(
            "{} {how} ({})",
            counted(records.len(), "record"),
            some_of(&Vec::from_iter(*records))
        )
    };
    let parts: Vec<String> = kinds
        .iter()
        .filter(|(_, records)| !records.is_empty())
        .map(describe)
        .collect();
    let allowed = verdict.gate.allow_missing;
    verdict.message += &format!(", with {}; `allow_missing` is {allowed}", parts.join(" and "));
    verdict.passed &= missing <= allowed;
}
