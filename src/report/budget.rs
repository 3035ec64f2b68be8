//! Keeps the page under 5 MB, and whole when a part of it cannot be made.

use maud::{Markup, PreEscaped, html};

use crate::Result;
use crate::error::catching_panics;

/// Bytes for each part of the page that has no fixed size. No page has more than four of them.
const BUDGET: usize = 1_000_000;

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

/// What cannot be drawn must not cost the run.
pub(super) fn or_nothing<T: Default>(draw: impl FnOnce() -> Result<T>) -> T {
    catching_panics(draw)
        .inspect_err(|cause| tracing::warn!("the report lacks a part: {cause}"))
        .unwrap_or_default()
}
