//! Which leads go where on the sheet, and at which gain.

use maud::Markup;

use super::segment::Segment;
use super::sheet::{LINE_MM, Pen, Row, STANDARD_MM_PER_MV, STANDARD_MM_PER_S, Sheet};
use crate::Result;
use crate::report::chart::colours::RUST;
use crate::report::marks::{Tick, Track};
use crate::signal::{Lead, STANDARD_LEADS, Signal, millivolts_per, standard_lead};

pub(super) const COLUMNS: usize = 4;
pub(super) const ROWS: usize = 3;
const RHYTHM_LEAD: &str = "II";
/// The limb leads that a file need not store, as multiples of I and II.
const DERIVED: [(&str, [f32; 2]); 4] = [
    ("III", [-1.0, 1.0]),
    ("aVR", [-0.5, -0.5]),
    ("aVL", [1.0, -0.5]),
    ("aVF", [-0.5, 1.0]),
];
/// The gain is halved until no trace reaches further from its level.
const MOST_REACH_MM: f64 = 50.0;
/// For a fetal ECG, the highest of these gains is taken at which no trace reaches further than the next.
const FETAL_GAINS: [f64; 6] = [20.0, 50.0, 100.0, 200.0, 500.0, 1000.0];
const FETAL_REACH_MM: f64 = 20.0;

pub(crate) struct Paper<'a> {
    pub title: String,
    pub signal: &'a dyn Signal,
    /// Indices among the signal's leads.
    pub leads: Vec<usize>,
    /// What does not fit on one line goes on below.
    pub span_s: [f64; 2],
    /// Three rows of four leads, and below them lead II and any that are not among the twelve.
    pub is_three_by_four: bool,
    pub tracks: Vec<Track>,
    /// Instants to draw the eye to.
    pub flags: Vec<Tick>,
    pub mm_per_s: f64,
    /// By default the standard one, unless the traces would not fit.
    pub mm_per_mv: Option<f64>,
}

fn position(leads: &[Lead], name: &str) -> Option<usize> {
    leads.iter().position(|lead| {
        lead.is_usable() && millivolts_per(&lead.units).is_some() && standard_lead(&lead.name) == Some(name)
    })
}

/// Recorded, or to be derived.
pub(crate) fn has_twelve_leads(leads: &[Lead]) -> bool {
    let is_derivable = |name: &str| DERIVED.iter().any(|(derived, _)| *derived == name);
    let rate = |name| position(leads, name).map(|index| leads[index].fs);
    rate("I") == rate("II")
        && STANDARD_LEADS
            .iter()
            .all(|name| is_derivable(name) || position(leads, name).is_some())
}

impl<'a> Paper<'a> {
    pub fn new(title: &str, signal: &'a dyn Signal, leads: Vec<usize>, span_s: [f64; 2]) -> Self {
        Self {
            title: title.into(),
            signal,
            leads,
            span_s,
            is_three_by_four: false,
            tracks: Vec::new(),
            flags: Vec::new(),
            mm_per_s: STANDARD_MM_PER_S,
            mm_per_mv: None,
        }
    }

    /// One `svg` element.
    pub fn draw(&self) -> Result<Markup> {
        let [start_s, end_s] = self.span_s;
        let line_s = LINE_MM / self.mm_per_s;
        let mut lines = Vec::new();
        for line in 0..((end_s - start_s) / line_s - 1e-6).ceil().max(1.0) as u32 {
            let from_s = start_s + f64::from(line) * line_s;
            let span_s = [from_s, end_s.min(from_s + line_s)];
            lines.push((span_s, self.rows(span_s)?));
        }

        let rows = lines.iter().flat_map(|(_, rows)| rows);
        let is_fetal = self.tracks.iter().any(|track| track.is_fetal);
        let gain = self.mm_per_mv.unwrap_or_else(|| fitting_gain(rows, is_fetal));
        let mut sheet = Sheet::new(&self.full_title(), self.mm_per_s, gain);
        for (span_s, rows) in &lines {
            sheet.start_line(*span_s);
            self.add_lanes(&mut sheet, *span_s);
            sheet.rows(rows, self.is_three_by_four, &self.flags);
            sheet.time_axis();
        }
        self.add_legend(&mut sheet);
        Ok(sheet.finish())
    }

    fn full_title(&self) -> String {
        match self.leads[..] {
            [only] => format!("{} · {}", self.title, self.signal.leads()[only].name),
            _ => self.title.clone(),
        }
    }

    fn pens(&self) -> impl Iterator<Item = (&Track, Pen)> {
        self.tracks.iter().enumerate().map(|(place, track)| {
            let alike = self.tracks[..place]
                .iter()
                .filter(|other| other.is_reference == track.is_reference);
            (track, Pen::of(track.is_reference, alike.count()))
        })
    }

    fn rows(&self, span_s: [f64; 2]) -> Result<Vec<Row>> {
        let leads = self.signal.leads();
        let mut rows = Vec::new();
        let mut whole = self.leads.clone();
        if self.is_three_by_four {
            for row in 0..ROWS {
                rows.push(self.row_of_four(row, span_s)?);
            }
            let of_twelve: Vec<usize> = STANDARD_LEADS.iter().filter_map(|name| position(leads, name)).collect();
            whole.retain(|index| !of_twelve.contains(index));
            whole.splice(..0, position(leads, RHYTHM_LEAD));
        }
        for index in whole {
            let segment = Segment::read(self.signal, index, span_s)?;
            let marks = self.marks_on(&segment, true);
            rows.push(vec![(segment, marks)]);
        }
        Ok(rows)
    }

    /// Each column shows its own quarter of the span, so time runs on as in the rhythm strip.
    fn row_of_four(&self, row: usize, [start_s, end_s]: [f64; 2]) -> Result<Row> {
        let column_s = (end_s - start_s) / COLUMNS as f64;
        let mut segments = Vec::new();
        for column in 0..COLUMNS {
            let from_s = start_s + column as f64 * column_s;
            if let Some(segment) =
                self.standard_segment(STANDARD_LEADS[ROWS * column + row], [from_s, from_s + column_s])?
            {
                let marks = self.marks_on(&segment, false);
                segments.push((segment, marks));
            }
        }
        Ok(segments)
    }

    fn standard_segment(&self, name: &str, span_s: [f64; 2]) -> Result<Option<Segment>> {
        let read = |name| {
            let index = position(self.signal.leads(), name);
            index.map(|index| Segment::read(self.signal, index, span_s)).transpose()
        };
        if let Some(recorded) = read(name)? {
            return Ok(Some(Segment {
                label: name.into(),
                ..recorded
            }));
        }
        let factors = DERIVED.iter().find(|(derived, _)| *derived == name);
        let (Some((_, [of_first, of_second])), Some(first), Some(second)) = (factors, read("I")?, read("II")?) else {
            return Ok(None);
        };
        let pairs = first.values.iter().zip(&second.values);
        Ok(Some(Segment {
            label: format!("{name} (derived)"),
            lead: None,
            values: pairs
                .map(|(first, second)| of_first * first + of_second * second)
                .collect(),
            ..first
        }))
    }

    /// The marks of all leads together would crowd the short segments, so only whole rows have them.
    fn marks_on(&self, segment: &Segment, is_whole_row: bool) -> Vec<(Pen, Vec<(f64, bool)>)> {
        let of_track = |(track, pen): (&Track, Pen)| {
            let is_on_it =
                |lead: Option<usize>| lead.map_or(is_whole_row && segment.is_voltage, |_| lead == segment.lead);
            let marks = track.waves.iter().filter(|mark| is_on_it(mark.lead));
            let has_ends = track.has_ends();
            (pen, marks.map(|mark| (mark.time_s, mark.is_peak && has_ends)).collect())
        };
        self.pens().map(of_track).collect()
    }

    fn add_lanes(&self, sheet: &mut Sheet, span_s: [f64; 2]) {
        for (track, pen) in self.pens() {
            let kinds = track.stretches_by_kind(span_s);
            let mut ticks = track.beats.iter().chain(&track.notes);
            if !kinds.is_empty() || ticks.any(|tick| (span_s[0]..span_s[1]).contains(&tick.time_s)) {
                sheet.name_lanes(&track.name, pen.colour);
            } else if track.waves.is_empty() && track.verdict.is_none() {
                sheet.write(&format!("{}: nothing marked here", track.name), pen.colour);
            }
            for stretches in kinds {
                sheet.lane_of_stretches(&stretches, pen.colour);
            }
            sheet.lane_of_ticks(&track.notes, pen.colour);
            sheet.lane_of_ticks(&track.beats, pen.colour);
        }
        sheet.lane_of_ticks(&self.flags, RUST);
    }

    fn add_legend(&self, sheet: &mut Sheet) {
        for (track, pen) in self.pens().filter(|(track, _)| !track.waves.is_empty()) {
            let meaning = if track.waves_are_median {
                "the median beat's marks (onset and end of any P and of QRS, end of T), set on each normal beat"
            } else if track.has_ends() {
                "the onsets and ends of the waves; a bare stroke is a peak"
            } else {
                "the peaks of the waves"
            };
            sheet.explain(pen, &format!("{}: {meaning}", track.name));
        }
        for (track, pen) in self.pens() {
            if let Some(verdict) = &track.verdict {
                sheet.write(&format!("Read by {}: {verdict}", track.name), pen.colour);
            }
        }
    }
}

pub(super) fn fitting_gain<'a>(rows: impl Iterator<Item = &'a Row>, is_fetal: bool) -> f64 {
    let voltages = rows.flatten().filter(|(segment, _)| segment.is_voltage);
    let reach_mv = voltages.flat_map(|(segment, _)| segment.reach()).fold(0.0, f64::max);
    let raised = FETAL_GAINS
        .into_iter()
        .rfind(|gain| is_fetal && gain * reach_mv <= FETAL_REACH_MM);
    let mut gain = raised.unwrap_or(STANDARD_MM_PER_MV);
    while gain * reach_mv.min(f32::MAX.into()) > MOST_REACH_MM {
        // Below a quarter of the standard, tenths keep the figure short.
        gain /= if gain > STANDARD_MM_PER_MV / 4.0 { 2.0 } else { 10.0 };
    }
    gain
}
