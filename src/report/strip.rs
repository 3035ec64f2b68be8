//! A span that is too long for ECG paper: the outline of some leads, with marks.

use maud::{Markup, html};

use super::chart::colours::{BLUE, DARK_GREY, INK};
use super::chart::{Chart, Point, range};
use super::marks::{Stretch, Tick, Track};
use crate::Result;
use crate::dsp::stats::extremes;
use crate::signal::{BeatClass, Signal, blocks, code};

const WIDTH_PX: f64 = 1040.0;
const LEAD_HEIGHT_PX: f64 = 150.0;
/// About so many are read at once.
const BLOCK_SAMPLES: u64 = 65_536;
/// A longer span is drawn as the extremes of so many pieces.
const PIECES: u64 = 2000;
/// Of more ticks in a lane, the usual beats are left out; and of more still, the texts.
const MAX_LABELS: usize = 80;

pub(super) struct Strip<'a> {
    pub title: &'a str,
    pub signal: &'a dyn Signal,
    /// Indices among the signal's leads.
    pub leads: Vec<usize>,
    pub span_s: [f64; 2],
    pub tracks: Vec<Track>,
}

impl Strip<'_> {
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

    /// The first lead's chart also has the strip's title and its marks.
    fn chart(&self, index: usize, is_first: bool) -> Result<Chart> {
        let lead = &self.signal.leads()[index];
        let trace = self.trace(index)?;
        let title = if is_first {
            format!("{} · {}", self.title, lead.name)
        } else {
            lead.name.clone()
        };
        let values = range(trace.iter().map(|&(_, value)| value));
        let mut chart = Chart::new(
            &title,
            [WIDTH_PX, LEAD_HEIGHT_PX],
            ("s", self.span_s),
            (&lead.units, values),
        );
        chart.line(trace, INK);
        for track in self.tracks.iter().filter(|_| is_first) {
            self.add_lanes(&mut chart, track);
        }
        Ok(chart)
    }

    fn add_lanes(&self, chart: &mut Chart, track: &Track) {
        let colour = if track.is_reference { DARK_GREY } else { BLUE };
        for stretches in track.stretches_by_kind(self.span_s) {
            let spans = stretches.iter().map(|Stretch { span_s, .. }| *span_s);
            chart.lane_of_bars(&format!("{}: {}", track.name, stretches[0].kind), spans, colour);
        }
        let is_normal =
            |tick: &&Tick| code::of_symbol(&tick.text).and_then(BeatClass::from_code) == Some(BeatClass::Normal);
        for (what, ticks) in [("notes", &track.notes), ("beats", &track.beats)] {
            let mut shown: Vec<&Tick> = ticks.iter().collect();
            let mut name = format!("{}: {what}", track.name);
            if shown.len() > MAX_LABELS && shown.iter().any(is_normal) {
                shown.retain(|tick| !is_normal(tick));
                name += " that are not normal";
            }
            if shown.len() > MAX_LABELS {
                chart.lane_of_bars(&name, shown.iter().map(|tick| [tick.time_s; 2]), colour);
            } else if !ticks.is_empty() {
                chart.lane_of_texts(
                    &name,
                    shown.iter().map(|tick| (tick.time_s, tick.text.as_str())),
                    colour,
                );
            }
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
