//! The document as LaTeX, for `\input`.

use super::document::Document;
use super::tables::Table;
use crate::text::printable;

const PREAMBLE: &str = "% Needs \\usepackage{booktabs,graphicx,longtable}.\n";
/// More rows would not fit on a page.
const MAX_FLOATING_ROWS: usize = 35;

pub(crate) fn latex(Document { methods, tables }: &Document) -> String {
    let mut text = format!(
        "{PREAMBLE}\n\\section*{{Methods}}\n\n{{\\sloppy {}\\par}}\n",
        escaped(&methods.paragraph())
    );
    if !methods.works.is_empty() {
        text += "\n\\begin{description}\n";
        for (number, work) in (1..).zip(&methods.works) {
            text += &format!("\\item[{{[{number}]}}] {}.\n", escaped(work));
        }
        text += "\\end{description}\n";
    }
    for table in tables {
        text += &if table.rows.len() > MAX_FLOATING_ROWS {
            long(table)
        } else {
            floating(table)
        };
    }
    text
}

/// One that is wider than the text is scaled down to it.
fn floating(table: &Table) -> String {
    let Parts {
        caption,
        columns,
        heading,
        body,
        notes,
    } = Parts::of(table);
    format!(
        "\n\\begin{{table}}[htbp]\n\\centering\\small\n\\caption{{{caption}}}\n\
         \\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n\
         \\begin{{tabular}}{{{columns}}}\n{heading}{body}\\bottomrule\n\\end{{tabular}}}}\n{notes}\\end{{table}}\n"
    )
}

fn long(table: &Table) -> String {
    let Parts {
        caption,
        columns,
        heading,
        body,
        notes,
    } = Parts::of(table);
    format!(
        "\n\\begingroup\\scriptsize\n\\begin{{longtable}}{{{columns}}}\n\\caption{{{caption}}}\\\\\n\
         {heading}\\endfirsthead\n{heading}\\endhead\n{body}\\bottomrule\n\\end{{longtable}}\n{notes}\\endgroup\n"
    )
}

/// What both kinds of table are made of.
struct Parts {
    caption: String,
    columns: String,
    heading: String,
    body: String,
    notes: String,
}

impl Parts {
    fn of(table: &Table) -> Self {
        let alignment = |column| if column < table.text_columns { 'l' } else { 'r' };
        let notes = match &table.notes[..] {
            [] => String::new(),
            notes => format!(
                "\\par\\smallskip{{\\footnotesize\\raggedright {}\\par}}\n",
                escaped(&notes.join(" "))
            ),
        };
        Self {
            caption: escaped(&table.caption),
            columns: (0..table.rows[0].len()).map(alignment).collect(),
            heading: format!("\\toprule\n{}\\midrule\n", line(&table.rows[0])),
            body: table.rows[1..].iter().map(|cells| line(cells)).collect(),
            notes,
        }
    }
}

fn line(cells: &[String]) -> String {
    let cell = |text: &String| match text.strip_prefix("  ") {
        Some(indented) => format!("\\quad {}", escaped(indented)),
        // After `\\`, either would be taken for its option.
        None if text.starts_with(['[', '*']) => format!("{{}}{}", escaped(text)),
        None => escaped(text),
    };
    Vec::from_iter(cells.iter().map(cell)).join(" & ") + " \\\\\n"
}

/// Nothing in a name can start a command, and the signs that pdfLaTeX lacks are spelt out.
fn escaped(text: &str) -> String {
    let mut is_in_name = false;
    let escape = |letter: char| match letter {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{letter}"),
        '`' => {
            is_in_name = !is_in_name;
            if is_in_name { "``" } else { "''" }.into()
        }
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '<' | '>' | '|' => format!("${letter}$"),
        'µ' | 'μ' => "$\\mu$".into(),
        '≤' => "$\\le$".into(),
        '≥' => "$\\ge$".into(),
        '±' => "$\\pm$".into(),
        '−' => "$-$".into(),
        '\u{fffd}' => "?".into(),
        _ => letter.to_string(),
    };
    printable(text).chars().map(escape).collect()
}
