//! Of the findings that a method has most often wrong, the missed case and the false alarm that it was surest of.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use maud::{Markup, html};

use super::gallery::Gallery;
use crate::Result;
use crate::methods::findings::vocabulary::{findings_in, is_reported, words_of};
use crate::report::exhibit::to_scale;
use crate::report::text::short;
use crate::report::top::{Ranked, Top};
use crate::tables::findings::FindingRow;
use crate::tables::learning::{LabelRow, SplitRow};
use crate::text::counted;

const FINDINGS: usize = 4;

/// For each test, the findings of its label.
type Truths = HashMap<String, BTreeSet<String>>;

/// One finding's errors on one side.
struct Wrong {
    count: usize,
    surest: Top<FindingRow>,
}

pub(super) fn errors(gallery: &Gallery) -> Result<Vec<Markup>> {
    let truths = truths(gallery)?;
    let mut worst = Vec::from_iter(wrong_findings(gallery, &truths)?);
    if worst.is_empty() {
        return Ok(vec![gallery.heading("wrong findings", "None.", None)]);
    }
    worst.sort_by_key(|(_, [missed, alarms])| Reverse(missed.count + alarms.count));

    let mut parts = Vec::new();
    // A finding and the class that it is part of tend to be wrong in the same records.
    let mut shown = HashSet::new();
    for (finding, [missed, alarms]) in worst.iter().take(FINDINGS) {
        let summary = format!(
            "{} and {} in {}. These are the surest that are not shown above.",
            counted(missed.count, "missed case"),
            counted(alarms.count, "false alarm"),
            counted(truths.len(), "test")
        );
        parts.push(gallery.heading(&format!("errors in “{}”", words_of(finding)), &summary, None));
        for (error, wrong) in [("missed", missed), ("false", alarms)] {
            let surest = wrong.surest.kept.iter().find(|ranked| shown.insert(&ranked.record));
            parts.extend(surest.map(|ranked| trace(gallery, error, ranked, &truths[&ranked.record])));
        }
    }
    Ok(parts)
}

fn trace(gallery: &Gallery, error: &str, ranked: &Ranked<FindingRow>, truth: &BTreeSet<String>) -> Markup {
    let FindingRow { score, reason, .. } = &ranked.detail;
    let labelled = Vec::from_iter(truth.iter().filter(|name| is_reported(name)).map(|name| words_of(name)));
    let caption = html! {
        (error) ", with the score " (format!("{score:.3}")) @if !reason.is_empty() { " (" (short(reason)) ")" } ". "
        @if !labelled.is_empty() { "Its label: " (short(&labelled.join("; "))) "." }
    };
    gallery.show(&ranked.record, |exhibit| {
        let span_s = exhibit.span_around(0.0);
        let mut ours = exhibit.ours(span_s)?;
        // Another stage may have read the record otherwise than the one that is scored.
        ours.verdict = None;
        let sheet = exhibit.printout(span_s, vec![ours]).draw()?;
        Ok(exhibit.figure(&caption, &to_scale(&sheet), span_s))
    })
}

fn truths(Gallery { stored, judge, .. }: &Gallery) -> Result<Truths> {
    let mut truths = Truths::new();
    let Some((splits, labels)) = stored.input(judge, "splits").zip(stored.input(judge, "labels")) else {
        return Ok(truths);
    };
    let mut tests = HashSet::new();
    stored.each_of(splits, None, |record, split: SplitRow| {
        if split.test {
            tests.insert(record.to_string());
        }
    })?;
    stored.each_of(labels, None, |record, label: LabelRow| {
        if tests.contains(record) {
            truths.insert(record.into(), findings_in(&label.class, label.statements.as_deref()));
        }
    })?;
    Ok(truths)
}

/// The missed cases and the false alarms of each finding that some test has, as those alone are scored.
fn wrong_findings(gallery: &Gallery, truths: &Truths) -> Result<BTreeMap<String, [Wrong; 2]>> {
    let scored: HashSet<&String> = truths.values().flatten().filter(|name| is_reported(name)).collect();
    let none = || Wrong {
        count: 0,
        surest: Top::new(FINDINGS),
    };

    let mut by_finding = BTreeMap::new();
    gallery
        .stored
        .each_of(gallery.method, None, |record, row: FindingRow| {
            let truth = truths.get(record).map(|findings| findings.contains(&row.finding));
            if truth != Some(!row.present) || !scored.contains(&row.finding) {
                return;
            }
            let [missed, alarms] = by_finding
                .entry(row.finding.clone())
                .or_insert_with(|| [none(), none()]);
            let (wrong, sureness) = if row.present {
                (alarms, row.score)
            } else {
                (missed, -row.score)
            };
            wrong.count += 1;
            wrong.surest.offer(record, sureness, || row);
        })?;
    Ok(by_finding)
}
