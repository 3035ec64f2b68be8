//! Charts side by side, with one caption.

use maud::{Markup, html};

use crate::report::chart::Chart;
use crate::report::text::short;

/// The width and height in pixels of a chart that takes half of the page's width, and a third.
pub(super) const HALF: [f64; 2] = [515.0, 240.0];
pub(super) const THIRD: [f64; 2] = [340.0, 240.0];
/// For a band from the top of a plot to its bottom.
pub(super) const FULL_HEIGHT: [f64; 2] = [0.0, 1.0];

pub(super) fn figure(caption: &str, charts: &[Chart]) -> Markup {
    html! { figure { figcaption { (short(caption)) } @for chart in charts { (chart.draw(0.0)) } } }
}
