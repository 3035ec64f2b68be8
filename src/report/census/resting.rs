//! The census of resting ECGs.

use arrow_array::RecordBatch;
use maud::{Markup, html};

use super::distribution::{self, Distribution};
use super::parts::{Census, Prevalence, prevalence_table};
use super::reasons::Reasons;
use crate::Result;
use crate::engine::View;
use crate::methods::findings::vocabulary::{NORM, REPORTED, words_of};
use crate::report::budget::{or_nothing, within_budget};
use crate::report::exhibit::{Exhibit, to_scale};
use crate::report::stored::{Stage, Stored, flags, numbers, texts};
use crate::report::text::short;
use crate::report::top::Top;
use crate::tables::Row;
use crate::tables::cohort::FlowRow;
use crate::tables::findings::EcgRow;
use crate::tables::run::{FAILED, OK, SKIPPED};
use crate::text::counted;

struct Measure {
    column: &'static str,
    title: &'static str,
    unit: &'static str,
    /// The width of its histogram's bins.
    bin: f64,
    /// The titles of its lowest and its highest, for those that are shown.
    extremes: [Option<&'static str>; 2],
}

const fn measure(
    column: &'static str,
    title: &'static str,
    unit: &'static str,
    bin: f64,
    extremes: [Option<&'static str>; 2],
) -> Measure {
    Measure {
        column,
        title,
        unit,
        bin,
        extremes,
    }
}

#[rustfmt::skip]
const MEASURES: [Measure; 6] = [
    measure("heart_rate_bpm", "Heart rate", "beats a minute", 5.0, [Some("The slowest"), Some("The fastest")]),
    measure("pr_ms", "PR", "ms", 10.0, [None, Some("The longest PR")]),
    measure("qrs_ms", "QRS", "ms", 4.0, [None, Some("The widest QRS")]),
    measure("qtc_fridericia_ms", "QTc by Fridericia", "ms", 10.0, [Some("The shortest QTc"), Some("The longest QTc")]),
    measure("qrs_axis_deg", "QRS axis", "degrees", 15.0, [None, None]),
    measure("sokolow_lyon_uv", "Sokolow-Lyon", "µV", 250.0, [None, None]),
];
const TABLES: &[&str] = &["ecgs", "faults", "infarction", "af", "af_episodes"];
/// The first is drawn, and the others are named.
const OUTLIERS: usize = 3;
const NAMED_FINDINGS: usize = 3;

/// Of the ECGs that are described.
struct Counts {
    ecgs: usize,
    /// For each of [`REPORTED`], with the ECGs in which it is likeliest.
    findings: Vec<(Prevalence, Top)>,
    /// For each of [`MEASURES`], with its lowest and its highest ECGs.
    measures: Vec<(Distribution, [Top; 2])>,
}

impl Counts {
    fn read(stored: &Stored, stage: &Stage, table: &str) -> Result<Self> {
        let prevalence = |name| Prevalence {
            name: words_of(name),
            found: 0,
            judged: 0,
            more: Vec::new(),
        };
        let of_measure = |measure: &Measure| {
            (
                Distribution::new(measure.title, measure.unit, 0, measure.bin),
                [(); 2].map(|()| Top::new(OUTLIERS)),
            )
        };
        let mut counts = Self {
            ecgs: 0,
            findings: REPORTED
                .into_iter()
                .map(|name| (prevalence(name), Top::new(1)))
                .collect(),
            measures: MEASURES.iter().map(of_measure).collect(),
        };
        let scores = REPORTED.map(|name| format!("{name}_score"));
        let mut columns = vec!["record"];
        columns.extend(REPORTED);
        columns.extend(scores.iter().map(String::as_str));
        columns.extend(MEASURES.iter().map(|measure| measure.column));
        stored.scan(Some(stage), table, &columns, |batch| counts.add(batch, &scores))?;
        Ok(counts)
    }

    fn add(&mut self, batch: &RecordBatch, score_columns: &[String]) {
        let records: Vec<&str> = texts(batch, "record").map(Option::unwrap_or_default).collect();
        self.ecgs += records.len();
        for ((name, scores), (prevalence, clearest)) in REPORTED.into_iter().zip(score_columns).zip(&mut self.findings)
        {
            for ((record, present), score) in records.iter().zip(flags(batch, name)).zip(numbers(batch, scores)) {
                prevalence.judged += usize::from(present.is_some());
                if present == Some(true) {
                    prevalence.found += 1;
                    clearest.offer(record, score.unwrap_or(0.0), || ());
                }
            }
        }
        for (measure, (distribution, [lowest, highest])) in MEASURES.iter().zip(&mut self.measures) {
            for (record, value) in records.iter().zip(numbers(batch, measure.column)) {
                let Some(value) = value else { continue };
                distribution.add(value);
                lowest.offer(record, -value, || ());
                highest.offer(record, value, || ());
            }
        }
    }

    fn judged_any(&self) -> bool {
        self.findings.iter().any(|(prevalence, _)| prevalence.judged > 0)
    }

    fn findings_in_words(&self) -> Markup {
        let all = || {
            REPORTED
                .into_iter()
                .zip(&self.findings)
                .map(|(name, (prevalence, _))| (name, prevalence))
        };
        let mut commonest: Vec<_> = all()
            .filter(|(name, prevalence)| *name != NORM && prevalence.found > 0)
            .collect();
        commonest.sort_by_key(|(_, prevalence)| std::cmp::Reverse(prevalence.found));
        let named: Vec<String> = commonest
            .iter()
            .take(NAMED_FINDINGS)
            .map(|(_, prevalence)| prevalence.in_words())
            .collect();
        html! {
            @for (_, normal) in all().filter(|(name, prevalence)| *name == NORM && prevalence.judged > 0) {
                " The reading is " (normal.in_words()) "."
            }
            @if !named.is_empty() { " The commonest findings: " (named.join(", ")) "." }
        }
    }
}

pub(super) fn census(view: &View, stored: &Stored, stage: &Stage) -> Result<Census> {
    let (analysed, table) = who_was_analysed(stored, stage)?;
    // A study describes the ECGs that its selection keeps, if that has their columns.
    let selection = stored.writers(FlowRow::TABLE).next_back();
    let selected = selection
        .map(|selection| Counts::read(stored, selection, selection.id))
        .transpose()?;
    let (mut counts, selection) = match selected.filter(|counts| counts.judged_any() || counts.ecgs == 0) {
        Some(counts) => (counts, selection),
        None => (Counts::read(stored, stage, EcgRow::TABLE.name)?, None),
    };

    let all = view.outcome.summary.counts.records;
    let answer = html! { p.answer {
        (analysed) " of " (counted(all, "ECG")) " could be analysed."
        @if selection.is_some() { " The cohort keeps " (counts.ecgs) ", which the rest describes." }
        (counts.findings_in_words())
    } };
    let outliers = outliers(view, stored, &counts);
    let is_judged = counts.judged_any();
    let with_example = |(prevalence, clearest): (Prevalence, Top)| Prevalence {
        more: vec![clearest.records().concat()],
        ..prevalence
    };
    let prevalences: Vec<Prevalence> = counts.findings.drain(..).map(with_example).collect();
    Ok(Census {
        answer,
        analysed: table,
        prevalences: html! { @if is_judged {
            (prevalence_table(["finding", "ECGs"], &["clearest in"], &prevalences))
            p.quiet {
                "Each share is of the ECGs in which the finding could be judged. These are the program's readings, which "
                "miss some cases and call some falsely, so a share is no true prevalence."
            }
        } },
        distributions: distribution::section(counts.measures.iter().map(|(distribution, _)| distribution)),
        outliers,
        tables: TABLES,
    })
}

/// How many ECGs have a measurement, and the table of all outcomes.
fn who_was_analysed(stored: &Stored, stage: &Stage) -> Result<(usize, Markup)> {
    let mut reasons = Reasons::default();
    reasons.add_failures(stored)?;
    let (mut in_full, mut analysed) = (0, 0);
    stored.scan(
        Some(stage),
        EcgRow::TABLE.name,
        &["record", "status", "reason", "beats"],
        |batch| {
            let outcomes = texts(batch, "status")
                .zip(texts(batch, "reason"))
                .zip(numbers(batch, "beats"));
            for (record, ((status, reason), beats)) in texts(batch, "record").zip(outcomes) {
                let (is_analysed, outcome) = match status.unwrap_or_default() {
                    OK => (true, None),
                    FAILED => (false, None),
                    SKIPPED => (false, Some("Not analysed: skipped")),
                    "faulty" if beats.is_none() => (false, Some("Not analysed: faulty")),
                    "faulty" => (true, Some("Analysed despite a fault")),
                    _ => (true, Some("Analysed in part")),
                };
                analysed += usize::from(is_analysed);
                in_full += usize::from(status == Some(OK));
                if let Some(outcome) = outcome {
                    reasons.add(outcome, record.unwrap_or_default(), reason.unwrap_or_default());
                }
            }
        },
    )?;
    Ok((analysed, reasons.table(in_full)))
}

fn outliers(view: &View, stored: &Stored, counts: &Counts) -> Markup {
    let extremes = MEASURES.iter().zip(&counts.measures).flat_map(|(measure, (_, tops))| {
        let titled = measure.extremes.into_iter().zip(tops);
        titled.filter_map(move |(title, top)| Some((title?, measure, top)))
    });
    within_budget(extremes.map(|(title, measure, top)| or_nothing(|| outlier(view, stored, title, measure, top))))
}

fn outlier(view: &View, stored: &Stored, title: &str, measure: &Measure, top: &Top) -> Result<Markup> {
    let Some((first, next)) = top.kept.split_first() else {
        return Ok(html! {});
    };
    let recording = view.open(&first.record)?;
    let exhibit = Exhibit {
        stored,
        record: &first.record,
        recording: &recording,
    };
    let span_s = exhibit.span_around(0.0);
    let paper = exhibit.strip(span_s, None, vec![exhibit.ours(span_s)?]);

    let next: Vec<String> = next
        .iter()
        .map(|ranked| format!("{} ({:.0})", ranked.record, ranked.worth.abs()))
        .collect();
    let caption = html! {
        (format!("{:.0} {}.", first.worth.abs(), measure.unit)) @if !next.is_empty() { " Next: " (short(&next.join(", "))) "." }
    };
    Ok(html! { h3 { (title) } (exhibit.figure(&caption, &to_scale(&paper.draw()?), span_s)) })
}
