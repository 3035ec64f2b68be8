//! What people read: the page of a run, and the drawing and the page of a record.
//!
//! All text passes through maud, which escapes it. The charts are written as SVG directly, since a
//! plotting crate's output would be several times as large.

mod answer;
mod budget;
mod census;
mod chart;
pub(crate) mod cohort;
mod ecg_paper;
mod errors;
mod events;
mod exhibit;
mod figures;
mod frame;
mod happenings;
mod marks;
mod metrics;
pub(crate) mod overview;
mod page;
pub(crate) mod paper;
mod plot;
mod provenance;
pub(crate) mod ranking;
mod record;
mod results;
mod stored;
mod strip;
pub(crate) mod text;
mod top;
mod trend;

pub(crate) use self::marks::has_marks;
pub(crate) use self::page::page;
pub(crate) use self::plot::Plot;
pub(crate) use self::stored::{Stage, Stored, texts};
