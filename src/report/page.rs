//! `report.html`. It opens with the answer to the question that the pipeline was run for.

use maud::{Markup, html};

use super::budget::or_nothing;
use super::census::{Census, census};
use super::exhibit::Exhibit;
use super::figures::{MARKS, MEDIAN_BEATS, ST_TRENDS};
use super::frame::{Section, framed};
use super::plot::Plot;
use super::stored::Stored;
use super::text::short;
use super::{answer, cohort, errors, events, figures, metrics, provenance, ranking, record, results};
use crate::Result;
use crate::engine::View;
use crate::text::counted;

pub(crate) fn page(view: &View) -> String {
    let stored = Stored::of(view);
    let is_benchmark = !view.outcome.evaluations.is_empty();
    let census = if is_benchmark { None } else { census(view, &stored) };
    let results = results::section(view, census.as_ref().map_or(&[][..], |census| census.tables));

    let of_record = census
        .as_ref()
        .and_then(|_| or_nothing(|| of_only_record(view, &stored)));
    let ((answer, mut sections), shown): (_, &[&str]) = match (of_record, census) {
        (Some(parts), _) => (parts, &[MARKS, MEDIAN_BEATS, ST_TRENDS]),
        (None, Some(census)) => (of_cohort(view, census), &[MARKS, MEDIAN_BEATS]),
        (None, None) => (of_scores(view, &stored), &[]),
    };
    sections.extend([
        ("results", "Results", results),
        ("plots", "Plots", figures::section(view, &stored, shown)),
        ("events", "Failures, skips and warnings", events::section(view)),
        ("run", "How the run was made", provenance::section(view)),
    ]);
    framed(&view.plan.name, &opening(view, answer), sections)
}

fn of_scores(view: &View, stored: &Stored) -> (Markup, Vec<Section>) {
    let sections = vec![
        ("ranking", "Ranking", ranking::section(view, stored.benchmark)),
        ("errors", "Errors", errors::section(view, stored)),
        ("scores", "Scores", metrics::section(view)),
        ("cohort", "Cohort", cohort::section(view)),
    ];
    (answer::of_benchmark(view, stored), sections)
}

fn of_cohort(view: &View, census: Census) -> (Markup, Vec<Section>) {
    let sections = vec![
        ("analysed", "Who was analysed", census.analysed),
        ("cohort", "Cohort", cohort::section(view)),
        ("findings", "Findings", census.prevalences),
        ("distributions", "Distributions", census.distributions),
        ("outliers", "Outliers", census.outliers),
    ];
    (census.answer, sections)
}

/// One record is no cohort, so its own page is the answer.
fn of_only_record(view: &View, stored: &Stored) -> Result<Option<(Markup, Vec<Section>)>> {
    let counts = view.outcome.summary.counts;
    if (counts.records, counts.ok) != (1, 1) {
        return Ok(None);
    }
    let [record] = &view.first_records(0, 2)[..] else {
        return Ok(None);
    };
    let recording = view.open(record)?;
    let trace = Plot::new(record, &recording, Some(stored)).trace()?;
    let (answer, mut sections) = record::parts(
        &Exhibit {
            stored,
            record,
            recording: &recording,
        },
        trace,
    )?;
    sections.push(("cohort", "Cohort", cohort::section(view)));
    Ok(Some((answer, sections)))
}

fn opening(view: &View, answer: Markup) -> Markup {
    let counts = view.outcome.summary.counts;
    let others = [(counts.failed, "failed"), (counts.skipped, "wholly skipped")];
    html! {
        p { (short(&view.plan.description)) }
        @if answer.0.is_empty() && counts.records > 0 {
            p.answer { (counts.ok) " of " (counted(counts.records, "record")) " could be analysed." }
        }
        (answer)
        @for gate in &view.outcome.summary.gates {
            p.bad[!gate.passed].good[gate.passed] { "Gate " (if gate.passed { "passed" } else { "failed" }) ": " (short(&gate.message)) }
        }
        @if counts.records > 0 {
            p.bad[counts.failed > 0] {
                (counted(counts.records, "record")) ": " (counts.ok) " ok"
                @for (count, what) in others { ", " (count) " " (what) }
                "; " (counted(counts.skipped_stages, "skip")) " of a stage, " (counted(counts.warnings, "warning")) "."
            }
        }
    }
}
