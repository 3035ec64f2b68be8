//! What the kinds of error share: whose they are, and how one is shown.

use maud::{Markup, html};

use crate::Result;
use crate::engine::View;
use crate::report::budget::or_nothing;
use crate::report::exhibit::{Exhibit, quoted};
use crate::report::marks::{Track, reference};
use crate::report::stored::{Stage, Stored};
use crate::report::text::short;
use crate::tables::ischemia::InjectedRow;
use crate::tables::{Row, Table};
use crate::text::printable;

pub(super) struct Gallery<'a> {
    pub view: &'a View<'a>,
    pub stored: &'a Stored<'a>,
    /// The stage that compares, and the one whose results it compares.
    pub judge: &'a Stage<'a>,
    pub method: &'a Stage<'a>,
}

impl Gallery<'_> {
    /// With the query that lists all errors, if a table has them.
    pub fn heading(&self, what: &str, summary: &str, table: Option<&Table>) -> Markup {
        let query = table.map(|table| {
            let run = quoted(&self.stored.folder.to_string_lossy());
            format!(
                "ecgflow query {run} \"SELECT * FROM {} WHERE stage = '{}'\"",
                table.name, self.judge.id
            )
        });
        let changes = |stage: &&Stage| stage.kind.gives_signal && stage.kind.uses_seed && self.method.works_from(stage);
        html! {
            h3 { @if self.method.is_of_entry { "The entry " (self.method.name()) } @else { "Our method" } ": " (what) }
            p { (short(summary)) }
            @if let Some(stage) = self.stored.stages.iter().rfind(changes) {
                p { "The traces are as recorded. The method saw them after the stage " code { (stage.id) } "." }
            }
            @if let Some(query) = query { code.command { (printable(&query)) } }
        }
    }

    /// Nothing, if the record cannot be drawn.
    pub fn show(&self, record: &str, draw: impl FnOnce(&Exhibit) -> Result<Markup>) -> Markup {
        or_nothing(|| {
            let recording = self.view.open(record)?;
            draw(&Exhibit {
                stored: self.stored,
                record,
                recording: &recording,
            })
        })
    }

    /// The reference's marks, and the method's.
    pub fn tracks(&self, exhibit: &Exhibit, span_s: [f64; 2]) -> Result<Vec<Track>> {
        let mut tracks = reference(self.judge, exhibit.recording, span_s)?;
        if let Some(injection) = self
            .stored
            .input(self.judge, "truth")
            .filter(|stage| stage.writes(InjectedRow::TABLE))
        {
            tracks.push(exhibit.found_by(injection, span_s)?);
        }
        tracks.push(exhibit.found_by(self.method, span_s)?);
        Ok(tracks)
    }
}
