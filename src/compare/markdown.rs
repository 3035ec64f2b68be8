//! A comparison as Markdown.

use super::comparison::Comparison;
use crate::text::{Listing, printable};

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
            let (heading, body) = (&rows[0], &rows[1..]);
            let alignment = |column| if column < text_columns { " --- |" } else { " ---: |" };
            let rule: String = (0..heading.len()).map(alignment).collect();
            text += &format!("\n### {title}\n\n{}|{rule}\n", table_line(heading));
            text.extend(body.iter().map(|cells| table_line(cells)));
        }
        if !self.caveats.is_empty() {
            text += "\n### Caveats\n\n";
            text.extend(self.caveats.iter().map(|caveat| format!("- {}\n", escaped(caveat))));
        }
        text
    }
}

fn table_line(cells: &[String]) -> String {
    let cells: Vec<String> = cells.iter().map(|cell| escaped(cell)).collect();
    format!("| {} |\n", cells.join(" | "))
}

/// Whatever could start markup, HTML or a link stays a character.
fn escaped(text: &str) -> String {
    let escape = |letter: char| match letter {
        '<' | '>' | '&' => format!("&#{};", u32::from(letter)),
        _ if "\\`*_[]|~#!@$:".contains(letter) => format!("\\{letter}"),
        _ => letter.to_string(),
    };
    printable(text).chars().map(escape).collect()
}
