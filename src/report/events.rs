//! Failures, skips and warnings, with like ones together.

use std::fmt::Display;

use maud::{Markup, html};

use super::text::short;
use crate::engine::{Tally, View};
use crate::text::{counted, some_of_many};

const MAX_LINES: usize = 40;

pub(super) fn section(view: &View) -> Markup {
    let ledger = &view.outcome.ledger;
    // The stages after a skipped one give its reason again.
    let first_skips = ledger.skipped.iter().filter(|skip| skip.cause.inputs.is_empty());
    html! {
        (list("failures", &ledger.failures))
        (list("skipped", first_skips))
        (list("warnings", &ledger.warnings))
    }
}

/// The largest group comes first.
fn list<'a, Cause: Display + 'a>(table: &str, groups: impl IntoIterator<Item = &'a Tally<Cause>>) -> Markup {
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_key(|group| std::cmp::Reverse(group.records));
    html! { @if !groups.is_empty() {
        h3 { (table) }
        div.scroll { table {
            tr { th { "stage" } th.text { "records" } th.text { "message" } }
            @for group in groups.iter().take(MAX_LINES) {
                tr { td { (group.stage) } td.long { (short(&some_of_many(&group.examples, group.records))) } td.long { (short(&group.cause.to_string())) } }
            }
        } }
        @if groups.len() > MAX_LINES {
            p.quiet { "The table " code { (table) } " has " (counted(groups.len() - MAX_LINES, "other message")) "." }
        }
    } }
}
