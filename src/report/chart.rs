//! A chart with two axes, as SVG.

use std::fmt::Write;

use maud::{Markup, html};

use super::text::short;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub(super) const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
pub(super) const INK: &str = "#222";
const GRID: &str = "#e4e4e4";
/// From low to high.
const SHADES: [&str; 9] = [
    "#f7fbff", "#deebf7", "#c6dbef", "#9ecae1", "#6baed6", "#4292c6", "#2171b5", "#08519c", "#08306b",
];
/// Pixels to the left of the plot, above it, to its right and below it.
const MARGINS: [f64; 4] = [54.0, 24.0, 16.0, 36.0];
const PIXELS_FOR_A_TICK: [f64; 2] = [75.0, 36.0];

pub(super) type Point = (f64, f64);

pub(super) struct Chart {
    size: [f64; 2],
    ranges: [[f64; 2]; 2],
    labels: [String; 2],
    title: String,
    layers: Vec<Markup>,
    legend: Vec<(String, &'static str)>,
}

/// The span of some values with a little room, or of 1 if they have none. NaN is left out.
pub(super) fn range(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let [low, high] = values
        .into_iter()
        .filter(|own| own.is_finite())
        .fold([f64::MAX, f64::MIN], |[low, high], own| [low.min(own), high.max(own)]);
    if low > high {
        return [0.0, 1.0];
    }
    let room = if high - low > 1e-9 * high.abs() {
        (high - low) * 0.05
    } else {
        0.5_f64.max(high.abs() * 1e-3)
    };
    [low - room, high + room]
}

/// Round values within a range, about `count` of them, each with its text.
fn ticks([low, high]: [f64; 2], count: f64) -> Vec<(f64, String)> {
    let rough = (high - low) / count.max(2.0);
    let power = rough.log10().floor();
    // One tick alone gives no scale.
    let has_two = |step: &f64| (high / step + 1e-9).floor() > (low / step - 1e-9).ceil();
    let steps = [0.2, 0.5, 1.0, 2.0, 5.0, 10.0].map(|own| own * 10_f64.powf(power));
    let widest = steps.iter().position(|&step| step >= rough * 0.9).unwrap_or(0);
    let step = steps[..=widest].iter().copied().rfind(has_two).unwrap_or(rough);
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    let values = (0..40)
        .map(|index| ((low / step - 1e-9).ceil() + f64::from(index)) * step + 0.0)
        .take_while(|&value| value <= high + step * 1e-9);
    values.map(|value| (value, format!("{value:.decimals$}"))).collect()
}

impl Chart {
    /// Each axis is its label and its range.
    pub fn new(title: &str, size: [f64; 2], x: (&str, [f64; 2]), y: (&str, [f64; 2])) -> Self {
        let ranges = [x.1, y.1].map(|own| if own[1] > own[0] { own } else { range(own) });
        let labels = [x.0, y.0].map(|label| label.replace("uV", "µV").replace("uA", "µA").replace("^2", "²"));
        Self {
            size,
            ranges,
            labels,
            title: title.into(),
            layers: Vec::new(),
            legend: Vec::new(),
        }
    }

    /// One line for each series, in a chart that just holds them. A series without a name is not in the legend.
    pub fn of_lines(title: &str, size: [f64; 2], [x, y]: [&str; 2], series: &[(&str, Vec<Point>)]) -> Self {
        let points = || series.iter().flat_map(|own| &own.1);
        let span = points().fold([f64::MAX, f64::MIN], |[low, high], own| {
            [low.min(own.0), high.max(own.0)]
        });
        let mut chart = Self::new(title, size, (x, span), (y, range(points().map(|own| own.1))));
        for ((name, points), colour) in series.iter().zip(COLOURS.into_iter().cycle()) {
            chart.line(points.iter().copied(), colour).key(name, colour);
        }
        chart
    }

    fn plot_size(&self) -> [f64; 2] {
        [
            self.size[0] - MARGINS[0] - MARGINS[2],
            self.size[1] - MARGINS[1] - MARGINS[3],
        ]
    }

    /// In pixels from the plot's upper left corner, to a tenth.
    fn place(&self, (x, y): Point) -> Point {
        let share = |value: f64, [low, high]: [f64; 2]| ((value - low) / (high - low)).clamp(-2.0, 3.0);
        let [width, height] = self.plot_size();
        (
            (share(x, self.ranges[0]) * width * 10.0).round() / 10.0,
            ((1.0 - share(y, self.ranges[1])) * height * 10.0).round() / 10.0,
        )
    }

    pub fn key(&mut self, name: &str, colour: &'static str) -> &mut Self {
        if !name.is_empty() && self.legend.iter().all(|own| own.0 != name) {
            self.legend.push((name.into(), colour));
        }
        self
    }

    /// It breaks at NaN. Of many points within one pixel's width, only the extremes are drawn.
    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, colour: &str) -> &mut Self {
        let (placed, mut path): (Vec<Point>, _) = (
            points.into_iter().map(|point| self.place(point)).collect(),
            String::new(),
        );
        for run in placed.split(|own| own.0.is_nan() || own.1.is_nan()) {
            let mut command = 'M';
            for column in run.chunk_by(|a, b| a.0.floor() == b.0.floor()) {
                let [low, high] = [1.0, -1.0].map(|sign| {
                    (0..column.len())
                        .min_by(|&a, &b| (sign * column[a].1).total_cmp(&(sign * column[b].1)))
                        .unwrap_or(0)
                });
                let mut kept = vec![low.min(high), low.max(high), column.len() - 1];
                kept.dedup();
                kept.into_iter().for_each(|index| {
                    _ = write!(
                        path,
                        "{}{} {}",
                        std::mem::replace(&mut command, ' '),
                        column[index].0,
                        column[index].1
                    )
                });
            }
        }
        self.layers
            .push(html! { path d=(path) fill="none" stroke=(colour) stroke-width="1.2" stroke-linejoin="round" {} });
        self
    }

    pub fn dots(&mut self, points: impl IntoIterator<Item = Point>, colour: &str) -> &mut Self {
        let placed = points
            .into_iter()
            .map(|point| self.place(point))
            .filter(|own| !own.0.is_nan() && !own.1.is_nan());
        let path: String = placed.map(|(x, y)| format!("M{x} {y}h0")).collect();
        self.layers
            .push(html! { path d=(path) stroke=(colour) stroke-width="5" stroke-linecap="round" opacity="0.8" {} });
        self
    }

    /// Shades stretches of the x axis, between two shares of the height from the top.
    pub fn bands(
        &mut self,
        spans: impl IntoIterator<Item = [f64; 2]>,
        [top, bottom]: [f64; 2],
        colour: &str,
        opacity: f64,
    ) -> &mut Self {
        let (height, x) = (self.plot_size()[1], |value: f64| self.place((value, 0.0)).0);
        let band = |[from, to]: [f64; 2]| {
            format!(
                "M{} {:.0}h{:.1}V{:.0}H{}z",
                x(from),
                top * height,
                (x(to) - x(from)).max(1.2),
                bottom * height,
                x(from)
            )
        };
        let path: String = spans.into_iter().map(band).collect();
        self.layers
            .insert(0, html! { path d=(path) fill=(colour) opacity=(opacity) {} });
        self
    }

    /// Centred over a value of x, so many lines from the top.
    pub fn label(&mut self, x: f64, line: usize, text: &str, colour: &str) -> &mut Self {
        self.layers.push(html! { text x=(self.place((x, 0.0)).0) y=(11 + 11 * line) text-anchor="middle" fill=(colour) { (short(text)) } });
        self
    }

    /// Fills the plot with rows of values from the bottom up, darker from `low` to `high`.
    pub fn map(&mut self, rows: &[Vec<f32>], [low, high]: [f32; 2]) -> &mut Self {
        let (mut paths, [width, height]) = (vec![String::new(); SHADES.len()], self.plot_size());
        let shade = |value: &f32| (((value - low) / (high - low) * SHADES.len() as f32) as usize).min(SHADES.len() - 1);
        for (line, row) in rows.iter().rev().enumerate() {
            let mut start = 0;
            for run in row.chunk_by(|a, b| shade(a) == shade(b)) {
                _ = write!(paths[shade(&run[0])], "M{start} {line}.5h{}", run.len());
                start += run.len();
            }
        }
        let scale = format!(
            "scale({} {})",
            width / rows.first().map_or(1, Vec::len).max(1) as f64,
            height / rows.len().max(1) as f64
        );
        self.layers.insert(0, html! { g transform=(scale) shape-rendering="crispEdges" { @for (path, colour) in paths.iter().zip(SHADES) { path d=(path) stroke=(colour) {} } } });
        self
    }

    pub fn height(&self) -> f64 {
        self.size[1]
    }

    /// An `svg` element, `top` pixels down if it lies within another.
    pub fn draw(&self, top: f64) -> Markup {
        let ([width, height], [left, above, right, _]) = (self.plot_size(), MARGINS);
        let [x_ticks, y_ticks] =
            [0, 1].map(|axis| ticks(self.ranges[axis], self.plot_size()[axis] / PIXELS_FOR_A_TICK[axis]));
        let (x, y) = (
            |value: f64| self.place((value, 0.0)).0,
            |value: f64| self.place((0.0, value)).1,
        );
        let grid: String = x_ticks
            .iter()
            .map(|own| format!("M{} 0v{height}", x(own.0)))
            .chain(y_ticks.iter().map(|own| format!("M0 {}h{width}", y(own.0))))
            .collect();
        html! {
            svg xmlns="http://www.w3.org/2000/svg" y=(top) width=(self.size[0]) height=(self.size[1]) viewBox={ "0 0 " (self.size[0]) " " (self.size[1]) }
                font-family="sans-serif" font-size="11" fill=(INK) role="img" aria-label=(short(&self.title)) {
                rect width=(self.size[0]) height=(self.size[1]) fill="#fff" {}
                text x=(left) y="15" font-weight="bold" { (short(&self.title)) }
                text x=(self.size[0] - right) y="15" text-anchor="end" {
                    @for (name, colour) in &self.legend { tspan dx="10" fill=(colour) { "■ " (short(name)) } }
                }
                g transform={ "translate(" (left) " " (above) ")" } {
                    path d=(grid) stroke=(GRID) fill="none" {}
                    svg width=(width) height=(height) overflow="hidden" { @for layer in &self.layers { (layer) } }
                    rect width=(width) height=(height) fill="none" stroke="#999" {}
                    @for (value, text) in &x_ticks { text x=(x(*value)) y=(height + 14.0) text-anchor="middle" { (text) } }
                    @for (value, text) in &y_ticks { text x="-5" y=(y(*value) + 4.0) text-anchor="end" { (text) } }
                    text x=(width / 2.0) y=(height + 29.0) text-anchor="middle" { (short(&self.labels[0])) }
                    text transform={ "translate(-42 " (height / 2.0) ") rotate(-90)" } text-anchor="middle" { (short(&self.labels[1])) }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_a_long_line_keeps_its_one_spike() {
        assert_eq!(
            ticks([-0.03, 0.62], 3.0)
                .into_iter()
                .map(|own| own.1)
                .collect::<Vec<_>>(),
            ["0.0", "0.2", "0.4", "0.6"]
        );
        assert_eq!(ticks([-41.0, 45.0], 2.0).len(), 5);
        let mut chart = Chart::new("", [170.0, 160.0], ("", [0.0, 1e5]), ("", [0.0, 1.0]));
        let path = chart
            .line((0..100_000).map(|i| (f64::from(i), f64::from(i == 50_500))), INK)
            .layers[0]
            .0
            .clone();
        assert!(path.len() < 3000 && path.contains(" 50.5 0 "), "{path}");
    }
}
