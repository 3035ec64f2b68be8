//! A comparison as JUnit XML.

use maud::{Markup, html};

use super::change::{Both, Change};
use super::comparison::Comparison;
use super::paired::ChangedRecord;
use crate::text::{amount, printable};

impl Comparison {
    /// One test case for each objection and each figure.
    pub fn junit(&self) -> String {
        let failures = self.changes.iter().filter(|change| change.fails()).count() + self.objections.len();
        let remarks = self
            .warnings
            .iter()
            .chain(&self.caveats)
            .cloned()
            .chain(self.records.iter().map(record_line));
        let suite = html! {
            testsuites {
                testsuite name="ecgflow compare" tests=(self.changes.len() + self.objections.len()) failures=(failures) errors="0" {
                    @for objection in &self.objections {
                        testcase classname="runs" name=(objection.flag()) { failure message=(printable(&objection.message)) {} }
                    }
                    @for change in &self.changes { (test_case(change)) }
                    system-out { @for line in remarks { (printable(&line)) "\n" } }
                }
            }
        };
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n", suite.into_string())
    }
}

fn test_case(change: &Change) -> Markup {
    let row = &change.row;
    let name = format!("{} {}", row.scope, row.metric);
    let Both { old, new } = change.values.map(|&value| amount(value, &row.unit));
    let message = format!(
        "from {old} to {new}; the tolerance is {}",
        amount(Some(change.tolerance), &row.unit)
    );
    html! {
        testcase classname=(printable(&change.stage)) name=(printable(&name)) {
            @if change.fails() { failure message=(printable(&message)) {} }
        }
    }
}

fn record_line(changed: &ChangedRecord) -> String {
    let ChangedRecord {
        record,
        stage,
        metric,
        values,
        ..
    } = changed;
    format!("{record}: {stage} {metric} from {} to {}", values.old, values.new)
}
