//! The default delineator: onset, peak and end of P, QRS and T for every beat and lead.
//!
//! The method is this project's own. One beat of one lead says little about where a wave ends, so
//! it uses the neighbouring beats and the other leads:
//!
//! 1. The beats of one shape in a strip give a median cycle ([`cycles`]).
//! 2. The speed of all its leads together shows each wave. A boundary lies where that speed has
//!    died down ([`edge`]). Each lead then has its own, which is drawn towards the leads' median.
//! 3. QRS comes first; it is then cut out, so that T and P can be smoothed ([`template`]).
//! 4. Each beat takes the marks of its median cycle, with P and T moved to where they fit that
//!    beat. It has a P wave only if the beats agree on one and it has that one too ([`fit`]).

mod edge;
pub(crate) mod features;
mod fit;
mod marks;
mod peaks;
mod rules;
mod template;
pub(crate) mod zaichenko;

use std::ops::Range;

pub(crate) use self::fit::MIN_P_BEATS;
pub(super) use self::fit::has_p_wave;
pub(crate) use self::marks::Marks;
pub(super) use self::peaks::Complex;
pub(super) use self::template::Template;
use self::template::Wave;
use crate::Result;
use crate::methods::shared::cycles::{self, CENTRE, Cycle, Group, RATE_HZ, Strip};
use crate::methods::shared::working::Working;
use crate::signal::{Beat, LeadSet, Species};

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
        for group in &Strip::read(&working, beats, strip)?.groups {
            marks.extend(mark_group(&working, group));
        }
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
    if let [Some(next_qrs_onset), _, _] = next.qrs {
        beat.t = beat.t.map(|mark| mark.filter(|&mark| mark <= next_qrs_onset));
    }

    let [_, _, qrs_end] = beat.qrs;
    let [_, t_peak, t_end] = &mut beat.t;
    let [p_onset, p_peak, p_end] = next.p;
    let p_start = p_onset.or(p_peak).or(p_end);
    if p_start.is_some() && t_peak.or(qrs_end) >= p_start {
        next.p = [None; 3];
    } else if let (Some(t_end), Some(p_peak)) = (t_end, p_peak) {
        *t_end = p_peak.min(*t_end);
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

    let mut marks = Vec::new();
    for ((cycle, p), t) in group.cycles.iter().zip(p_shifts).zip(t_shifts) {
        let shifts = Shifts { p, t };
        marks.extend((0..cycle.leads.len()).map(|lead| mark_lead(working, &template, cycle, lead, shifts)));
    }
    marks
}

/// How far a beat's waves lie from those of the median cycle.
#[derive(Clone, Copy)]
struct Shifts {
    /// `None` if the beat has no P wave.
    p: Option<f32>,
    t: f32,
}

/// Carries the marks of the median cycle over to one beat.
fn mark_lead(working: &Working, template: &Template, cycle: &Cycle, lead: usize, shifts: Shifts) -> Marks {
    let beat = cycle.beat;
    let Some(usual) = &template.marks[lead] else {
        return Marks {
            beat,
            lead,
            ..Marks::default()
        };
    };
    let p = usual
        .p
        .zip(shifts.p)
        .and_then(|(p, shift)| p.shifted(shift).within(0.0, usual.qrs.onset));
    let t = usual
        .t
        .and_then(|t| t.shifted(shifts.t).within(usual.qrs.end, f32::MAX));

    let room = room(template, cycle);
    let sample = |offset: f32| {
        let is_visible = room.contains(&offset) && !cycle.leads[lead][offset.round() as usize].is_nan();
        is_visible.then(|| working.sample(cycle.position + f64::from(offset) - CENTRE as f64))
    };
    let samples = |wave: Wave| [wave.onset, wave.peak, wave.end].map(sample);
    Marks {
        beat,
        lead,
        p: p.map(samples).unwrap_or_default(),
        qrs: samples(usual.qrs),
        t: t.map(samples).unwrap_or_default(),
        deflections: usual.complex.peaks.map(|peak| peak.and_then(sample)),
    }
}

/// The part of a cycle between the complexes of its neighbours. A wave that they hide has no mark.
fn room(template: &Template, cycle: &Cycle) -> Range<f32> {
    let last = (cycles::LEN - 1) as f32;
    let start = cycle.before.map_or(0.0, |before| (template.qrs.end - before).max(0.0));
    let end = cycle.after.map_or(last, |after| (template.qrs.start + after).min(last));
    start..end
}

#[cfg(test)]
mod tests;
