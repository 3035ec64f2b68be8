//! Groups the cycles of a strip by shape.

use super::cycle::{Cycle, Leads, QRS};
use super::median::median_of;
use super::stretch::Stretch;
use crate::dsp::stats::{correlation, median};
use crate::signal::{Beat, BeatClass};

const SAME_SHAPE: f32 = 0.9;
/// An unclassed beat that correlates this well with the conducted ones is one of them.
const CONDUCTED_SHAPE: f32 = 0.8;

/// The cycles of one shape in a strip.
pub(in crate::methods) struct Group {
    pub cycles: Vec<Cycle>,
    /// The shape is that of beats from the atria, so a P wave may precede it.
    pub conducted: bool,
}

/// A group that takes members, and the QRS complex that they must resemble.
struct OpenGroup {
    group: Group,
    complex: Leads,
}

impl OpenGroup {
    fn admits(&self, complex: &Leads, class: BeatClass) -> bool {
        if self.group.conducted && class == BeatClass::Ventricular {
            return false;
        }
        let needed = if self.group.conducted {
            CONDUCTED_SHAPE
        } else {
            SAME_SHAPE
        };
        let correlations = self
            .complex
            .iter()
            .zip(complex)
            .map(|(usual, lead)| correlation(usual, lead));
        median(correlations.filter(|r| !r.is_nan())).is_some_and(|r| r > needed)
    }
}

/// The conducted beats are the first group. Each of the rest joins the first group that admits it, or starts one.
pub(super) fn group(stretch: &Stretch, beats: &[Beat], cycles: impl Iterator<Item = Cycle>) -> Vec<Group> {
    let is_conducted =
        |cycle: &Cycle| matches!(beats[cycle.beat].class, BeatClass::Normal | BeatClass::Supraventricular);
    let (conducted, rest): (Vec<Cycle>, Vec<Cycle>) = cycles.partition(is_conducted);
    let complex_of = |cycle: &Cycle| stretch.cut(cycle.position, QRS);

    let mut groups = Vec::new();
    if !conducted.is_empty() {
        let group = Group {
            cycles: conducted,
            conducted: true,
        };
        if rest.is_empty() {
            return vec![group];
        }
        let complex = median_of(&group.cycles.iter().map(complex_of).collect::<Vec<_>>());
        groups.push(OpenGroup { group, complex });
    }

    for cycle in rest {
        let complex = complex_of(&cycle);
        let class = beats[cycle.beat].class;
        if let Some(open) = groups.iter_mut().find(|open| open.admits(&complex, class)) {
            open.group.cycles.push(cycle);
        } else {
            let group = Group {
                cycles: vec![cycle],
                conducted: false,
            };
            groups.push(OpenGroup { group, complex });
        }
    }
    groups.into_iter().map(|open| open.group).collect()
}
