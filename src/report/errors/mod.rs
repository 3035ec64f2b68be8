//! The gallery of a benchmark's errors: of the default method and of each entry, a few of each kind with their traces.

mod beats;
mod decisions;
mod episodes;
mod findings;
mod gallery;
mod waves;

use maud::Markup;

use self::gallery::Gallery;
use super::budget::{or_nothing, within_budget};
use super::stored::{Stage, Stored};
use crate::Result;
use crate::engine::View;

type Draw = fn(&Gallery) -> Result<Vec<Markup>>;

/// The kinds of stage that compare with a reference, the port at which each takes a method's results, and their errors.
const JUDGES: [(&[&str], &str, Draw); 10] = [
    (&["match-beats"], "beats", beats::errors),
    (&["match-fetal-beats"], "beats", beats::errors),
    (&["match-st"], "episodes", episodes::errors),
    (&["match-injected"], "episodes", episodes::errors),
    (&["match-t"], "episodes", episodes::errors),
    (&["match-af"], "episodes", episodes::errors),
    (&["match-vf"], "episodes", episodes::errors),
    (&["match-waves"], "waves", waves::errors),
    (&["evaluate", "evaluate-entry"], "predictions", decisions::errors),
    (
        &["evaluate-findings", "evaluate-findings-entry"],
        "findings",
        findings::errors,
    ),
];

/// The entries come first, since whoever entered one is reading.
pub(super) fn section(view: &View, stored: &Stored) -> Markup {
    let mut galleries = Vec::new();
    for (kinds, port, draw) in JUDGES {
        let is_judge = |stage: &Stage| kinds.contains(&stage.kind.name);
        let of_entries = stored
            .stages
            .iter()
            .filter(|stage| stage.is_of_entry && is_judge(stage));
        for judge in of_entries.chain(stored.default_among(is_judge)) {
            if let Some(method) = stored.input(judge, port) {
                galleries.push((
                    Gallery {
                        view,
                        stored,
                        judge,
                        method,
                    },
                    draw,
                ));
            }
        }
    }
    galleries.sort_by_key(|(gallery, _)| !gallery.judge.is_of_entry);
    within_budget(
        galleries
            .iter()
            .flat_map(|(gallery, draw)| or_nothing(|| draw(gallery))),
    )
}
