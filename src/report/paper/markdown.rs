//! The document as GitHub and pandoc read it.

use super::document::Document;
use crate::tables::markdown::{escaped, table};

pub(crate) fn markdown(Document { methods, tables }: &Document) -> String {
    let mut text = format!("## Methods\n\n{}\n", prose(&methods.paragraph()));
    if !tables.is_empty() {
        text += "\n## Results\n";
    }
    for (number, shown) in (1..).zip(tables) {
        text += &format!("\n**Table {number}.** {}\n\n", prose(&shown.caption));
        text += &table(&shown.rows, shown.text_columns);
        if !shown.notes.is_empty() {
            text += &format!("\n{}\n", prose(&shown.notes.join(" ")));
        }
    }
    if !methods.works.is_empty() {
        text += "\n## References\n\n";
        text.extend(
            (1..)
                .zip(&methods.works)
                .map(|(number, work)| format!("{number}. {}.\n", prose(work))),
        );
    }
    text
}

/// A name between backticks loses them, since a manuscript has no use for code.
fn prose(text: &str) -> String {
    escaped(&text.replace('`', "\""))
}
