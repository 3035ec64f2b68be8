//! The default delineator: onset, peak and end of P, QRS and T for every beat and lead.
//!
//! The method is this project's own. One beat of one lead says little about where a wave ends, so
//! it uses the neighbouring beats and the other leads:
//!
//! 1. The beats of one shape in a strip give a median cycle ([`super::cycles`]).
//! 2. The speed of all its leads together shows each wave. A boundary lies where that speed has
//!    died down ([`edge`]). Each lead then has its own, which is drawn towards the leads' median.
//! 3. QRS comes first; it is then cut out, so that T and P can be smoothed ([`template`]).
//! 4. Each beat takes the marks of its median cycle, with P and T moved to where they fit that
//!    beat. It has a P wave only if the beats agree on one and it has that one too ([`fit`]).

mod edge;
pub(crate) mod features;
mod fit;
mod peaks;
mod template;
pub(crate) mod zaichenko;

use std::ops::Range;

pub(super) use self::fit::has_p_wave;
pub(super) use self::peaks::Complex;
pub(super) use self::template::Template;
use self::template::Wave;
use crate::Result;
use crate::methods::shared::cycles::{self, CENTRE, Cycle, Group, RATE_HZ, Strip};
use crate::methods::shared::working::Working;
use crate::signal::{Beat, LeadSet, Species};

/// The marks of one beat in one lead, in samples of the recording. `None` is not found, or not there.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Marks {
    /// The index of the beat, and of the lead within its set.
    pub beat: usize,
    pub lead: usize,
    /// Onset, peak and end. The peak of QRS is its largest deflection.
    pub p: [Option<u64>; 3],
    pub qrs: [Option<u64>; 3],
    pub t: [Option<u64>; 3],
    /// The peaks of Q, R and S.
    pub deflections: [Option<u64>; 3],
}

/// Gives `sink` the marks of all beats and leads, in order and a strip at a time.
pub(crate) fn delineate(
    leads: &LeadSet,
    beats: &[Beat],
    species: Species,
    mut sink: impl FnMut(Vec<Marks>) -> Result<()>,
) -> Result<()> {
    let working = Working::new(leads, species, RATE_HZ)?;
    // A strip's last beat waits for the one after it.
    let mut marks: Vec<Marks> = Vec::new();
    for strip in cycles::strips(&working, beats) {
        marks.extend(
            Strip::read(&working, beats, strip)?
                .groups
                .iter()
                .flat_map(|group| mark_group(&working, group)),
        );
        marks.sort_by_key(|marks| (marks.beat, marks.lead));
        let done = marks.len() - leads.count();
        for earlier in 0..done {
            let (head, tail) = marks.split_at_mut(earlier + leads.count());
            separate(&mut head[earlier], &mut tail[0]);
        }
        sink(marks.drain(..done).collect())?;
    }
    sink(marks)
}

/// Keeps a beat's T wave and the next beat's waves apart. A P wave may ride on the T wave's tail, but no T
/// wave ends after its peak, and a P wave that starts before the T wave's peak cannot be told from it.
fn separate(beat: &mut Marks, next: &mut Marks) {
    if let Some(onset) = next.qrs[0] {
        beat.t = beat.t.map(|mark| mark.filter(|&mark| mark <= onset));
    }
    match next.p.into_iter().flatten().next() {
        Some(onset) if beat.t[1].or(beat.qrs[2]) >= Some(onset) => next.p = [None; 3],
        _ => beat.t[2] = beat.t[2].map(|end| next.p[1].map_or(end, |peak| end.min(peak))),
    }
}

fn mark_group(working: &Working, group: &Group) -> Vec<Marks> {
    let template = Template::of(&group.cycles);
    let p_shifts = if group.conducted {
        fit::p_shifts(&template, &group.cycles)
    } else {
        vec![None; group.cycles.len()]
    };
    let t_shifts = fit::t_shifts(&template, &group.cycles);
    let mut all = Vec::new();
    for ((cycle, p_shift), t_shift) in group.cycles.iter().zip(p_shifts).zip(t_shifts) {
        for lead in 0..cycle.leads.len() {
            let mut marks = Marks {
                beat: cycle.beat,
                lead,
                ..Marks::default()
            };
            if let Some(own) = &template.marks[lead] {
                let room = room(&template, cycle);
                let place = |offset: Option<f32>| {
                    let offset = offset.filter(|offset| {
                        room.contains(offset) && !cycle.leads[lead][offset.round() as usize].is_nan()
                    })?;
                    Some(working.sample(cycle.position + f64::from(offset) - CENTRE as f64))
                };
                let wave =
                    |wave: Option<Wave>| [wave.map(|w| w.onset), wave.map(|w| w.peak), wave.map(|w| w.end)].map(place);
                marks.qrs = wave(Some(own.qrs));
                marks.deflections = own.complex.peaks.map(place);
                marks.p = wave(
                    own.p
                        .zip(p_shift)
                        .and_then(|(p, shift)| p.shifted(shift).within(0.0, own.qrs.onset)),
                );
                marks.t = wave(own.t.and_then(|t| t.shifted(t_shift).within(own.qrs.end, f32::MAX)));
            }
            all.push(marks);
        }
    }
    all
}

/// The part of a cycle between the complexes of its neighbours. A wave that they hide has no mark.
fn room(template: &Template, cycle: &Cycle) -> Range<f32> {
    let last = (cycles::LEN - 1) as f32;
    cycle.before.map_or(0.0, |before| (template.qrs.end - before).max(0.0))
        ..cycle.after.map_or(last, |after| (template.qrs.start + after).min(last))
}

#[cfg(test)]
mod tests;
