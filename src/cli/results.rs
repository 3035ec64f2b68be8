//! What a run prints: its figures, and what became of the records.

use std::collections::HashSet;
use std::path::Path;

use super::figures::{describe_figures, describe_ranking};
use super::grid::{grid, row};
use crate::engine::plan::Plan;
use crate::engine::{Counts, Outcome, REPORT_FILE};
use crate::report::cohort::displays;
use crate::report::ranking::rankings;
use crate::tables::run::RUN_TABLES;
use crate::text::{counted, printable, some_of};

pub(super) fn describe(plan: &Plan, outcome: &Outcome, out: &Path) -> String {
    let summary = &outcome.summary;
    let mut text = describe_figures(&outcome.evaluations, &outcome.differences);
    text.extend(rankings(plan, outcome).iter().map(describe_ranking));
    let findings: Vec<_> = outcome
        .findings
        .iter()
        .map(|(stage, finding)| row([stage, &printable(finding)]))
        .collect();
    text += &grid(&findings, 2);
    for display in displays(&outcome.cohort) {
        text += &format!(
            "\n{}\n{}",
            printable(&display.title),
            grid(&display.rows, display.text_columns)
        );
        text += &format!("  {}\n\n", printable(&display.legend));
    }
    text += &describe_skips(plan, outcome);
    if let Some([record, first]) = &outcome.ledger.first_duplicate {
        let count = counted(outcome.ledger.duplicates, "duplicate");
        text += &printable(&format!(
            "The input has {count}, such as {record}, which has the same signals as {first}."
        ));
        text += "\n";
    }

    let done = if summary.counts.records == 0 {
        "Done".into()
    } else {
        tally(summary.counts)
    };
    let tables: Vec<&str> = plan
        .table_names()
        .into_iter()
        .chain(RUN_TABLES.iter().map(|table| table.name))
        .collect();
    text += &format!("{done} in {:.2} s.\n", summary.timings.total_s);
    text += &format!("Tables in {}: {}.\n", out.display(), tables.join(", "));
    text += &format!("Report: {}\n", out.join(REPORT_FILE).display());
    if !summary.kept.is_empty() {
        let places: Vec<&String> = summary
            .kept
            .iter()
            .map(|kept| kept.moved_to.as_ref().unwrap_or(&kept.file))
            .collect();
        let (count, names) = (counted(places.len(), "file"), printable(&some_of(&places)));
        text += &format!("Kept {count} that somebody added or changed, or that cannot be computed again: {names}.\n");
    }
    for gate in &summary.gates {
        let verdict = if gate.passed { "passed" } else { "FAILED" };
        text += &format!("Gate {verdict}: {}\n", printable(&gate.message));
    }
    text
}

/// A line for each stage that was skipped, with its first reason.
fn describe_skips(plan: &Plan, outcome: &Outcome) -> String {
    let mut text = String::new();
    let mut reasons_given = HashSet::new();
    for step in &plan.steps {
        let skips: Vec<_> = outcome
            .ledger
            .skipped
            .iter()
            .filter(|skip| skip.stage == step.id)
            .collect();
        // The stages after a skipped one give its reason again.
        let Some(first) = skips.first().filter(|first| reasons_given.insert(&first.cause.reason)) else {
            continue;
        };
        let records = skips.iter().map(|skip| skip.records).sum();
        let for_whom = match first.examples.first() {
            Some(record) => format!(" for {}, such as {record}", counted(records, "record")),
            None => String::new(),
        };
        text += &printable(&format!("`{}` was skipped{for_whom}: {}", step.id, first.cause));
        text += "\n";
    }
    text
}

/// What became of the records.
pub(super) fn tally(counts: Counts) -> String {
    let Counts {
        ok,
        failed,
        skipped,
        computed,
        cached,
        ..
    } = counts;
    let records = counted(counts.records, "record");
    let warnings = counted(counts.warnings, "warning");
    let skips = match counts.skipped_stages {
        0 => String::new(),
        rows => format!("{} in `skipped`, ", counted(rows, "row")),
    };
    format!(
        "{records}: {ok} ok, {failed} failed, {skipped} skipped; {skips}{warnings}. {computed} computed and {cached} cached"
    )
}
