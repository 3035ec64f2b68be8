//! The census of long recordings.

use maud::{Markup, html};

use super::distribution::{self, Distribution};
use super::parts::{Census, Prevalence, prevalence_table};
use super::reasons::Reasons;
use crate::Result;
use crate::engine::View;
use crate::report::budget::{or_nothing, within_budget};
use crate::report::exhibit::Exhibit;
use crate::report::frame::table;
use crate::report::happenings::{Example, Tally, not_found, tallies};
use crate::report::stored::{Stage, Stored, texts};
use crate::report::text::{duration, percent};
use crate::report::top::Top;
use crate::tables::Row;
use crate::tables::arrhythmia::HolterRow;
use crate::tables::run::SkippedRow;
use crate::text::counted;

const TABLES: &[&str] = &[
    "holter",
    "events",
    "af",
    "af_episodes",
    "st_episodes",
    "t_episodes",
    "hrv",
];
const LISTED_RECORDS: usize = 30;
const NAMED_KINDS: usize = 4;

type Measure = (Distribution, fn(&HolterRow) -> Option<f64>);

fn measures() -> [Measure; 6] {
    [
        (Distribution::new("Mean rate", "beats a minute", 0, 5.0), |row| {
            row.mean_bpm
        }),
        (Distribution::new("Lowest rate", "beats a minute", 0, 5.0), |row| {
            row.lowest_bpm
        }),
        (Distribution::new("Highest rate", "beats a minute", 0, 10.0), |row| {
            row.highest_bpm
        }),
        (Distribution::new("Ventricular beats", "% of beats", 1, 1.0), |row| {
            Some(100.0 * row.ventricular_burden?)
        }),
        (
            Distribution::new("Supraventricular beats", "% of beats", 1, 1.0),
            |row| Some(100.0 * row.supraventricular_burden?),
        ),
        (
            Distribution::new("Atrial fibrillation", "% of the time", 1, 5.0),
            |row| Some(100.0 * row.af_burden?),
        ),
    ]
}

/// The order in which records are worth a look: by their gravest kind of event, and then by their ventricular beats.
fn urgency(row: &HolterRow) -> f64 {
    let gravest_first = [
        row.ventricular_fibrillation_s.is_some_and(|time_s| time_s > 0.0),
        row.ventricular_runs.is_some_and(|runs| runs > 0),
        row.pauses > 0,
        row.af_burden.is_some_and(|share| share > 0.0),
    ];
    let rank = gravest_first.iter().position(|&has| has).unwrap_or(gravest_first.len());
    row.ventricular_burden.unwrap_or(0.0) - 2.0 * rank as f64
}

pub(super) fn census(view: &View, stored: &Stored, stage: &Stage) -> Result<Census> {
    let mut measures = measures();
    let mut listed = Top::new(LISTED_RECORDS);
    let (mut analysed, mut recorded_s, mut readable_s) = (0, 0.0, 0.0);
    stored.each_of(stage, None, |record, row: HolterRow| {
        analysed += 1;
        recorded_s += row.end_s - row.start_s;
        readable_s += row.analysed_s;
        for (distribution, value) in &mut measures {
            if let Some(value) = value(&row) {
                distribution.add(value);
            }
        }
        listed.offer(record, urgency(&row), || row);
    })?;
    let mut reasons = Reasons::default();
    reasons.add_failures(stored)?;
    reasons.add_table(stored, "Not analysed: skipped", SkippedRow::TABLE.name, Some(stage.id))?;

    let tallies = tallies(stored, None)?;
    let found = || tallies.iter().filter(|tally| tally.count > 0);
    let mut prevalences = Vec::new();
    for tally in found() {
        prevalences.push(prevalence(
            tally,
            judged_by(view, stored, tally.stage.unwrap_or_default())?,
        ));
    }
    let gravest = found().zip(&prevalences).filter(|(tally, _)| tally.is_finding());
    let gravest: Vec<String> = gravest
        .take(NAMED_KINDS)
        .map(|(_, prevalence)| prevalence.in_words())
        .collect();

    Ok(Census {
        answer: html! { p.answer {
            (analysed) " of " (counted(view.outcome.summary.counts.records, "recording")) " could be analysed"
            @if analysed > 0 {
                ": " (duration(recorded_s)) ", of which " (percent(readable_s / recorded_s)) " is readable. "
                @if gravest.is_empty() { "No event was found" } @else { "The gravest findings: " (gravest.join(", ")) }
            }
            "."
        } },
        analysed: reasons.table(analysed),
        prevalences: html! { @if analysed > 0 {
            @if !prevalences.is_empty() { (prevalence_table(["event", "records"], &["events", "in all"], &prevalences)) }
            (not_found(&tallies))
            p.quiet { "These are the program's readings, and each wants a look at its trace. ST and T episodes count in each lead." }
            (record_table(&listed, analysed))
        } },
        distributions: distribution::section(measures.iter().map(|(distribution, _)| distribution)),
        outliers: within_budget(
            found()
                .flat_map(Tally::examples)
                .map(|example| or_nothing(|| figure(view, stored, &example))),
        ),
        tables: TABLES,
    })
}

/// The records that a stage finished, and did not skip.
fn judged_by(view: &View, stored: &Stored, stage: &str) -> Result<usize> {
    let mut skipped = 0;
    stored.scan(None, SkippedRow::TABLE.name, &["stage"], |batch| {
        skipped += texts(batch, "stage").filter(|&id| id == Some(stage)).count();
    })?;
    let summaries = view.outcome.summary.stages.iter().filter(|summary| summary.id == stage);
    let finished: usize = summaries.map(|summary| summary.computed + summary.cached).sum();
    Ok(finished.saturating_sub(skipped))
}

fn prevalence(tally: &Tally, judged: usize) -> Prevalence {
    Prevalence {
        name: tally.words().into(),
        found: tally.records,
        judged,
        more: vec![tally.count.to_string(), duration(tally.total_s)],
    }
}

fn figure(view: &View, stored: &Stored, example: &Example) -> Result<Markup> {
    let recording = view.open(&example.record)?;
    example.figure(&Exhibit {
        stored,
        record: &example.record,
        recording: &recording,
    })
}

fn record_table(listed: &Top<HolterRow>, analysed: usize) -> Markup {
    let or_dash = |cell: Option<String>| cell.unwrap_or("–".into());
    let rows = listed.kept.iter().map(|ranked| {
        let row = &ranked.detail;
        let mut cells = vec![ranked.record.clone(), duration(row.analysed_s)];
        cells.extend(
            [row.lowest_bpm, row.mean_bpm, row.highest_bpm].map(|rate| or_dash(rate.map(|rate| format!("{rate:.0}")))),
        );
        cells.extend(
            [
                row.ventricular_burden,
                row.supraventricular_burden,
                row.paced_burden,
                row.af_burden,
            ]
            .map(|share| or_dash(share.map(percent))),
        );
        cells.push(or_dash(
            row.longest_ventricular_run.map(|beats| format!("{beats} beats")),
        ));
        cells.push(or_dash(row.longest_pause_s.map(duration)));
        cells.push(or_dash(
            row.ventricular_fibrillation_s
                .filter(|&time_s| time_s > 0.0)
                .map(duration),
        ));
        cells
    });
    let headings = [
        "record",
        "readable",
        "lowest rate",
        "mean rate",
        "highest rate",
        "ventricular beats",
        "supraventricular beats",
        "paced beats",
        "atrial fibrillation",
        "longest ventricular run",
        "longest pause",
        "ventricular flutter or fibrillation",
    ];
    html! {
        h3 { @if analysed > listed.kept.len() { "The " (listed.kept.len()) " recordings to look at first" } @else { "Each recording" } }
        (table(&headings, 1, rows))
        p.quiet { "First come those with ventricular fibrillation, then with ventricular runs, with pauses, and with atrial fibrillation." }
    }
}
