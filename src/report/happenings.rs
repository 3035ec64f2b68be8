//! The events and episodes of long recordings: how many of each kind, and the worst.

use maud::{Markup, html};

use super::exhibit::{Exhibit, STRIP_S, to_scale};
use super::stored::Stored;
use super::text::{capitalised, duration, elapsed, event_words, microvolts};
use super::top::{Ranked, Top};
use crate::Result;
use crate::signal::Episode;
use crate::tables::Row;
use crate::tables::arrhythmia::EventRow;
use crate::tables::atrial::FibrillationEpisodeRow;
use crate::tables::ischemia::{StEpisodeRow, TEpisodeRow};

/// The gravest first, each with what makes one of them the worst.
const KINDS: [(&str, &str); 13] = [
    ("ventricular_fibrillation", "longest"),
    ("ventricular_run", "longest"),
    ("pause", "longest"),
    ("atrial_fibrillation", "longest"),
    ("supraventricular_run", "longest"),
    ("bradycardia", "slowest"),
    ("tachycardia", "fastest"),
    ("st_episode", "largest"),
    ("t_episode", "largest"),
    ("couplet", "fastest"),
    ("bigeminy", "longest"),
    ("trigeminy", "longest"),
    ("unreadable", "longest"),
];
/// The strip of an event that is too long for it starts so long before the onset.
const LEAD_IN_S: f64 = 3.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Happening {
    span_s: [f64; 2],
    beats: Option<i64>,
    rate_bpm: Option<f64>,
    /// Of an ST or T episode.
    lead: Option<usize>,
    peak: Option<(f64, f64)>,
}

impl Happening {
    fn duration_s(&self) -> f64 {
        self.span_s[1] - self.span_s[0]
    }

    fn severity(&self, kind: &str) -> f64 {
        let rate_bpm = self.rate_bpm.unwrap_or(0.0);
        match kind {
            "bradycardia" => -rate_bpm,
            "tachycardia" | "couplet" => rate_bpm,
            // Of equally long runs, the faster.
            "ventricular_run" | "supraventricular_run" => self.beats.unwrap_or(0) as f64 + rate_bpm / 1e4,
            "st_episode" | "t_episode" => self.peak.map_or(0.0, |(_, size_uv)| size_uv.abs()),
            _ => self.duration_s(),
        }
    }

    /// The instant that its strip is centred on.
    fn focus_s(&self, kind: &str) -> f64 {
        let shows_onset = self.duration_s() > STRIP_S - LEAD_IN_S && !["bradycardia", "tachycardia"].contains(&kind);
        match self.peak {
            Some((time_s, _)) => time_s,
            None if shows_onset => self.span_s[0] - LEAD_IN_S + STRIP_S / 2.0,
            None => self.span_s[0].midpoint(self.span_s[1]),
        }
    }

    /// Such as `5 beats at 152 a minute, 1.6 s`.
    pub fn size(&self) -> String {
        let length = duration(self.duration_s());
        match (self.peak, self.beats.zip(self.rate_bpm)) {
            (Some((_, size_uv)), _) => format!("{}, {length}", microvolts(size_uv)),
            (_, Some((beats, rate_bpm))) => format!("{beats} beats at {rate_bpm:.0} a minute, {length}"),
            _ => length,
        }
    }

    pub fn start(&self) -> String {
        elapsed(self.span_s[0])
    }
}

/// All of one kind.
pub(super) struct Tally<'a> {
    kind: &'static str,
    superlative: &'static str,
    /// The id of the stage that looks for it, if the run has one.
    pub stage: Option<&'a str>,
    pub count: usize,
    pub total_s: f64,
    pub records: usize,
    last_record: String,
    pub worst: Top<Happening>,
    /// Of ventricular runs, since the longest may be a harmless slow one.
    fastest: Top<Happening>,
}

impl Tally<'_> {
    pub fn words(&self) -> &'static str {
        match self.kind {
            "unreadable" => "unreadable stretch",
            kind => event_words(kind),
        }
    }

    pub fn is_finding(&self) -> bool {
        self.kind != "unreadable"
    }

    fn add(&mut self, record: &str, happening: Happening) {
        if self.count == 0 || self.last_record != record {
            self.records += 1;
            self.last_record = record.into();
        }
        self.count += 1;
        self.total_s += happening.duration_s();
        self.fastest
            .offer(record, happening.rate_bpm.unwrap_or(f64::NAN), || happening);
        self.worst.offer(record, happening.severity(self.kind), || happening);
    }

    pub fn examples(&self) -> Vec<Example<'_>> {
        let example = |superlative, ranked: &'_ Ranked<Happening>| Example {
            record: ranked.record.clone(),
            tally: self,
            superlative,
            happening: ranked.detail,
        };
        let worst = self.worst.kept.iter().map(|ranked| example(self.superlative, ranked));
        let mut examples =
            Vec::from_iter(worst.chain(self.fastest.kept.iter().map(|ranked| example("fastest", ranked))));
        examples.dedup_by_key(|example| (example.record.clone(), example.happening.span_s));
        examples
    }
}

/// One that stands out among its kind.
pub(super) struct Example<'a> {
    pub record: String,
    tally: &'a Tally<'a>,
    superlative: &'static str,
    happening: Happening,
}

impl Example<'_> {
    /// `exhibit` is of its record.
    pub fn figure(&self, exhibit: &Exhibit) -> Result<Markup> {
        let Self { tally, happening, .. } = self;
        let span_s = exhibit.span_around(happening.focus_s(tally.kind));
        let paper = exhibit.strip(span_s, happening.lead, vec![exhibit.ours(span_s)?]);
        let caption = html! {
            (happening.size()) ", from " (happening.start()) "." @if happening.peak.is_some() { " The strip is of its extremum." }
        };
        Ok(html! {
            h3 { (capitalised(tally.words())) @if tally.count > 1 { ": the " (self.superlative) " of " (tally.count) } }
            (exhibit.figure(&caption, &to_scale(&paper.draw()?), span_s))
        })
    }
}

/// Of one record or of all, for each of [`KINDS`].
pub(super) fn tallies<'a>(stored: &Stored<'a>, record: Option<&str>) -> Result<Vec<Tally<'a>>> {
    let stage_of = |kind| match kind {
        "atrial_fibrillation" => stored.ours(FibrillationEpisodeRow::TABLE),
        "st_episode" => stored.ours(StEpisodeRow::TABLE),
        "t_episode" => stored.ours(TEpisodeRow::TABLE),
        _ => stored.ours(EventRow::TABLE),
    };
    let mut tallies = KINDS.map(|(kind, superlative)| Tally {
        kind,
        superlative,
        stage: stage_of(kind).map(|stage| stage.id),
        count: 0,
        total_s: 0.0,
        records: 0,
        last_record: String::new(),
        worst: Top::new(1),
        fastest: Top::new(usize::from(kind == "ventricular_run")),
    });
    let mut add = |record: &str, kind: &str, happening| {
        if let Some(tally) = tallies.iter_mut().find(|tally| tally.kind == kind) {
            tally.add(record, happening);
        }
    };
    let of_beats = |span_s, beats, rate_bpm| Happening {
        span_s,
        beats,
        rate_bpm,
        ..Happening::default()
    };
    let of_change = |episode: Episode| Happening {
        span_s: [episode.start_s, episode.end_s],
        lead: Some(episode.lead),
        peak: episode.peak,
        ..Happening::default()
    };

    if let Some(stage) = stored.ours(EventRow::TABLE) {
        stored.each_of(stage, record, |record, row: EventRow| {
            let beats = row.beats.filter(|_| row.kind != "pause");
            add(
                record,
                &row.kind,
                of_beats([row.start_s, row.end_s], beats, row.heart_rate_bpm),
            );
        })?;
    }
    if let Some(stage) = stage_of("atrial_fibrillation") {
        stored.each_of(stage, record, |record, row: FibrillationEpisodeRow| {
            add(
                record,
                "atrial_fibrillation",
                of_beats([row.start_s, row.end_s], row.beats, row.heart_rate_bpm),
            );
        })?;
    }
    if let Some(stage) = stage_of("st_episode") {
        stored.each_of(stage, record, |record, row: StEpisodeRow| {
            add(record, "st_episode", of_change(row.into()))
        })?;
    }
    if let Some(stage) = stage_of("t_episode") {
        stored.each_of(stage, record, |record, row: TEpisodeRow| {
            add(record, "t_episode", of_change(row.into()))
        })?;
    }
    Ok(tallies.into())
}

/// The kinds that were looked for in vain, as a sentence.
pub(super) fn not_found(tallies: &[Tally]) -> Markup {
    let absent = tallies.iter().filter(|tally| tally.stage.is_some() && tally.count == 0);
    let absent: Vec<&str> = absent.map(Tally::words).collect();
    html! { @if !absent.is_empty() { p { "None found: " (absent.join("; ")) "." } } }
}
