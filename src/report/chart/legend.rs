//! How the series of a chart are told apart without their colours, and the legend that says so.

use maud::{Markup, html};

use super::polyline::Point;
use crate::report::text::short;

const DASHES: [Option<&str>; 6] = [
    None,
    Some("6 3"),
    Some("1.5 2.5"),
    Some("8 2.5 1.5 2.5"),
    Some("12 4"),
    Some("3 5"),
];
/// Each is a path from the dot's middle, and the width of its stroke: a disc, a cross, a square and a plus.
const SHAPES: [(&str, f64); 4] = [
    ("h0", 5.0),
    ("m-3-3l6 6m0-6l-6 6", 1.5),
    ("m-2.5-2.5h5v5h-5z", 1.2),
    ("m-4 0h8m-4-4v8", 1.5),
];
const SAMPLE_PX: f64 = 18.0;
/// A generous mean, since the font is the reader's.
pub(super) const LETTER_PX: f64 = 6.2;
const GAP_PX: f64 = 8.0;

/// Each has its number among the lines, or the dots, of a legend.
#[derive(Clone, Copy)]
pub(super) enum Look {
    Line(usize),
    Dots(usize),
}

impl Look {
    fn nth(self) -> usize {
        let (Self::Line(nth) | Self::Dots(nth)) = self;
        nth
    }

    pub fn stroke(self, path: &str, colour: &str) -> Markup {
        html! {
            path d=(path) fill="none" stroke=(colour) stroke-width="1.2" stroke-linejoin="round"
                stroke-dasharray=[DASHES[self.nth() % DASHES.len()]] {}
        }
    }

    pub fn dots(self, places: &[Point], colour: &str) -> Markup {
        let (shape, width) = SHAPES[self.nth() % SHAPES.len()];
        let path: String = places.iter().map(|(x, y)| format!("M{x} {y}{shape}")).collect();
        html! { path d=(path) fill="none" stroke=(colour) stroke-width=(width) stroke-linecap="round" opacity="0.8" {} }
    }
}

pub(super) struct Key<'a> {
    pub name: &'a str,
    pub colour: &'a str,
    /// `None` for a shaded area.
    pub look: Option<Look>,
}

impl Key<'_> {
    /// In one line that ends at `right`.
    pub fn draw_all(keys: impl DoubleEndedIterator<Item = Self>, mut right: f64) -> Markup {
        let mut drawn = Vec::new();
        for Key { name, colour, look } in keys.rev() {
            let name = short(name);
            let left = (right - LETTER_PX * name.chars().count() as f64).round();
            let (sample, width) = match look {
                Some(look @ Look::Line(_)) => (
                    look.stroke(&format!("M{} 11h-{SAMPLE_PX}", left - 3.0), colour),
                    SAMPLE_PX,
                ),
                Some(look) => (look.dots(&[(left - 7.0, 11.0)], colour), SAMPLE_PX / 2.0),
                None => (
                    html! { path d={ "M" (left - 3.0) " 7h-9v9h9z" } fill=(colour) opacity="0.4" {} },
                    SAMPLE_PX / 2.0,
                ),
            };
            drawn.push(html! { (sample) text x=(left) y="15" { (name) } });
            right = left - width - GAP_PX;
        }
        html! { @for key in drawn { (key) } }
    }
}
