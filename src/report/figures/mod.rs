//! The plots of a run, one file for each topic. Each kind draws a few records of the last stage that has its tables.

mod alternans;
mod atrial;
mod cohort;
mod fetal;
mod infarction;
mod ischemia;
mod late;
mod membrane;
mod rhythm;
mod waves;

// What the topics share.
mod curves;
mod examples;
mod layout;

use maud::{Markup, html};

use super::budget::{or_nothing, within_budget};
use super::stored::Stored;
use crate::Result;
use crate::engine::View;

/// Gives the figures of one kind, if the run has any.
type Kind = fn(&View, &Stored) -> Result<Vec<Markup>>;

const KINDS: [(&str, Kind); 11] = [
    ("Agreement", |view, _| cohort::bland_altman(view)),
    (MARKS, waves::marks),
    (ST_TRENDS, ischemia::trends),
    (MEDIAN_BEATS, |view, _| infarction::median_beats(view)),
    ("Late potentials", |view, _| late::potentials(view)),
    ("T-wave alternans", |view, _| alternans::clearest_windows(view)),
    ("Atrial activity", |view, _| atrial::spectra(view)),
    ("Fetal cycles", |view, _| fetal::cycles(view)),
    ("Rhythm", |view, _| rhythm::correlations(view)),
    ("Action potentials", |view, _| membrane::action_potentials(view)),
    ("Rings", |view, _| membrane::rings(view)),
];
pub(super) const MARKS: &str = "Marks";
pub(super) const ST_TRENDS: &str = "ST trends";
pub(super) const MEDIAN_BEATS: &str = "Median beats";

/// Without the kinds that the report has `shown` in its own way.
pub(super) fn section(view: &View, stored: &Stored, shown: &[&str]) -> Markup {
    let under_heading = |(title, kind): (&str, Kind)| {
        let mut parts = or_nothing(|| kind(view, stored));
        if !parts.is_empty() {
            parts.insert(0, html! { h3 { (title) } });
        }
        parts
    };
    let is_wanted = |(title, _): &(&str, Kind)| !shown.contains(title);
    within_budget(KINDS.into_iter().filter(is_wanted).flat_map(under_heading))
}
