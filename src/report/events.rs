//! Failures, skips and warnings, with like ones together.

use std::collections::HashMap;
use std::fmt::Display;

use maud::{Markup, html};

use super::text::short;
use crate::engine::{Event, View};
use crate::text::{counted, some_of};

const MAX_LINES: usize = 40;

/// The events of one stage that have the same message.
struct Group<'a> {
    stage: &'a str,
    message: String,
    records: Vec<&'a String>,
}

pub(super) fn section(view: &View) -> Markup {
    let ledger = &view.outcome.ledger;
    // The stages after a skipped one give its reason again.
    let first_skips = ledger.skipped.iter().filter(|skip| skip.cause.inputs.is_empty());
    html! {
        (list("failures", &grouped(&ledger.failures)))
        (list("skipped", &grouped(first_skips)))
        (list("warnings", &grouped(&ledger.warnings)))
    }
}

/// The largest group comes first.
fn grouped<'a, Cause: Display + 'a>(events: impl IntoIterator<Item = &'a Event<Cause>>) -> Vec<Group<'a>> {
    let mut places = HashMap::new();
    let mut groups = Vec::new();
    for Event { record, stage, cause } in events {
        let place = *places
            .entry((stage, cause.to_string()))
            .or_insert_with_key(|(_, message)| {
                groups.push(Group {
                    stage,
                    message: message.clone(),
                    records: Vec::new(),
                });
                groups.len() - 1
            });
        groups[place].records.extend(record);
    }
    groups.sort_by_key(|group| std::cmp::Reverse(group.records.len()));
    groups
}

fn list(table: &str, groups: &[Group]) -> Markup {
    html! { @if !groups.is_empty() {
        h3 { (table) }
        div.scroll { table {
            tr { th { "stage" } th.text { "records" } th.text { "message" } }
            @for group in groups.iter().take(MAX_LINES) {
                tr { td { (group.stage) } td.long { (short(&some_of(&group.records))) } td.long { (short(&group.message)) } }
            }
        } }
        @if groups.len() > MAX_LINES {
            p.quiet { "The table " code { (table) } " has " (counted(groups.len() - MAX_LINES, "other message")) "." }
        }
    } }
}
