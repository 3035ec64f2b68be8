//! ECG paper, as SVG whose unit is the millimetre, so that it is true to scale in print.

mod layout;
mod medians;
mod segment;
mod sheet;

pub(super) use self::layout::{Paper, has_twelve_leads};
pub(super) use self::medians::median_beats;
pub(super) use self::sheet::{LINE_MM, STANDARD_MM_PER_S};
