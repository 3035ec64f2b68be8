//! A chart with two axes, as SVG.

mod axis;
mod canvas;
pub(super) mod colours;
mod legend;
mod polyline;

pub(super) use self::axis::range;
pub(super) use self::canvas::Chart;
pub(super) use self::colours::COLOURS;
pub(super) use self::polyline::Point;
