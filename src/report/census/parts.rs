//! The parts of a census, and its table of prevalences.

use maud::{Markup, html};

use crate::report::text::{capitalised, percent, short};

pub(crate) struct Census {
    pub answer: Markup,
    pub analysed: Markup,
    pub prevalences: Markup,
    pub distributions: Markup,
    pub outliers: Markup,
    /// The tables that it sums up, whose first rows need not be shown.
    pub tables: &'static [&'static str],
}

pub(super) struct Prevalence {
    pub name: String,
    pub found: usize,
    /// The records in which it could be judged.
    pub judged: usize,
    /// Further cells.
    pub more: Vec<String>,
}

impl Prevalence {
    fn share(&self) -> Option<f64> {
        (self.judged > 0).then(|| self.found as f64 / self.judged as f64)
    }

    /// Such as `pause in 3 (12.0%)`.
    pub fn in_words(&self) -> String {
        format!(
            "{} in {} ({})",
            self.name,
            self.found,
            self.share().map_or("–".into(), percent)
        )
    }
}

pub(super) fn prevalence_table(headings: [&str; 2], more: &[&str], rows: &[Prevalence]) -> Markup {
    html! { div.scroll { table {
        thead { tr {
            th { (headings[0]) } th { (headings[1]) } th { "of" } th { "share" } th.bar {} @for heading in more { th { (heading) } }
        } }
        @for row in rows {
            tr {
                td { (short(&capitalised(&row.name))) } td { (row.found) } td { (row.judged) }
                td { (row.share().map_or("–".into(), percent)) }
                td.bar { span style=(format!("width:{:.1}%", 100.0 * row.share().unwrap_or(0.0))) {} }
                @for cell in &row.more { td { (short(cell)) } }
            }
        }
    } } }
}
