//! The layers of a chart, and the frame around them.

use std::fmt::Write;

use maud::{Markup, html};

use super::axis::{Axis, bounds, range};
use super::colours::{COLOURS, GREY, GRID, INK, SHADES};
use super::legend::{Key, LETTER_PX, Look};
use super::polyline::{Point, is_gap, path_through};
use crate::report::text::short;

const LEFT_MARGIN_PX: f64 = 54.0;
const TOP_MARGIN_PX: f64 = 24.0;
const RIGHT_MARGIN_PX: f64 = 16.0;
const BOTTOM_MARGIN_PX: f64 = 36.0;
const X_TICK_SPACING_PX: f64 = 75.0;
const Y_TICK_SPACING_PX: f64 = 36.0;
const MIN_BAND_WIDTH_PX: f64 = 1.2;
const LINE_HEIGHT_PX: usize = 11;
/// A lane has a line for its name, and one for its marks.
const LANE_HEIGHT_PX: f64 = 24.0;
const BAR_HEIGHT_PX: f64 = 7.0;

/// How a line or a dot looks depends on its place in the legend, which is known last.
enum Layer {
    Line { path: String, colour: &'static str },
    Dots { places: Vec<Point>, colour: &'static str },
    Drawn(Markup),
}

pub(crate) struct Chart {
    width: f64,
    height: f64,
    x_axis: Axis,
    y_axis: Axis,
    title: String,
    /// From the back to the front.
    layers: Vec<Layer>,
    /// Above the plot, from the top down.
    lanes: Vec<Markup>,
    /// Names and their colours.
    legend: Vec<(String, &'static str)>,
}

impl Chart {
    /// Each axis is its label and its range.
    pub fn new(title: &str, [width, height]: [f64; 2], x: (&str, [f64; 2]), y: (&str, [f64; 2])) -> Self {
        Self {
            width,
            height,
            x_axis: Axis::new(x),
            y_axis: Axis::new(y),
            title: title.into(),
            layers: Vec::new(),
            lanes: Vec::new(),
            legend: Vec::new(),
        }
    }

    /// One line for each series, in a chart that just holds them. A series without a name is not in the legend.
    pub fn of_lines(title: &str, size: [f64; 2], [x_label, y_label]: [&str; 2], series: &[(&str, Vec<Point>)]) -> Self {
        let all_points = || series.iter().flat_map(|(_, points)| points);
        let x_range = bounds(all_points().map(|&(x, _)| x));
        let y_range = range(all_points().map(|&(_, y)| y));

        let mut chart = Self::new(title, size, (x_label, x_range), (y_label, y_range));
        for ((name, points), colour) in series.iter().zip(COLOURS.into_iter().cycle()) {
            chart.line(points.iter().copied(), colour).key(name, colour);
        }
        chart
    }

    pub fn height(&self) -> f64 {
        self.height + self.lanes_height()
    }

    fn lanes_height(&self) -> f64 {
        LANE_HEIGHT_PX * self.lanes.len() as f64
    }

    fn plot_width(&self) -> f64 {
        self.width - LEFT_MARGIN_PX - RIGHT_MARGIN_PX
    }

    fn plot_height(&self) -> f64 {
        self.height - TOP_MARGIN_PX - BOTTOM_MARGIN_PX
    }

    /// In pixels from the plot's left edge.
    fn place_x(&self, x: f64) -> f64 {
        to_a_tenth(self.x_axis.share(x) * self.plot_width())
    }

    /// In pixels from the plot's upper edge.
    fn place_y(&self, y: f64) -> f64 {
        to_a_tenth((1.0 - self.y_axis.share(y)) * self.plot_height())
    }

    fn place(&self, (x, y): Point) -> Point {
        (self.place_x(x), self.place_y(y))
    }

    /// Adds a name to the legend, unless it is empty or there already.
    pub fn key(&mut self, name: &str, colour: &'static str) -> &mut Self {
        if !name.is_empty() && self.legend.iter().all(|(listed, _)| listed != name) {
            self.legend.push((name.into(), colour));
        }
        self
    }

    /// It breaks at NaN. Of many points within one pixel's width, only the extremes are drawn.
    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, colour: &'static str) -> &mut Self {
        let placed: Vec<Point> = points.into_iter().map(|point| self.place(point)).collect();
        let path = path_through(&placed);
        self.layers.push(Layer::Line { path, colour });
        self
    }

    pub fn dots(&mut self, points: impl IntoIterator<Item = Point>, colour: &'static str) -> &mut Self {
        let placed = points.into_iter().map(|point| self.place(point));
        let places = placed.filter(|point| !is_gap(point)).collect();
        self.layers.push(Layer::Dots { places, colour });
        self
    }

    /// Columns from 0 up, each over its span of x.
    pub fn columns(&mut self, columns: impl IntoIterator<Item = ([f64; 2], f64)>, colour: &str) -> &mut Self {
        let floor = self.place_y(0.0);
        let column = |(span, height): ([f64; 2], f64)| {
            let [left, right] = span.map(|x| self.place_x(x));
            // One case among a million is still seen.
            let top = self.place_y(height).min(floor - 1.0);
            let width = ((right - left) * 0.9).max(MIN_BAND_WIDTH_PX);
            format!("M{left} {floor}V{top}h{width:.1}V{floor}z")
        };
        let path: String = columns
            .into_iter()
            .filter(|&(_, height)| height > 0.0)
            .map(column)
            .collect();
        self.layers.push(Layer::Drawn(html! { path d=(path) fill=(colour) {} }));
        self
    }

    /// A named lane above the plot, with a bar over each span of x.
    pub fn lane_of_bars(&mut self, name: &str, spans: impl IntoIterator<Item = [f64; 2]>, colour: &str) -> &mut Self {
        let width = self.plot_width();
        let placed = spans.into_iter().map(|span| span.map(|x| self.place_x(x).round()));
        let mut bars: Vec<[f64; 2]> = placed.filter(|&[left, right]| right >= 0.0 && left <= width).collect();
        bars.dedup();
        let bar = |span: [f64; 2]| {
            let [left, right] = span.map(|x| x.clamp(0.0, width));
            format!(
                "M{left} 13h{}v{BAR_HEIGHT_PX}H{left}z",
                (right - left).max(MIN_BAND_WIDTH_PX)
            )
        };
        let path: String = bars.into_iter().map(bar).collect();
        self.lane(
            name,
            &html! { path d={ "M0 16.5h" (width) } stroke=(GRID) {} path d=(path) {} },
            colour,
        )
    }

    /// The same with a text over each value of x, as far as there is room.
    pub fn lane_of_texts<'a>(
        &mut self,
        name: &str,
        texts: impl Iterator<Item = (f64, &'a str)>,
        colour: &str,
    ) -> &mut Self {
        let mut shown = Vec::new();
        let mut free_from = f64::MIN;
        for (x, text) in texts {
            let (x, half) = (self.place_x(x), LETTER_PX * text.chars().count() as f64 / 2.0);
            if x - half >= free_from {
                shown.push((x, text));
                free_from = x + half + 1.0;
            }
        }
        let marks = html! { @for (x, text) in shown { text x=(x) y="21" text-anchor="middle" { (short(text)) } } };
        self.lane(name, &marks, colour)
    }

    fn lane(&mut self, name: &str, marks: &Markup, colour: &str) -> &mut Self {
        let top = TOP_MARGIN_PX + self.lanes_height() - 2.0;
        self.lanes.push(html! {
            g transform={ "translate(" (LEFT_MARGIN_PX) " " (top) ")" } fill=(colour) { text y="10" { (short(name)) } (marks) }
        });
        self
    }

    /// Shades stretches of the x axis, between two shares of the height from the top.
    pub fn bands(
        &mut self,
        spans: impl IntoIterator<Item = [f64; 2]>,
        shares_of_height: [f64; 2],
        colour: &str,
        opacity: f64,
    ) -> &mut Self {
        let [top, bottom] = shares_of_height.map(|share| share * self.plot_height());
        let band = |span: [f64; 2]| {
            let [left, right] = span.map(|x| self.place_x(x));
            let width = (right - left).max(MIN_BAND_WIDTH_PX);
            format!("M{left} {top:.0}h{width:.1}V{bottom:.0}H{left}z")
        };
        let path: String = spans.into_iter().map(band).collect();
        self.layers.insert(
            0,
            Layer::Drawn(html! { path d=(path) fill=(colour) opacity=(opacity) {} }),
        );
        self
    }

    /// Centred over a value of x, so many lines from the top.
    pub fn label(&mut self, x: f64, line: usize, text: &str, colour: &str) -> &mut Self {
        let left = self.place_x(x);
        let baseline = LINE_HEIGHT_PX * (line + 1);
        self.layers.push(Layer::Drawn(
            html! { text x=(left) y=(baseline) text-anchor="middle" fill=(colour) { (short(text)) } },
        ));
        self
    }

    /// Fills the plot with rows of values from the bottom up, darker from `low` to `high`.
    pub fn map(&mut self, rows: &[Vec<f32>], [low, high]: [f32; 2]) -> &mut Self {
        let shade = |value: &f32| (((value - low) / (high - low) * SHADES.len() as f32) as usize).min(SHADES.len() - 1);
        // One path for each shade, in units of one cell.
        let mut paths = vec![String::new(); SHADES.len()];
        for (line, row) in rows.iter().rev().enumerate() {
            let mut start = 0;
            for run in row.chunk_by(|value, next| shade(value) == shade(next)) {
                _ = write!(paths[shade(&run[0])], "M{start} {line}.5h{}", run.len());
                start += run.len();
            }
        }

        let cell_width = self.plot_width() / rows.first().map_or(1, Vec::len).max(1) as f64;
        let cell_height = self.plot_height() / rows.len().max(1) as f64;
        let layer = html! {
            g transform=(format!("scale({cell_width} {cell_height})")) shape-rendering="crispEdges" {
                @for (path, colour) in paths.iter().zip(SHADES) { path d=(path) stroke=(colour) {} }
            }
        };
        self.layers.insert(0, Layer::Drawn(layer));
        self
    }

    /// The first line of the legend is solid, and each further one has its own dashes. So it is with the shapes of dots.
    fn look_of(&self, wanted: &str, as_dots: bool) -> Option<Look> {
        let is_drawn = |colour: &str| {
            self.layers.iter().any(|layer| match layer {
                Layer::Line { colour: drawn, .. } => !as_dots && *drawn == colour,
                Layer::Dots { colour: drawn, .. } => as_dots && *drawn == colour,
                Layer::Drawn(_) => false,
            })
        };
        let mut alike = self.legend.iter().filter(|(_, colour)| is_drawn(colour));
        let nth = alike.position(|(_, colour)| *colour == wanted)?;
        Some(if as_dots { Look::Dots(nth) } else { Look::Line(nth) })
    }

    fn draw_layer(&self, layer: &Layer) -> Markup {
        match layer {
            Layer::Line { path, colour } => self
                .look_of(colour, false)
                .unwrap_or(Look::Line(0))
                .stroke(path, colour),
            Layer::Dots { places, colour } => self.look_of(colour, true).unwrap_or(Look::Dots(0)).dots(places, colour),
            Layer::Drawn(markup) => markup.clone(),
        }
    }

    /// An `svg` element, `top` pixels down if it lies within another.
    pub fn draw(&self, top: f64) -> Markup {
        let title = short(&self.title);
        let keys = self.legend.iter().map(|(name, colour)| Key {
            name,
            colour,
            look: self.look_of(colour, false).or(self.look_of(colour, true)),
        });
        html! {
            svg xmlns="http://www.w3.org/2000/svg" y=(top) width=(self.width) height=(self.height())
                viewBox={ "0 0 " (self.width) " " (self.height()) }
                font-family="sans-serif" font-size="11" fill=(INK) role="img" aria-label=(title) {
                rect width=(self.width) height=(self.height()) fill="#fff" {}
                text x=(LEFT_MARGIN_PX) y="15" font-weight="bold" { (title) }
                (Key::draw_all(keys, self.width - RIGHT_MARGIN_PX))
                @for lane in &self.lanes { (lane) }
                g transform={ "translate(" (LEFT_MARGIN_PX) " " (TOP_MARGIN_PX + self.lanes_height()) ")" } { (self.draw_plot()) }
            }
        }
    }

    /// The grid, the layers and the axes, from the plot's upper left corner.
    fn draw_plot(&self) -> Markup {
        let width = self.plot_width();
        let height = self.plot_height();
        let x_ticks = self.x_axis.ticks(width / X_TICK_SPACING_PX);
        let y_ticks = self.y_axis.ticks(height / Y_TICK_SPACING_PX);

        let verticals = x_ticks
            .iter()
            .map(|tick| format!("M{} 0v{height}", self.place_x(tick.value)));
        let horizontals = y_ticks
            .iter()
            .map(|tick| format!("M0 {}h{width}", self.place_y(tick.value)));
        let grid: String = verticals.chain(horizontals).collect();
        html! {
            path d=(grid) stroke=(GRID) fill="none" {}
            svg width=(width) height=(height) overflow="hidden" { @for layer in &self.layers { (self.draw_layer(layer)) } }
            rect width=(width) height=(height) fill="none" stroke=(GREY) {}
            @for tick in &x_ticks {
                text x=(self.place_x(tick.value)) y=(height + 14.0) text-anchor="middle" { (tick.text) }
            }
            @for tick in &y_ticks {
                text x="-5" y=(self.place_y(tick.value) + 4.0) text-anchor="end" { (tick.text) }
            }
            text x=(width / 2.0) y=(height + 29.0) text-anchor="middle" { (short(&self.x_axis.label)) }
            text transform={ "translate(-42 " (height / 2.0) ") rotate(-90)" } text-anchor="middle" {
                (short(&self.y_axis.label))
            }
        }
    }
}

fn to_a_tenth(pixels: f64) -> f64 {
    (pixels * 10.0).round() / 10.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_line_keeps_its_one_spike() {
        let point = |index: u32| (f64::from(index), if index == 50_500 { 1.0 } else { 0.0 });
        let mut chart = Chart::new("", [170.0, 160.0], ("", [0.0, 1e5]), ("", [0.0, 1.0]));
        chart.line((0..100_000).map(point), INK);
        let path = chart.draw_layer(&chart.layers[0]).into_string();
        assert!(path.len() < 3000 && path.contains(" 50.5 0 "), "{path}");
    }
}
