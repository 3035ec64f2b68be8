//! Why records were not analysed, or not in full, with like reasons together.

use std::collections::BTreeMap;

use maud::{Markup, html};

use crate::Result;
use crate::report::stored::{Stored, texts};
use crate::report::text::short;
use crate::report::top::Top;
use crate::tables::Row;
use crate::tables::run::FailureRow;

const NAMED_RECORDS: usize = 3;
const MAX_LINES: usize = 25;
/// Any further reasons are counted together.
const MAX_GROUPS: usize = 2000;

struct Group {
    count: usize,
    /// The first by name, each with its own reason.
    first: Top<String>,
}

/// By what became of the records, and by the gist of the reason.
#[derive(Default)]
pub(super) struct Reasons(BTreeMap<(&'static str, String), Group>);

/// Without the record's name and without numbers, but with the digits of names such as `V5`.
fn gist(record: &str, reason: &str) -> String {
    let without_name = reason.replace(record, "");
    let words = without_name.split(' ').filter(|word| {
        !word
            .trim_start_matches(['-', '('])
            .starts_with(|first: char| first.is_ascii_digit())
    });
    Vec::from_iter(words).join(" ")
}

impl Reasons {
    pub fn add(&mut self, outcome: &'static str, record: &str, reason: &str) {
        let mut key = (outcome, gist(record, reason));
        if self.0.len() >= MAX_GROUPS && !self.0.contains_key(&key) {
            key.1.clear();
        }
        let group = self.0.entry(key).or_insert_with(|| Group {
            count: 0,
            first: Top::new(NAMED_RECORDS),
        });
        group.count += 1;
        group.first.offer(record, 0.0, || reason.into());
    }

    /// The rows of one of the run's tables of events: all, or those of one stage.
    pub fn add_table(
        &mut self,
        stored: &Stored,
        outcome: &'static str,
        table: &str,
        stage: Option<&str>,
    ) -> Result<()> {
        stored.scan(None, table, &[], |batch| {
            for ((record, its_stage), message) in texts(batch, "record")
                .zip(texts(batch, "stage"))
                .zip(texts(batch, "message"))
            {
                if let Some(record) = record.filter(|_| stage.is_none() || stage == its_stage) {
                    self.add(outcome, record, message.unwrap_or_default());
                }
            }
        })
    }

    pub fn add_failures(&mut self, stored: &Stored) -> Result<()> {
        self.add_table(stored, "Not analysed: failed", FailureRow::TABLE.name, None)
    }

    /// The largest group comes first, after the records that need no reason.
    pub fn table(&self, in_full: usize) -> Markup {
        let mut groups: Vec<_> = self.0.iter().map(|((outcome, _), group)| (outcome, group)).collect();
        groups.sort_by_key(|(_, group)| std::cmp::Reverse(group.count));
        let rest: usize = groups.iter().skip(MAX_LINES).map(|(_, group)| group.count).sum();
        html! { div.scroll { table {
            thead { tr { th { "outcome" } th { "records" } th.text { "why" } th.text { "such as" } } }
            tr { td { "Analysed" } td { (in_full) } td {} td {} }
            @for (outcome, Group { count, first }) in groups.into_iter().take(MAX_LINES) {
                @let reason = &first.kept[0].detail;
                tr {
                    td { (outcome) } td { (count) }
                    td.long { @if first.kept.iter().any(|other| other.detail != *reason) { "In the first: " } (short(reason)) }
                    td.long { (short(&Vec::from_iter(first.kept.iter().map(|ranked| ranked.record.as_str())).join(", "))) }
                }
            }
            @if rest > 0 { tr { td { "Others" } td { (rest) } td.long { "The run's tables have each reason." } td {} } }
        } } }
    }
}
