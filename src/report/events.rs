//! Failures, skips and warnings, with like ones together.

use std::collections::HashMap;

use maud::{Markup, html};

use super::text::{counted, short};
use crate::engine::View;

const MAX_LINES: usize = 40;
const MAX_NAMES: usize = 3;

pub(super) fn section(view: &View) -> Markup {
    let ledger = &view.outcome.ledger;
    // The stages after a skipped one give its reason again.
    let skips = ledger
        .skipped
        .iter()
        .filter(|row| crate::engine::first_cause(&row.message) == row.message);
    html! {
        (list("failures", ledger.failures.iter().map(|row| (&row.record, &row.stage, &row.message))))
        (list("skipped", skips.map(|row| (&row.record, &row.stage, &row.message))))
        (list("warnings", ledger.warnings.iter().map(|row| (&row.record, &row.stage, &row.message))))
    }
}

fn list<'a>(table: &str, events: impl Iterator<Item = (&'a Option<String>, &'a String, &'a String)>) -> Markup {
    let (mut places, mut groups): (HashMap<_, usize>, Vec<(_, Vec<_>)>) = Default::default();
    for (record, stage, message) in events {
        let place = *places.entry((stage, message)).or_insert(groups.len());
        groups.extend((place == groups.len()).then(|| ((stage, message), Vec::new())));
        groups[place].1.extend(record);
    }
    groups.sort_by_key(|group| std::cmp::Reverse(group.1.len()));
    let names = |records: &[&String]| {
        let first: Vec<String> = records.iter().take(MAX_NAMES).map(|name| short(name)).collect();
        first.join(", ")
            + &if records.len() > MAX_NAMES {
                format!(" and {} more", records.len() - MAX_NAMES)
            } else {
                String::new()
            }
    };
    html! { @if !groups.is_empty() {
        h3 { (table) }
        div.scroll { table {
            tr { th { "stage" } th.text { "records" } th.text { "message" } }
            @for ((stage, message), records) in groups.iter().take(MAX_LINES) { tr { td { (stage) } td.long { (names(records)) } td.long { (short(message)) } } }
        } }
        @if groups.len() > MAX_LINES { p.quiet { "The table " code { (table) } " has " (counted(groups.len() - MAX_LINES, "other message")) "." } }
    } }
}
