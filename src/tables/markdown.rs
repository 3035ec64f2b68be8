//! Text and tables as Markdown.

use crate::text::printable;

/// The first row has the headings. Its first columns are text, and the others numbers.
pub(crate) fn table(rows: &[Vec<String>], text_columns: usize) -> String {
    let alignment = |column| if column < text_columns { " --- |" } else { " ---: |" };
    let rule: String = (0..rows[0].len()).map(alignment).collect();
    let body: String = rows[1..].iter().map(|cells| line(cells)).collect();
    format!("{}|{rule}\n{body}", line(&rows[0]))
}

/// Markdown would drop the spaces by which a cell is indented.
fn line(cells: &[String]) -> String {
    let cell = |text: &String| match text.strip_prefix("  ") {
        Some(indented) => format!("&emsp;{}", escaped(indented)),
        None => escaped(text),
    };
    format!("| {} |\n", Vec::from_iter(cells.iter().map(cell)).join(" | "))
}

/// Whatever could start markup, HTML or a link stays a character.
pub(crate) fn escaped(text: &str) -> String {
    let escape = |letter: char| match letter {
        '<' | '>' | '&' => format!("&#{};", u32::from(letter)),
        _ if "\\`*_[]|~#!@$:".contains(letter) => format!("\\{letter}"),
        _ => letter.to_string(),
    };
    // A colon before a space starts neither a link nor an emoji.
    printable(text)
        .chars()
        .map(escape)
        .collect::<String>()
        .replace("\\: ", ": ")
}
