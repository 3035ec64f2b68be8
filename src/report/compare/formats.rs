//! A comparison as tables of text, as Markdown and as JUnit XML.

use maud::html;

use super::{Change, Comparison, Status};
use crate::report::text::{amount, counted, printable};

/// A table's heading is its first row. Its first columns are text, and the others numbers.
pub(crate) struct Listing {
    pub title: &'static str,
    pub rows: Vec<Vec<String>>,
    pub text_columns: usize,
}

/// A difference with its sign; of ratios, in percentage points.
fn signed(difference: f64, unit: &str) -> String {
    format!(
        "{}{}",
        if difference < 0.0 { "-" } else { "+" },
        amount(Some(difference.abs()), unit).replace('%', "")
    )
}

impl Change {
    fn cells(&self) -> Vec<String> {
        let unit = &self.row.unit;
        let [old, new] = self.values.map(|value| amount(value, unit));
        let difference = self.values[0]
            .zip(self.values[1])
            .map(|(old, new)| signed(new - old, unit))
            .unwrap_or_default();
        let interval = self
            .interval
            .map(|(low, high)| format!("{} to {}", signed(low, unit), signed(high, unit)))
            .unwrap_or_default();
        let status = format!("{:?}", self.status);
        let status = if self.fails() {
            status.to_uppercase()
        } else {
            status.to_lowercase()
        };
        vec![
            status,
            self.stage.clone(),
            self.row.scope.clone(),
            self.row.metric.clone(),
            old,
            new,
            difference,
            interval,
        ]
    }
}

impl Comparison {
    pub fn fails(&self) -> bool {
        self.changes.iter().any(Change::fails)
    }

    pub fn verdict(&self) -> String {
        let count = |statuses: &[Status]| self.changes.iter().filter(|own| statuses.contains(&own.status)).count();
        format!(
            "{}: of {}, {} worse or missing, {} better, {} changed otherwise, {} the same.",
            if self.fails() { "FAILED" } else { "Passed" },
            counted(self.changes.len(), "figure"),
            count(&[Status::Worse, Status::Missing]),
            count(&[Status::Better]),
            count(&[Status::Changed, Status::New]),
            count(&[Status::Same]),
        )
    }

    /// Those that have a row.
    pub fn listings(&self) -> Vec<Listing> {
        let heading = |names: &[&str]| std::iter::once(names.iter().map(|name| name.to_string()).collect::<Vec<_>>());
        let changes = self
            .changes
            .iter()
            .filter(|own| own.status != Status::Same)
            .map(Change::cells);
        let records = self.records.iter().map(|own| {
            [own.record.clone(), own.stage.clone(), own.metric.clone()]
                .into_iter()
                .chain(own.values.map(|value| amount(Some(value), &own.unit)))
                .collect()
        });
        let figures = heading(&[
            "status",
            "stage",
            "scope",
            "metric",
            "old",
            "new",
            "change",
            "paired 95% interval",
        ])
        .chain(changes);
        let listings = [
            Listing {
                title: "Figures that changed",
                rows: figures.collect(),
                text_columns: 4,
            },
            Listing {
                title: "Records that changed most",
                rows: heading(&["record", "stage", "metric", "old", "new"])
                    .chain(records)
                    .collect(),
                text_columns: 3,
            },
        ];
        listings.into_iter().filter(|own| own.rows.len() > 1).collect()
    }

    pub fn markdown(&self) -> String {
        // Whatever could start markup, HTML or a link stays a character.
        let escaped = |c: char| match c {
            '<' | '>' | '&' => format!("&#{};", u32::from(c)),
            _ if "\\`*_[]|~#!@$:".contains(c) => format!("\\{c}"),
            _ => c.to_string(),
        };
        let plain = |text: &str| printable(text).chars().map(escaped).collect::<String>();
        let mut text = format!("## ecgflow compare\n\n**{}**\n", self.verdict());
        text.extend(
            self.warnings
                .iter()
                .map(|warning| format!("\n> Warning: {}\n", plain(warning))),
        );
        for Listing {
            title,
            rows,
            text_columns,
        } in self.listings()
        {
            let line = |cells: &Vec<String>| {
                format!(
                    "| {} |\n",
                    cells.iter().map(|cell| plain(cell)).collect::<Vec<_>>().join(" | ")
                )
            };
            let rule: String = (0..rows[0].len())
                .map(|column| if column < text_columns { " --- |" } else { " ---: |" })
                .collect();
            text += &format!(
                "\n### {title}\n\n{}|{rule}\n{}",
                line(&rows[0]),
                rows[1..].iter().map(line).collect::<String>()
            );
        }
        text
    }

    /// One test case for each figure.
    pub fn junit(&self) -> String {
        let failures = self.changes.iter().filter(|own| own.fails()).count();
        let message = |own: &Change| {
            let [old, new] = own.values.map(|value| amount(value, &own.row.unit));
            format!(
                "from {old} to {new}; the tolerance is {}",
                amount(Some(own.tolerance), &own.row.unit)
            )
        };
        let records = self.records.iter().map(|own| {
            format!(
                "{}: {} {} from {} to {}",
                own.record, own.stage, own.metric, own.values[0], own.values[1]
            )
        });
        let suite = html! {
            testsuites { testsuite name="ecgflow compare" tests=(self.changes.len()) failures=(failures) errors="0" {
                @for own in &self.changes {
                    testcase classname=(printable(&own.stage)) name=(printable(&format!("{} {}", own.row.scope, own.row.metric))) {
                        @if own.fails() { failure message=(printable(&message(own))) {} }
                    }
                }
                system-out { @for line in self.warnings.iter().cloned().chain(records) { (printable(&line)) "\n" } }
            } }
        };
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n", suite.0)
    }
}
