//! The median beat of a record, and the clinical measurements on it.
//!
//! The boundaries are those of all leads together, found by the delineator.
//! Amplitudes are read from the unfiltered median beat, against the level just before the QRS onset.

mod axis;
pub(crate) mod indices;

use std::ops::Range;

use super::delineation::Delineation;
use super::fit::{NoP, UsualBeats, usual_p_shifts};
use super::lone;
use super::model::Model;
use super::peaks::Complex;
use super::template::Template;
use crate::dsp::distribution::Distribution;
use crate::dsp::stats::mean;
use crate::dsp::{gaps, interpolate};
use crate::methods::shared::cycles::{self, CENTRE, Cycle, RATE_HZ, Strip, median_cycle};
use crate::methods::shared::padding::recorded;
use crate::methods::shared::working::Working;
use crate::signal::{Beat, LeadSet, Species, spread};
use crate::{Error, Result};

/// The median beat has this many samples for each of the delineator's.
const SCALE: usize = 2;
const FINE_HZ: f64 = SCALE as f64 * RATE_HZ;
/// A long record gives this many strips, spread over it: about 250 beats.
const MAX_STRIPS: u64 = 16;
const MIN_BEATS: usize = 2;
/// The isoelectric level is the mean of this time before the QRS onset: one period of 50 Hz hum.
const LEVEL_S: f64 = 0.02;
/// The ST level is read this long after the J point, and its slope between these times after it.
const ST_S: f64 = 0.06;
const ST_SLOPE_S: Range<f64> = 0.02..0.08;
/// P and T are read from the delineator's median cycle, against its mean from this far before the QRS onset.
const COARSE_LEVEL_REACH: usize = cycles::samples(0.016);
/// The distribution of a long lead is taken from this many stretches of this length.
const DISTRIBUTION_STRETCHES: u64 = 128;
const DISTRIBUTION_STRETCH: u64 = 1024;

/// Times are seconds from the beat's mark, and amplitudes millivolts.
pub(crate) struct Features {
    /// How many beats the median is of.
    pub beats: usize,
    /// The rate of the median beats, and the sample of the mark in them.
    pub fs: f64,
    pub centre: usize,
    pub p: Option<Range<f64>>,
    /// The same from its earliest onset to its latest end in any lead.
    pub p_extent: Option<Range<f64>>,
    /// Why there is no `p`.
    pub no_p: Option<NoP>,
    /// The number of P waves that no QRS complex follows, around the beats of the median.
    pub blocked_p_waves: usize,
    pub qrs: Range<f64>,
    pub t_end: Option<f64>,
    pub axes: Axes,
    /// `None` for a lead that is flat, missing or only noise.
    pub leads: Vec<Option<LeadFeatures>>,
}

/// The frontal axes in degrees.
pub(crate) struct Axes {
    pub p: Option<f64>,
    pub qrs: Option<f64>,
    pub t: Option<f64>,
    /// The angle between the areas of QRS and T in space.
    pub spatial_qrs_t: Option<f64>,
}

pub(crate) struct LeadFeatures {
    pub median_beat: Vec<f32>,
    pub p: Option<f32>,
    /// Q, R and S, each 0 when the complex has no such deflection. A QS complex is both Q and S.
    pub q: f32,
    pub r: f32,
    pub s: f32,
    pub q_duration_s: f64,
    pub j: f32,
    pub st: f32,
    /// Millivolts a second.
    pub st_slope: f32,
    pub t: Option<f32>,
    /// Of the lead's samples.
    pub distribution: Option<Distribution>,
}

/// With the built-in model.
pub(crate) fn measure(leads: &LeadSet, beats: &[Beat], species: Species) -> Result<Features> {
    measure_with(leads, beats, species, Model::built_in())
}

pub(crate) fn measure_with(leads: &LeadSet, beats: &[Beat], species: Species, model: &Model) -> Result<Features> {
    let working = Working::exact(leads, species, RATE_HZ)?;
    let strips = chosen_strips(&working, beats);
    let (coarse, fine) = normal_cycles(&working, &Working::exact(leads, species, FINE_HZ)?, beats, &strips)?;
    let template = Template::of(&coarse);
    let waves = Delineation::of(&template, model)
        .filter(|waves| !waves.qrs.is_empty() && waves.marks.iter().any(Option::is_some))
        .ok_or_else(|| Error::NotApplicable("the beats of no lead agree with each other".into()))?;
    let p_shifts = usual_p_shifts(&template, &waves, &coarse);
    let usual = UsualBeats {
        template: &template,
        waves: &waves,
        cycles: &coarse,
        p_shifts: &p_shifts.clone().unwrap_or_else(|_| vec![None; coarse.len()]),
    };
    let blocked_p_waves = count_blocked(&working, beats, &strips, &usual, model)?;
    let no_p = p_shifts
        .err()
        .map(|cause| if blocked_p_waves > 0 { NoP::Dissociated } else { cause });
    let has_p = no_p.is_none();
    let has_t = waves.marks.iter().flatten().any(|marks| marks.t.is_some());

    let mut features = Vec::new();
    for (lead, median_beat) in median_cycle(&fine).into_iter().enumerate() {
        if waves.marks[lead].is_none() {
            features.push(None);
            continue;
        }
        let mut measured = measure_lead(&template, &waves, lead, median_beat, has_p, species);
        measured.distribution = distribution(leads, lead)?;
        features.push(Some(measured));
    }

    let areas = |wave: Range<f32>| {
        let features = &features;
        move |name: &str| -> Option<f32> {
            let beat = &features[leads.find(name)?].as_ref()?.median_beat;
            Some(beat.get(fine_index(wave.start)..fine_index(wave.end))?.iter().sum())
        }
    };
    let st_t = waves.qrs.end..waves.t.end;
    let axes = Axes {
        p: axis::frontal(areas(waves.p.clone())).filter(|_| has_p),
        qrs: axis::frontal(areas(waves.qrs.clone())),
        t: axis::frontal(areas(st_t.clone())).filter(|_| has_t),
        spatial_qrs_t: axis::spatial_angle(areas(waves.qrs.clone()), areas(st_t)).filter(|_| has_t),
    };

    let p_extent = p_extent(&waves);
    let seconds = |position: f32| (f64::from(position) - CENTRE as f64) / RATE_HZ / species.tempo();
    Ok(Features {
        beats: coarse.len(),
        fs: FINE_HZ * species.tempo(),
        centre: CENTRE * SCALE,
        p: has_p.then(|| seconds(waves.p.start)..seconds(waves.p.end)),
        p_extent: has_p.then(|| seconds(p_extent.start)..seconds(p_extent.end)),
        no_p,
        blocked_p_waves,
        qrs: seconds(waves.qrs.start)..seconds(waves.qrs.end),
        t_end: has_t.then(|| seconds(waves.t.end)),
        axes,
        leads: features,
    })
}

fn p_extent(waves: &Delineation) -> Range<f32> {
    let of_leads = waves.marks.iter().flatten().filter_map(|marks| marks.p);
    let onset = of_leads.clone().map(|p| p.onset).fold(waves.p.start, f32::min);
    let end = of_leads.map(|p| p.end.min(waves.qrs.start)).fold(waves.p.end, f32::max);
    onset..end
}

fn fine_index(position: f32) -> usize {
    (position * SCALE as f32).round() as usize
}

fn chosen_strips(working: &Working, beats: &[Beat]) -> Vec<Range<usize>> {
    let strips = cycles::normal_strips(working, beats);
    spread(strips.len() as u64, 1, MAX_STRIPS)
        .map(|chosen| strips[chosen.start as usize].clone())
        .collect()
}

fn count_blocked(
    working: &Working,
    beats: &[Beat],
    strips: &[Range<usize>],
    usual: &UsualBeats,
    model: &Model,
) -> Result<usize> {
    let mut count = 0;
    for strip in strips {
        let [first, end] = [strip.start, strip.end].map(|beat| usual.cycles.partition_point(|cycle| cycle.beat < beat));
        let of_strip = UsualBeats {
            cycles: &usual.cycles[first..end],
            p_shifts: &usual.p_shifts[first..end],
            ..*usual
        };
        let lone = lone::find(working, beats, strip.clone(), &of_strip, model)?;
        count += lone.iter().filter(|wave| wave.is_blocked).count();
    }
    Ok(count)
}

/// The normal cycles as the delineator wants them, and the same unfiltered from `exact`.
fn normal_cycles(
    working: &Working,
    exact: &Working,
    beats: &[Beat],
    strips: &[Range<usize>],
) -> Result<(Vec<Cycle>, Vec<Cycle>)> {
    let mut coarse = Vec::new();
    let mut fine = Vec::new();
    for members in strips {
        let mut strip = Strip::read(working, beats, members.clone())?;
        let normal = strip.take_normal(beats);
        fine.extend(strip.recut(exact, &normal)?);
        coarse.extend(normal);
    }
    if coarse.len() < MIN_BEATS {
        return Err(Error::NotApplicable(format!(
            "a median beat needs {MIN_BEATS} normal beats; the record has {}",
            coarse.len()
        )));
    }
    Ok((coarse, fine))
}

fn measure_lead(
    template: &Template,
    waves: &Delineation,
    lead: usize,
    mut beat: Vec<f32>,
    has_p: bool,
    species: Species,
) -> LeadFeatures {
    gaps::bridge_invalid(&mut beat);
    let samples = |seconds: f64| (seconds * FINE_HZ) as usize;
    let onset = fine_index(waves.qrs.start);
    let j = fine_index(waves.qrs.end);
    let level = mean(&beat[onset - samples(LEVEL_S)..onset]);
    for value in &mut beat {
        *value -= level;
    }

    let complex = Complex::of(&beat, onset as f32, j as f32, 0.0);
    let [q_peak, r_peak, _] = complex.peaks;
    let [q, r, s] =
        [q_peak, r_peak, complex.deepest_s].map(|peak| peak.map_or(0.0, |peak| beat[peak.round() as usize]));
    let q_duration_s = complex
        .q
        .map_or(0.0, |[from, to]| f64::from(to - from) / FINE_HZ / species.tempo());

    // Slow waves are read as a mean over a period of the hum.
    let half_period = samples(LEVEL_S) / 2;
    let after_j = |seconds: f64| {
        let index = j + samples(seconds);
        mean(&beat[index - half_period..beat.len().min(index + half_period)])
    };
    let st_rise = after_j(ST_SLOPE_S.end) - after_j(ST_SLOPE_S.start);
    let st_rise_s = (ST_SLOPE_S.end - ST_SLOPE_S.start) / species.tempo();

    let marks = waves.marks[lead].as_ref();
    let p_peak = marks.and_then(|marks| marks.p).filter(|_| has_p).map(|p| p.peak);
    let t_peak = marks.and_then(|marks| marks.t).map(|t| t.peak);
    // A flat T wave has no peak, but still a height.
    let t_middle = (!waves.t.is_empty()).then(|| (waves.t.start + waves.t.end) / 2.0);
    let height = |position: f32| coarse_height(&template.leads[lead], waves.qrs.start as usize, position);

    LeadFeatures {
        p: p_peak.map(height),
        q,
        r,
        s: if r == 0.0 { q } else { s },
        q_duration_s,
        j: beat[j],
        st: after_j(ST_S),
        st_slope: st_rise / st_rise_s as f32,
        t: t_peak.or(t_middle).map(height),
        distribution: None,
        median_beat: beat,
    }
}

/// The height of the delineator's median cycle at a position, above its level before the QRS `onset`.
fn coarse_height(values: &[f32], onset: usize, position: f32) -> f32 {
    interpolate(values, position) - mean(&values[onset - COARSE_LEVEL_REACH..=onset])
}

fn distribution(leads: &LeadSet, lead: usize) -> Result<Option<Distribution>> {
    let recorded = recorded(leads, lead)?;
    let len = recorded.end - recorded.start;
    let is_short = len <= DISTRIBUTION_STRETCHES * DISTRIBUTION_STRETCH;
    let stretch = if is_short { len } else { DISTRIBUTION_STRETCH };
    let mut values = Vec::new();
    for range in spread(len, stretch, DISTRIBUTION_STRETCHES) {
        let range = recorded.start + range.start..recorded.start + range.end;
        values.extend(leads.read(lead, range)?);
    }
    Ok(Distribution::of(&values))
}

#[cfg(test)]
mod tests;
