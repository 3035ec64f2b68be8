//! A comparison as Markdown.

use super::comparison::Comparison;
use crate::tables::markdown::{escaped, table};
use crate::text::Listing;

impl Comparison {
    pub fn markdown(&self) -> String {
        let mut text = format!("## ecgflow compare\n\n**{}**\n", self.verdict());
        for objection in self.objections() {
            text += &format!("\n{}\n", escaped(&objection));
        }
        for warning in &self.warnings {
            text += &format!("\n> Warning: {}\n", escaped(warning));
        }
        for Listing {
            title,
            rows,
            text_columns,
        } in self.listings()
        {
            text += &format!("\n### {title}\n\n{}", table(&rows, text_columns));
        }
        if !self.caveats.is_empty() {
            text += "\n### Caveats\n\n";
            text.extend(self.caveats.iter().map(|caveat| format!("- {}\n", escaped(caveat))));
        }
        text
    }
}
