//! One record of a run, to be shown in figures that each say how to draw more of it.

use maud::{Markup, html};

use super::ecg_paper::{LINE_MM, Paper, STANDARD_MM_PER_S, has_twelve_leads};
use super::marks::{Track, found_by, ours};
use super::stored::{Stage, Stored};
use super::text::short;
use crate::Result;
use crate::formats::Recording;
use crate::signal::{LeadSet, duration_s, standard_lead};
use crate::text::printable;

pub(super) const STRIP_S: f64 = LINE_MM / STANDARD_MM_PER_S;
const STRIP_LEADS: usize = 2;
/// Of twelve leads, these show the rhythm and the width of the complexes best.
const BEST_LEADS: [&str; STRIP_LEADS] = ["II", "V1"];
/// The command under a strip draws this much more on either side.
const MORE_S: f64 = 10.0;

pub(super) struct Exhibit<'a> {
    pub stored: &'a Stored<'a>,
    pub record: &'a str,
    pub recording: &'a Recording,
}

impl<'a> Exhibit<'a> {
    pub fn duration_s(&self) -> f64 {
        duration_s(self.recording.leads())
    }

    /// One line of paper from a whole second, as far as the recording allows.
    pub fn span_around(&self, centre_s: f64) -> [f64; 2] {
        let latest_s = (self.duration_s() - STRIP_S).ceil();
        let start_s = (centre_s - STRIP_S / 2.0).round().min(latest_s).max(0.0);
        [start_s, self.duration_s().min(start_s + STRIP_S)]
    }

    /// Or else all that have samples.
    fn ecg_leads(&self) -> Vec<usize> {
        let leads = self.recording.leads();
        let usable = || (0..leads.len()).filter(|&index| leads[index].is_usable()).collect();
        LeadSet::select(self.recording, &[]).map_or_else(|_| usable(), |set| set.indices)
    }

    /// Two leads, with `wanted` among them.
    pub fn strip(&self, span_s: [f64; 2], wanted: Option<usize>, tracks: Vec<Track>) -> Paper<'a> {
        let mut leads = self.ecg_leads();
        let name = |index: usize| standard_lead(&self.recording.leads()[index].name);
        leads.sort_by_key(|&index| {
            (
                Some(index) != wanted,
                !name(index).is_some_and(|name| BEST_LEADS.contains(&name)),
            )
        });
        leads.truncate(STRIP_LEADS);
        leads.sort_unstable();
        Paper {
            tracks,
            ..Paper::new(self.record, self.recording, leads, span_s)
        }
    }

    /// All twelve leads if the record has them, and else a strip.
    pub fn printout(&self, span_s: [f64; 2], tracks: Vec<Track>) -> Paper<'a> {
        let mut paper = self.strip(span_s, None, tracks);
        paper.is_three_by_four = has_twelve_leads(self.recording.leads());
        if paper.is_three_by_four {
            paper.leads.clear();
        }
        paper
    }

    pub fn ours(&self, span_s: [f64; 2]) -> Result<Track> {
        ours(self.stored, self.record, self.recording.leads(), span_s)
    }

    pub fn found_by(&self, stage: &Stage, span_s: [f64; 2]) -> Result<Track> {
        found_by(self.stored, stage, self.record, self.recording.leads(), span_s)
    }

    /// With the command that draws the time around a span.
    pub fn figure(&self, caption: &Markup, pictures: &Markup, [start_s, end_s]: [f64; 2]) -> Markup {
        let start_s = (start_s - MORE_S).max(0.0).floor();
        let duration_s = (self.duration_s().min(end_s + MORE_S) - start_s).ceil();
        let options = if self.duration_s() <= STRIP_S + 1.0 {
            "--out page.html".into()
        } else {
            format!("--start {start_s} --duration {duration_s} --out more.svg")
        };
        html! {
            figure {
                figcaption { b { (short(self.record)) } ": " (caption) }
                (pictures)
                code.command { (self.command(&options)) }
            }
        }
    }

    fn command(&self, options: &str) -> String {
        let run = quoted(&self.stored.folder.to_string_lossy());
        let record = quoted(self.record);
        printable(&if self.record.starts_with('-') {
            format!("ecgflow plot --run {run} {options} -- {record}")
        } else {
            format!("ecgflow plot {record} --run {run} {options}")
        })
    }
}

/// As one word of a POSIX shell.
pub(super) fn quoted(word: &str) -> String {
    if word
        .chars()
        .all(|letter| letter.is_alphanumeric() || "/._-+:,@".contains(letter))
    {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// A narrow screen scrolls it, since paper that is shrunk is no longer to scale.
pub(super) fn to_scale(drawing: &Markup) -> Markup {
    html! { div.paper { (drawing) } }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_stays_one_word_of_a_command() {
        assert_eq!(
            ["a/101", "it's $HOME"].map(super::quoted),
            ["a/101", r"'it'\''s $HOME'"]
        );
    }
}
