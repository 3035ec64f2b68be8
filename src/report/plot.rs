//! What `ecgflow plot` draws: a stretch of a record, or its whole page.

use maud::{Markup, html};

use super::ecg_paper::{LINE_MM, Paper, STANDARD_MM_PER_S, has_twelve_leads};
use super::exhibit::{Exhibit, to_scale};
use super::frame::framed;
use super::marks::{Notes, all_found, annotated, annotators_of};
use super::record;
use super::stored::{Stage, Stored};
use super::strip::Strip;
use crate::Result;
use crate::formats::Recording;
use crate::signal::duration_s;

/// Unless leads are named, no more than this many are drawn.
const MAX_LEADS: usize = 32;
/// Unless annotators are named, those of these that the record has are drawn, and those that the run scores against.
const USUAL_ANNOTATORS: [&str; 3] = ["atr", "fqrs", "edf"];
/// A span that needs more lines of paper is drawn in outline.
const MAX_LINES: f64 = 6.0;

pub(crate) struct Plot<'a> {
    pub record: &'a str,
    pub recording: &'a Recording,
    pub span_s: [f64; 2],
    /// Indices among the recording's leads; none for the usual ones.
    pub leads: Vec<usize>,
    /// Likewise.
    pub annotators: Vec<&'a str>,
    /// A row for each lead, also if there are twelve.
    pub in_rows: bool,
    pub mm_per_s: f64,
    pub mm_per_mv: Option<f64>,
    /// The run whose marks are drawn.
    pub run: Option<&'a Stored<'a>>,
    /// Its stages whose marks are drawn beside those of the defaults and the entries.
    pub stages: Vec<&'a Stage<'a>>,
}

impl<'a> Plot<'a> {
    /// The record's first line of paper.
    pub fn new(record: &'a str, recording: &'a Recording, run: Option<&'a Stored<'a>>) -> Self {
        Self {
            record,
            recording,
            span_s: [0.0, duration_s(recording.leads()).min(LINE_MM / STANDARD_MM_PER_S)],
            leads: Vec::new(),
            annotators: Vec::new(),
            in_rows: false,
            mm_per_s: STANDARD_MM_PER_S,
            mm_per_mv: None,
            run,
            stages: Vec::new(),
        }
    }

    pub fn svg(&self) -> Result<String> {
        Ok(self.draw(Notes::All)?.into_string() + "\n")
    }

    pub fn page(&self) -> Result<String> {
        let trace = self.trace()?;
        let Some(stored) = self.run else {
            return Ok(framed(self.record, &trace, Vec::new()));
        };
        let exhibit = Exhibit {
            stored,
            record: self.record,
            recording: self.recording,
        };
        let (opening, mut sections) = record::parts(&exhibit, trace)?;
        sections.push(("events", "Failures, skips and warnings", record::remarks(&exhibit)?));
        Ok(framed(self.record, &opening, sections))
    }

    /// For a page, which is passed on.
    pub(super) fn trace(&self) -> Result<Markup> {
        Ok(html! { figure { (to_scale(&self.draw(Notes::OfRhythm)?)) } })
    }

    fn chosen_annotators(&self) -> Vec<&'a str> {
        if !self.annotators.is_empty() {
            return self.annotators.clone();
        }
        let stages = self.run.into_iter().flat_map(|run| &run.stages);
        let scored: Vec<&str> = stages.flat_map(|stage| annotators_of(stage, self.recording)).collect();
        let is_chosen = |name: &&str| USUAL_ANNOTATORS.contains(name) || scored.contains(name);
        self.recording.annotators().filter(is_chosen).collect()
    }

    fn draw(&self, notes: Notes) -> Result<Markup> {
        let Self {
            record,
            recording,
            span_s,
            ..
        } = *self;
        let all_leads = recording.leads();
        let mut tracks = annotated(recording, &self.chosen_annotators(), span_s, notes)?;
        if let Some(stored) = self.run {
            tracks.extend(all_found(stored, &self.stages, record, all_leads, span_s)?);
        }
        let leads = if self.leads.is_empty() {
            (0..all_leads.len())
                .filter(|&index| all_leads[index].is_usable())
                .take(MAX_LEADS)
                .collect()
        } else {
            self.leads.clone()
        };

        let lines = (span_s[1] - span_s[0]) * self.mm_per_s / LINE_MM - 1e-6;
        if lines > MAX_LINES {
            return Strip {
                title: record,
                signal: recording,
                leads,
                span_s,
                tracks,
            }
            .draw();
        }
        Paper {
            is_three_by_four: self.leads.is_empty() && !self.in_rows && has_twelve_leads(all_leads),
            tracks,
            mm_per_s: self.mm_per_s,
            mm_per_mv: self.mm_per_mv,
            ..Paper::new(record, recording, leads, span_s)
        }
        .draw()
    }
}
