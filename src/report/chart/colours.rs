//! The colours of all charts.

pub(crate) const BLUE: &str = "#0072b2";
pub(crate) const VERMILION: &str = "#d55e00";
pub(crate) const GREEN: &str = "#009e73";
pub(crate) const PURPLE: &str = "#cc79a7";
pub(crate) const ORANGE: &str = "#e69f00";
pub(crate) const SKY_BLUE: &str = "#56b4e9";
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub(crate) const COLOURS: [&str; 6] = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE];

/// Darker ones, for small text.
pub(crate) const RUST: &str = "#b34700";
pub(crate) const DARK_GREEN: &str = "#00694c";
pub(crate) const DARK_PURPLE: &str = "#8f3a6b";

pub(crate) const INK: &str = "#222";
pub(crate) const DARK_GREY: &str = "#555";
pub(crate) const GREY: &str = "#999";
pub(super) const GRID: &str = "#e4e4e4";
/// From low to high.
pub(super) const SHADES: [&str; 9] = [
    "#f7fbff", "#deebf7", "#c6dbef", "#9ecae1", "#6baed6", "#4292c6", "#2171b5", "#08519c", "#08306b",
];
