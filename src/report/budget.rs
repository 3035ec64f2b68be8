//! Keeps the page under 5 MB.

use maud::{Markup, PreEscaped, html};

/// Bytes for each part of the page that has no fixed size.
const BUDGET: usize = 1_500_000;

/// The first parts that fit into [`BUDGET`], and a word on the others.
pub(super) fn within_budget(parts: impl Iterator<Item = Markup>) -> Markup {
    let mut kept = String::new();
    for part in parts {
        if kept.len() + part.0.len() > BUDGET {
            return html! { (PreEscaped(kept)) p.quiet { "The rest would make the page too large. The tables have it all." } };
        }
        kept += &part.0;
    }
    PreEscaped(kept)
}
