//! Some leads of a recording over a span of time, with marks.

use maud::{Markup, html};

use super::chart::{COLOURS, Chart, INK, Point, range};
use crate::Result;
use crate::dsp::stats::extremes;
use crate::signal::{Signal, blocks};

const SIZE: [f64; 2] = [1040.0, 150.0];
/// A longer span is drawn as the extremes of so many pieces.
const PIECES: u64 = 2000;
/// More ticks in a row than this lose their texts, and are then drawn one for each pixel.
const MAX_LABELS: usize = 80;

/// An instant to point out above the first lead.
pub(crate) struct Tick {
    pub time_s: f64,
    pub text: String,
}

pub(crate) struct Strip<'a> {
    pub title: &'a str,
    pub signal: &'a dyn Signal,
    /// Indices among the signal's leads.
    pub leads: Vec<usize>,
    pub span_s: [f64; 2],
    /// Rows of ticks, each with its name.
    pub ticks: Vec<(String, Vec<Tick>)>,
    /// Instants to mark on the trace itself, each with its lead.
    pub points: Vec<(usize, f64)>,
    /// Stretches to shade, and what they are.
    pub shaded: Option<(&'a str, Vec<[f64; 2]>)>,
}

impl<'a> Strip<'a> {
    pub fn new(title: &'a str, signal: &'a dyn Signal, leads: Vec<usize>, span_s: [f64; 2]) -> Self {
        Self {
            title,
            signal,
            leads,
            span_s,
            ticks: Vec::new(),
            points: Vec::new(),
            shaded: None,
        }
    }

    fn trace(&self, index: usize) -> Result<Vec<Point>> {
        let lead = &self.signal.leads()[index];
        let [first, end] = self.span_s.map(|time| ((time * lead.fs).ceil() as u64).min(lead.len));
        let (piece, mut points) = ((end - first).div_ceil(PIECES).max(1), Vec::new());
        for block in blocks(end - first, piece * (65_536 / piece).max(1)) {
            let values = self.signal.read(index, first + block.start..first + block.end)?;
            for (start, own) in (first + block.start..)
                .step_by(piece as usize)
                .zip(values.chunks(piece as usize))
            {
                let (low, high) = extremes(own);
                points.extend([low, high].map(|value| {
                    (
                        start as f64 / lead.fs,
                        if low <= high { value.into() } else { f64::NAN },
                    )
                }));
            }
        }
        points.dedup();
        Ok(points)
    }

    fn chart(&self, index: usize, is_first: bool) -> Result<Chart> {
        let (lead, trace) = (&self.signal.leads()[index], self.trace(index)?);
        let ([low, high], rows) = (
            range(trace.iter().map(|own| own.1)),
            if is_first { self.ticks.len() as f64 } else { 0.0 },
        );
        let title = if is_first {
            format!("{} · {}", self.title, lead.name)
        } else {
            lead.name.clone()
        };
        let mut chart = Chart::new(
            &title,
            [SIZE[0], SIZE[1] + 12.0 * rows],
            ("s", self.span_s),
            (&lead.units, [low, high + (high - low) * 0.135 * rows]),
        );
        let on_trace = |&(_, time): &(usize, f64)| {
            trace
                .get(trace.partition_point(|own| own.0 < time - 0.5 / lead.fs))
                .copied()
        };
        chart.line(trace.iter().copied(), INK).dots(
            self.points.iter().filter(|own| own.0 == index).filter_map(on_trace),
            COLOURS[2],
        );
        if let Some((name, spans)) = &self.shaded {
            chart
                .bands(spans.iter().copied(), [0.0, 1.0], COLOURS[1], 0.2)
                .key(if is_first { name } else { "" }, COLOURS[1]);
        }
        for (line, ((name, ticks), colour)) in self
            .ticks
            .iter()
            .zip([0, 3, 2, 4, 5].map(|own| COLOURS[own]).into_iter().cycle())
            .enumerate()
            .filter(|_| is_first)
        {
            let mut shown: Vec<&Tick> = ticks
                .iter()
                .filter(|tick| (self.span_s[0]..=self.span_s[1]).contains(&tick.time_s))
                .collect();
            let is_crowded = shown.len() > MAX_LABELS;
            shown.dedup_by_key(|tick| {
                ((tick.time_s - self.span_s[0]) / (self.span_s[1] - self.span_s[0]) * SIZE[0]) as u32
            });
            shown
                .iter()
                .for_each(|tick| _ = chart.label(tick.time_s, line, if is_crowded { "|" } else { &tick.text }, colour));
            chart.key(name, colour);
        }
        Ok(chart)
    }

    /// One `svg` element.
    pub fn draw(&self) -> Result<Markup> {
        let charts = self
            .leads
            .iter()
            .enumerate()
            .map(|(place, &index)| self.chart(index, place == 0))
            .collect::<Result<Vec<_>>>()?;
        let top = |place: usize| charts[..place].iter().map(Chart::height).sum::<f64>();
        Ok(html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(SIZE[0]) height=(top(charts.len())) viewBox={ "0 0 " (SIZE[0]) " " (top(charts.len())) } {
                @for (place, chart) in charts.iter().enumerate() { (chart.draw(top(place))) }
            }
        })
    }
}
