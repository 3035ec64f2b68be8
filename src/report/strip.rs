//! Some leads of a recording over a span of time, with marks.

use maud::{Markup, html};

use super::chart::colours::{BLUE, GREEN, INK, ORANGE, PURPLE, SKY_BLUE, VERMILION};
use super::chart::{Chart, Point, range};
use crate::Result;
use crate::dsp::stats::extremes;
use crate::signal::{Signal, blocks};

const WIDTH_PX: f64 = 1040.0;
const LEAD_HEIGHT_PX: f64 = 150.0;
/// Each row of ticks makes the first lead's chart higher by so much, and its range wider by this share.
const TICK_ROW_HEIGHT_PX: f64 = 12.0;
const TICK_ROW_SHARE: f64 = 0.135;
const TICK_COLOURS: [&str; 5] = [BLUE, PURPLE, GREEN, ORANGE, SKY_BLUE];
/// About so many are read at once.
const BLOCK_SAMPLES: u64 = 65_536;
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

    /// The lowest and the highest value of each piece of a lead, over time. A piece without a valid sample is NaN.
    fn trace(&self, index: usize) -> Result<Vec<Point>> {
        let lead = &self.signal.leads()[index];
        let [first, end] = self.span_s.map(|time| ((time * lead.fs).ceil() as u64).min(lead.len));
        let piece_len = (end - first).div_ceil(PIECES).max(1);
        let block_len = piece_len * (BLOCK_SAMPLES / piece_len).max(1);

        let mut points = Vec::new();
        for block in blocks(end - first, block_len) {
            let values = self.signal.read(index, first + block.start..first + block.end)?;
            let starts = (first + block.start..).step_by(piece_len as usize);
            for (start, piece) in starts.zip(values.chunks(piece_len as usize)) {
                let time_s = start as f64 / lead.fs;
                let (low, high) = extremes(piece);
                let heights = if low <= high {
                    [low, high].map(f64::from)
                } else {
                    [f64::NAN; 2]
                };
                points.extend(heights.map(|height| (time_s, height)));
            }
        }
        points.dedup();
        Ok(points)
    }

    /// Where a lead's [`Self::points`] lie on its trace.
    fn points_on(&self, trace: &[Point], index: usize) -> Vec<Point> {
        let half_sample_s = 0.5 / self.signal.leads()[index].fs;
        let on_trace =
            |wanted_s: f64| trace.get(trace.partition_point(|&(time_s, _)| time_s < wanted_s - half_sample_s));
        self.points
            .iter()
            .filter(|&&(lead, _)| lead == index)
            .filter_map(|&(_, time_s)| on_trace(time_s).copied())
            .collect()
    }

    /// The first lead's chart also has the strip's title, its legend and its ticks.
    fn chart(&self, index: usize, is_first: bool) -> Result<Chart> {
        let lead = &self.signal.leads()[index];
        let trace = self.trace(index)?;
        let title = if is_first {
            format!("{} · {}", self.title, lead.name)
        } else {
            lead.name.clone()
        };
        let tick_rows = if is_first { self.ticks.len() as f64 } else { 0.0 };
        let [low, high] = range(trace.iter().map(|&(_, value)| value));
        let mut chart = Chart::new(
            &title,
            [WIDTH_PX, LEAD_HEIGHT_PX + TICK_ROW_HEIGHT_PX * tick_rows],
            ("s", self.span_s),
            (&lead.units, [low, high + (high - low) * TICK_ROW_SHARE * tick_rows]),
        );

        chart.line(trace.iter().copied(), INK);
        chart.dots(self.points_on(&trace, index), GREEN);
        if let Some((name, spans)) = &self.shaded {
            chart.bands(spans.iter().copied(), [0.0, 1.0], VERMILION, 0.2);
            if is_first {
                chart.key(name, VERMILION);
            }
        }
        if is_first {
            self.add_ticks(&mut chart);
        }
        Ok(chart)
    }

    fn add_ticks(&self, chart: &mut Chart) {
        let [start_s, end_s] = self.span_s;
        for (line, (name, ticks)) in self.ticks.iter().enumerate() {
            let colour = TICK_COLOURS[line % TICK_COLOURS.len()];
            let mut shown: Vec<&Tick> = ticks
                .iter()
                .filter(|tick| (start_s..=end_s).contains(&tick.time_s))
                .collect();
            let is_crowded = shown.len() > MAX_LABELS;
            shown.dedup_by_key(|tick| ((tick.time_s - start_s) / (end_s - start_s) * WIDTH_PX) as u32);

            for tick in shown {
                chart.label(tick.time_s, line, if is_crowded { "|" } else { &tick.text }, colour);
            }
            chart.key(name, colour);
        }
    }

    /// One `svg` element.
    pub fn draw(&self) -> Result<Markup> {
        let mut charts = Vec::new();
        for (place, &index) in self.leads.iter().enumerate() {
            charts.push(self.chart(index, place == 0)?);
        }

        let top = |place: usize| charts[..place].iter().map(Chart::height).sum::<f64>();
        let height = top(charts.len());
        Ok(html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(WIDTH_PX) height=(height)
                viewBox={ "0 0 " (WIDTH_PX) " " (height) } {
                @for (place, chart) in charts.iter().enumerate() { (chart.draw(top(place))) }
            }
        })
    }
}
