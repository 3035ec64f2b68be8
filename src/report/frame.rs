//! What every page has around its sections: one file that needs no network and runs no script.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::text::short;

/// Even a name that got past the escaping could load or run nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/// Its anchor, its title and its body. One without a body is left out.
pub(super) type Section = (&'static str, &'static str, Markup);

pub(super) fn framed(title: &str, opening: &Markup, mut sections: Vec<Section>) -> String {
    sections.retain(|(_, _, body)| !body.0.is_empty());
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                link rel="icon" href="data:,";
                title { (short(title)) " · ecgflow" }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                h1 { (short(title)) }
                (opening)
                p.quiet { "ecgflow is research software, not a medical device." }
                @if sections.len() > 1 { nav { @for (id, title, _) in &sections { a href={ "#" (id) } { (title) } } } }
                @for (id, title, body) in &sections { h2 id=(id) { (title) } (body) }
            }
        }
    };
    page.into_string()
}

/// The first `text_columns` are text, and the others numbers.
pub(super) fn table(headings: &[&str], text_columns: usize, rows: impl IntoIterator<Item = Vec<String>>) -> Markup {
    html! { div.scroll { table.wide {
        thead { tr { @for (column, heading) in headings.iter().enumerate() { th.text[column < text_columns] { (heading) } } } }
        @for row in rows {
            tr { @for (column, cell) in row.iter().enumerate() { td.text[column < text_columns] { (short(cell)) } } }
        }
    } } }
}
