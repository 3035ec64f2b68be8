//! A sheet that is filled from the top down: lines of text, lanes of marks, and rows of traces on the grid.

use std::fmt::Write;

use maud::{Markup, html};

use super::segment::{STEPS_PER_MM, Segment};
use crate::report::chart::colours::{BLUE, DARK_GREEN, DARK_GREY, DARK_PURPLE, INK, RUST};
use crate::report::marks::{Stretch, Tick};
use crate::report::text::{elapsed, short};

pub(crate) const STANDARD_MM_PER_S: f64 = 25.0;
pub(super) const STANDARD_MM_PER_MV: f64 = 10.0;
/// Ten seconds at the standard speed. With the pulse before it, it fits across A4 and Letter.
pub(crate) const LINE_MM: f64 = 250.0;
const PULSE_ROOM_MM: f64 = 10.0;
const WIDTH_MM: f64 = PULSE_ROOM_MM + LINE_MM;
const BOX_MM: f64 = 5.0;
/// A millivolt's pulse is drawn at the gains in this range. At any other the pulse is 10 mm high.
const GAINS_OF_A_MILLIVOLT: std::ops::RangeInclusive<f64> = 2.5..=20.0;
/// A row has at least this room above its level, for the pulse and the lead's name, and below.
const LEAST_ROOM_MM: [f64; 2] = [15.0, 10.0];
/// A trace is cut off here.
const MOST_ROOM_MM: f64 = 100.0;
/// Crowded rows have no more, so that a tall complex runs into the next row, as on a printout.
const CROWDED_ROOM_MM: f64 = 15.0;
/// A channel that is no voltage reaches so far.
const FITTED_REACH_MM: f64 = 9.0;
const FONT_MM: f64 = 2.9;
const TEXT_LINE_MM: f64 = 3.8;
/// So many letters fit across the sheet.
const LINE_CHARS: usize = 175;
const MARGIN_CHARS: usize = 4;
const FINE_GRID: &str = "#f7d9d6";
const BOLD_GRID: &str = "#e9a5a0";
/// A flag's box reaches so far to either side.
const FLAG_MM: f64 = 3.0;

/// How one source's marks are told from another's. Its name stands on its lane, and its wave marks have a shape.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub colour: &'static str,
    /// The path of its shape, from the shape's middle.
    shape: &'static str,
    is_filled: bool,
    /// How far above the trace the shape stands.
    lift_mm: f64,
}

impl Pen {
    const fn new(colour: &'static str, shape: &'static str, is_filled: bool, lift_mm: f64) -> Self {
        Self {
            colour,
            shape,
            is_filled,
            lift_mm,
        }
    }

    const REFERENCES: [Self; 2] = [
        Self::new(DARK_GREY, "m0-.7l.8 1.4h-1.6z", false, -3.0),
        Self::new(DARK_GREY, "m0-.7l.8 1.4h-1.6z", true, -5.0),
    ];
    const METHODS: [Self; 4] = [
        Self::new(BLUE, "m0 .7l.8-1.4h-1.6z", true, 3.5),
        Self::new(DARK_GREEN, "m-.6-.6h1.2v1.2h-1.2z", false, 5.3),
        Self::new(DARK_PURPLE, "m0-.8l.8 .8-.8 .8-.8-.8z", true, 7.1),
        Self::new(RUST, "m-.6-.6l1.2 1.2m0-1.2l-1.2 1.2", false, 8.9),
    ];

    /// For the `nth` reference or method of a sheet.
    pub fn of(is_reference: bool, nth: usize) -> Self {
        let pens: &[Self] = if is_reference {
            &Self::REFERENCES
        } else {
            &Self::METHODS
        };
        pens[nth % pens.len()]
    }

    fn draw(&self, path: &str) -> Markup {
        html! { path d=(path) stroke=(self.colour) stroke-width="0.2" fill=(if self.is_filled { self.colour } else { "#fff" }) {} }
    }
}

/// Segments side by side, each with the times at which each pen marks it, and whether that is a peak.
pub(super) type Row = Vec<(Segment, Vec<(Pen, Vec<(f64, bool)>)>)>;

pub(super) struct Sheet {
    title: String,
    mm_per_s: f64,
    mm_per_mv: f64,
    /// The times at which the line that is being filled starts and ends.
    span_s: [f64; 2],
    filled_mm: f64,
    parts: Vec<Markup>,
}

/// To a hundredth, which keeps the text short.
fn rounded(mm: f64) -> f64 {
    (mm * 100.0).round() / 100.0 + 0.0
}

impl Sheet {
    pub fn new(title: &str, mm_per_s: f64, mm_per_mv: f64) -> Self {
        let mut sheet = Self {
            title: short(title),
            mm_per_s,
            mm_per_mv,
            span_s: [0.0; 2],
            filled_mm: 1.0,
            parts: Vec::new(),
        };
        let baseline = sheet.next_line();
        let is_standard = (mm_per_s, mm_per_mv) == (STANDARD_MM_PER_S, STANDARD_MM_PER_MV);
        let scale = format!(
            "{mm_per_s} mm/s, {} mm/mV, pulse {} mV",
            mm_per_mv as f32,
            sheet.pulse_mv()
        );
        sheet.parts.push(html! {
            text x="0.5" y=(baseline) font-weight="bold" { (sheet.title) }
            text x=(WIDTH_MM - 0.5) y=(baseline) text-anchor="end" font-weight=[(!is_standard).then_some("bold")] { (scale) }
        });
        sheet
    }

    fn pulse_mv(&self) -> f64 {
        if GAINS_OF_A_MILLIVOLT.contains(&self.mm_per_mv) {
            1.0
        } else {
            (1e4 * STANDARD_MM_PER_MV / self.mm_per_mv).round() / 1e4
        }
    }

    /// Takes the room for a line of text, and gives its baseline.
    fn next_line(&mut self) -> f64 {
        self.filled_mm += TEXT_LINE_MM;
        rounded(self.filled_mm - 1.0)
    }

    fn x(&self, time_s: f64) -> f64 {
        PULSE_ROOM_MM + (time_s - self.span_s[0]) * self.mm_per_s
    }

    fn shows(&self, time_s: f64) -> bool {
        (self.span_s[0]..self.span_s[1]).contains(&time_s)
    }

    /// The lanes and rows that follow are of this span.
    pub fn start_line(&mut self, span_s: [f64; 2]) {
        self.span_s = span_s;
        self.filled_mm += 1.0;
    }

    /// Wraps at the sheet's edge.
    pub fn write(&mut self, text: &str, colour: &str) {
        let mut lines = vec![String::new()];
        for word in short(text).split(' ') {
            match lines.last_mut().filter(|line| line.len() + word.len() < LINE_CHARS) {
                Some(line) => _ = write!(line, "{word} "),
                None => lines.push(format!("{word} ")),
            }
        }
        for line in lines {
            let baseline = self.next_line();
            self.parts
                .push(html! { text x="0.5" y=(baseline) fill=(colour) { (line.trim_end()) } });
        }
    }

    /// Heads the lanes that follow. A short name stands in the margin of the first.
    pub fn name_lanes(&mut self, name: &str, colour: &str) {
        let filled_mm = self.filled_mm;
        self.write(name, colour);
        if name.len() <= MARGIN_CHARS {
            self.filled_mm = filled_mm;
        }
    }

    /// Says what a pen's shape stands for.
    pub fn explain(&mut self, pen: Pen, text: &str) {
        let baseline = self.next_line();
        let shape = pen.draw(&format!("M1.5 {}{}", rounded(baseline - 1.0), pen.shape));
        self.parts
            .push(html! { (shape) text x="3.5" y=(baseline) fill=(pen.colour) { (short(text)) } });
    }

    /// A lane of texts, each over its instant; none if the line has none of them.
    pub fn lane_of_ticks(&mut self, ticks: &[Tick], colour: &str) {
        let shown: Vec<&Tick> = ticks.iter().filter(|tick| self.shows(tick.time_s)).collect();
        if shown.is_empty() {
            return;
        }
        let baseline = self.next_line();
        self.parts.push(html! {
            g fill=(colour) text-anchor="middle" { @for tick in shown {
                @let is_usual = ["N", "•", "f"].contains(&tick.text.as_str());
                text x=(rounded(self.x(tick.time_s))) y=(baseline) font-weight=[(!is_usual).then_some("bold")] { (short(&tick.text)) }
            } }
        });
    }

    /// A bar for each, which ends in a stroke where the stretch ends and in an arrow where it goes on.
    pub fn lane_of_stretches(&mut self, stretches: &[&Stretch], colour: &str) {
        let baseline = self.next_line();
        let level = rounded(baseline + 1.2);
        self.filled_mm += 1.2;

        let mut bars = String::new();
        let mut free_from_mm = 0.0;
        for Stretch { span_s, kind, detail } in stretches {
            let [left, right] = span_s.map(|time_s| rounded(self.x(time_s.clamp(self.span_s[0], self.span_s[1]))));
            let start = if span_s[0] < self.span_s[0] {
                "m1.5-.8l-1.5 .8 1.5 .8"
            } else {
                "m0-.9v1.8"
            };
            let end = if span_s[1] > self.span_s[1] {
                "m-1.5-.8l1.5 .8-1.5 .8"
            } else {
                "m0-.9v1.8"
            };
            _ = write!(bars, "M{left} {level}{start}M{left} {level}H{right}{end}");

            let label = short(
                if detail.is_empty() {
                    kind.clone()
                } else {
                    format!("{kind}, {detail}")
                }
                .as_str(),
            );
            let width_mm = label.chars().count() as f64 * FONT_MM / 1.9;
            let x = rounded((left + 2.0).min(WIDTH_MM - width_mm));
            if x >= free_from_mm {
                self.parts
                    .push(html! { text x=(x) y=(baseline) fill=(colour) { (label) } });
                free_from_mm = x + width_mm;
            }
        }
        self.parts
            .push(html! { path d=(bars) fill="none" stroke=(colour) stroke-width="0.4" {} });
    }

    /// Rows on one grid, each as high as its traces need, with a dashed box at each flag.
    pub fn rows(&mut self, rows: &[Row], is_crowded: bool, flags: &[Tick]) {
        let top = self.filled_mm.ceil();
        let mut bottom = top;
        let mut traces = Vec::new();
        for (place, row) in rows.iter().enumerate() {
            let [mut above, mut below] = self.room_for(row);
            if is_crowded && place > 0 {
                above = above.min(CROWDED_ROOM_MM);
            }
            if is_crowded && place + 1 < rows.len() {
                below = below.min(CROWDED_ROOM_MM);
            }
            traces.push(self.row(row, bottom + above));
            bottom += above + below;
        }

        let height = bottom - top;
        let flagged = flags.iter().filter(|flag| self.shows(flag.time_s));
        let boxes: String = flagged
            .map(|flag| {
                format!(
                    "M{} {top}v{height}h{}V{top}z",
                    rounded(self.x(flag.time_s) - FLAG_MM),
                    2.0 * FLAG_MM
                )
            })
            .collect();
        let width = (self.x(self.span_s[1]) / BOX_MM - 1e-6).ceil() * BOX_MM;
        self.parts.push(html! {
            path d=(grid(top, [width, height], 1.0)) stroke=(FINE_GRID) stroke-width="0.1" {}
            path d=(grid(top, [width, height], BOX_MM)) stroke=(BOLD_GRID) stroke-width="0.2" {}
            @if !boxes.is_empty() { path d=(boxes) fill="none" stroke=(RUST) stroke-width="0.3" stroke-dasharray="1.2 .8" {} }
        });
        self.parts.extend(traces);
        self.filled_mm = bottom;
    }

    fn gain_of(&self, segment: &Segment) -> f64 {
        let [above, below] = segment.reach();
        if segment.is_voltage {
            self.mm_per_mv
        } else {
            FITTED_REACH_MM / above.max(below).max(f64::EPSILON)
        }
    }

    /// Above its level and below, in whole boxes.
    fn room_for(&self, row: &Row) -> [f64; 2] {
        let mut room = LEAST_ROOM_MM;
        room[0] = room[0].max(self.pulse_mv() * self.mm_per_mv + 1.0);
        for (segment, _) in row {
            for (side, reach) in room.iter_mut().zip(segment.reach()) {
                *side = side.max(reach * self.gain_of(segment));
            }
        }
        room.map(|side| (side.min(MOST_ROOM_MM) / BOX_MM).ceil() * BOX_MM)
    }

    fn row(&self, row: &Row, level: f64) -> Markup {
        let pulse_mm = rounded(self.pulse_mv() * self.mm_per_mv);
        html! {
            @if row.iter().any(|(segment, _)| segment.is_voltage) {
                path d={ "M1 " (level) "h1.5v-" (pulse_mm) "h5v" (pulse_mm) "h1.5" } fill="none" stroke=(INK) stroke-width="0.25" {}
            }
            @for (place, (segment, marks)) in row.iter().enumerate() {
                @let left = rounded(self.x(segment.column_s));
                @let gain = self.gain_of(segment);
                @let locate = |time_s: f64, value: f64| (self.x(time_s), level - (value * gain).clamp(-MOST_ROOM_MM, MOST_ROOM_MM));
                @if place > 0 { path d={ "M" (left) " " (level - 5.0) "v3m0 4v3" } stroke=(INK) stroke-width="0.35" {} }
                text x=(left + 1.0) y=(level - 11.0) font-weight="bold" stroke="#fff" stroke-width="0.8" paint-order="stroke" {
                    (short(&segment.label))
                }
                path d=(segment.path(locate)) transform={ "scale(" (STEPS_PER_MM.recip()) ")" } fill="none" stroke=(INK)
                    stroke-width="5" stroke-linejoin="round" {}
                @for (pen, times) in marks { (wave_marks(*pen, times, |time_s| Some(locate(time_s, segment.value_at(time_s)?)))) }
            }
        }
    }

    /// Below the rows, every 25 mm, from the record's start.
    pub fn time_axis(&mut self) {
        let baseline = self.next_line();
        let step_s = STANDARD_MM_PER_S / self.mm_per_s;
        let times_s = (0..).map(|step| self.span_s[0] + f64::from(step) * step_s);
        self.parts.push(html! {
            g fill=(DARK_GREY) text-anchor="middle" {
                @for time_s in times_s.take_while(|&time_s| self.shows(time_s + 1e-6)) {
                    text x=(rounded(self.x(time_s))) y=(baseline) { (time_label(time_s, self.span_s[1])) }
                }
            }
        });
    }

    pub fn finish(self) -> Markup {
        let height = (self.filled_mm + 1.0).ceil();
        html! {
            svg xmlns="http://www.w3.org/2000/svg" width={ (WIDTH_MM) "mm" } height={ (height) "mm" }
                viewBox={ "0 0 " (WIDTH_MM) " " (height) } font-family="sans-serif" font-size=(FONT_MM) fill=(INK)
                role="img" aria-label=(self.title) {
                style { "@page{size:landscape;margin:8mm}" }
                rect width=(WIDTH_MM) height=(height) fill="#fff" {}
                @for part in &self.parts { (part) }
            }
        }
    }
}

/// An onset or an end is the pen's shape on a stem from the trace. A peak is a short stem alone.
fn wave_marks(pen: Pen, times: &[(f64, bool)], on_trace: impl Fn(f64) -> Option<(f64, f64)>) -> Markup {
    let mut stems = String::new();
    let mut shapes = String::new();
    for &(time_s, is_peak) in times {
        let Some((x, y)) = on_trace(time_s) else { continue };
        let [x, y] = [x, y].map(rounded);
        if is_peak {
            _ = write!(stems, "M{x} {y}v{}", rounded(-0.6 * pen.lift_mm));
        } else {
            _ = write!(stems, "M{x} {y}v{}", -pen.lift_mm);
            _ = write!(shapes, "M{x} {}{}", rounded(y - pen.lift_mm), pen.shape);
        }
    }
    html! { @if !stems.is_empty() { (pen.draw(&(stems + &shapes))) } }
}

/// In seconds on a line that ends within the first minute, and else as the captions have it.
fn time_label(time_s: f64, line_end_s: f64) -> String {
    let milliseconds = (time_s * 1e3).round();
    if line_end_s <= 60.0 {
        return format!("{} s", milliseconds / 1e3);
    }
    let fraction = format!(".{:03}", milliseconds % 1e3);
    elapsed(milliseconds / 1e3) + fraction.trim_end_matches('0').trim_end_matches('.')
}

fn grid(top: f64, [width, height]: [f64; 2], step: f64) -> String {
    let down = format!("m{step}-{height}v{height}").repeat((width / step) as usize);
    let across = format!("m-{width} {step}h{width}").repeat((height / step) as usize);
    format!("M0 {top}v{height}{down}M0 {top}h{width}{across}")
}
