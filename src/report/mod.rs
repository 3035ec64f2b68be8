//! What people read: the page of a run, and the drawing of a record.
//!
//! All text passes through maud, which escapes it. The charts are written as SVG directly, since a
//! plotting crate's output would be several times as large.

mod budget;
mod chart;
pub(crate) mod cohort;
mod events;
mod figures;
mod metrics;
pub(crate) mod overview;
mod page;
pub(crate) mod paper;
mod provenance;
pub(crate) mod ranking;
mod results;
mod strip;
pub(crate) mod text;

pub(crate) use self::page::page;
pub(crate) use self::strip::{Strip, Tick};
