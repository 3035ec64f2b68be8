//! The median beat of a record, and the clinical measurements on it.
//!
//! The boundaries are those of all leads together, as the CSE recommends, found by the delineator.
//! Amplitudes are read from the unfiltered median beat, against the level just before the QRS onset.

mod axis;

use std::ops::Range;

use crate::dsp::distribution::Distribution;
use crate::dsp::stats::mean;
use crate::dsp::{gaps, interpolate};
use crate::methods::shared::cycles::{self, CENTRE, Cycle, RATE_HZ, Strip, median_cycle};
use crate::methods::shared::working::Working;
use crate::methods::waves::{Complex, Template, has_p_wave};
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
}

pub(crate) struct LeadFeatures {
    pub median_beat: Vec<f32>,
    pub p: Option<f32>,
    /// Q, R and S, each 0 when the complex has no such deflection.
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

pub(crate) fn measure(leads: &LeadSet, beats: &[Beat], species: Species) -> Result<Features> {
    let (coarse, fine) = normal_cycles(leads, beats, species)?;
    let template = Template::of(&coarse);
    if template.marks.iter().all(Option::is_none) {
        return Err(Error::NotApplicable(
            "the beats of no lead agree with each other".into(),
        ));
    }
    let has_p = has_p_wave(&template, &coarse);
    let has_t = template.marks.iter().flatten().any(|marks| marks.t.is_some());

    let mut features = Vec::new();
    for (lead, median_beat) in median_cycle(&fine).into_iter().enumerate() {
        if template.marks[lead].is_none() {
            features.push(None);
            continue;
        }
        let mut measured = measure_lead(&template, lead, median_beat, has_p, species);
        measured.distribution = distribution(leads, lead)?;
        features.push(Some(measured));
    }

    let axis = |wave: Range<f32>| frontal_axis(leads, &features, wave);
    let axes = Axes {
        p: if has_p { axis(template.p.clone()) } else { None },
        qrs: axis(template.qrs.clone()),
        t: if has_t {
            axis(template.qrs.end..template.t.end)
        } else {
            None
        },
    };

    let seconds = |position: f32| (f64::from(position) - CENTRE as f64) / RATE_HZ / species.tempo();
    Ok(Features {
        beats: coarse.len(),
        fs: FINE_HZ * species.tempo(),
        centre: CENTRE * SCALE,
        p: has_p.then(|| seconds(template.p.start)..seconds(template.p.end)),
        qrs: seconds(template.qrs.start)..seconds(template.qrs.end),
        t_end: has_t.then(|| seconds(template.t.end)),
        axes,
        leads: features,
    })
}

/// The axis of the part `wave` of the median cycle.
fn frontal_axis(leads: &LeadSet, features: &[Option<LeadFeatures>], wave: Range<f32>) -> Option<f64> {
    axis::frontal(|name| {
        let beat = &features[leads.find(name)?].as_ref()?.median_beat;
        Some(beat[fine_index(wave.start)..fine_index(wave.end)].iter().sum())
    })
}

fn fine_index(position: f32) -> usize {
    (position * SCALE as f32).round() as usize
}

/// The normal cycles as the delineator wants them, and the same unfiltered.
fn normal_cycles(leads: &LeadSet, beats: &[Beat], species: Species) -> Result<(Vec<Cycle>, Vec<Cycle>)> {
    let working = Working::exact(leads, species, RATE_HZ)?;
    let exact = Working::exact(leads, species, FINE_HZ)?;
    let strips = cycles::normal_strips(&working, beats);

    let mut coarse = Vec::new();
    let mut fine = Vec::new();
    for chosen in spread(strips.len() as u64, 1, MAX_STRIPS) {
        let mut strip = Strip::read(&working, beats, strips[chosen.start as usize].clone())?;
        let normal = strip.take_normal(beats);
        fine.extend(strip.recut(&exact, &normal)?);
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

fn measure_lead(template: &Template, lead: usize, mut beat: Vec<f32>, has_p: bool, species: Species) -> LeadFeatures {
    gaps::bridge_invalid(&mut beat);
    let samples = |seconds: f64| (seconds * FINE_HZ) as usize;
    let onset = fine_index(template.qrs.start);
    let j = fine_index(template.qrs.end);
    let level = mean(&beat[onset - samples(LEVEL_S)..onset]);
    for value in &mut beat {
        *value -= level;
    }

    let complex = Complex::of(&beat, onset as f32, j as f32, 0.0);
    let [q, r, s] = complex
        .peaks
        .map(|peak| peak.map_or(0.0, |peak| beat[peak.round() as usize]));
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

    let marks = template.marks[lead].as_ref();
    let p_peak = marks.and_then(|marks| marks.p).filter(|_| has_p).map(|p| p.peak);
    let t_peak = marks.and_then(|marks| marks.t).map(|t| t.peak);
    // A flat T wave has no peak, but still a height.
    let t_middle = (!template.t.is_empty()).then(|| (template.t.start + template.t.end) / 2.0);
    let height = |position: f32| coarse_height(template, lead, position);

    LeadFeatures {
        p: p_peak.map(height),
        q,
        r,
        s,
        q_duration_s,
        j: beat[j],
        st: after_j(ST_S),
        st_slope: st_rise / st_rise_s as f32,
        t: t_peak.or(t_middle).map(height),
        distribution: None,
        median_beat: beat,
    }
}

/// The height of the delineator's median cycle at a position.
fn coarse_height(template: &Template, lead: usize, position: f32) -> f32 {
    let values = &template.leads[lead];
    let onset = template.qrs.start as usize;
    interpolate(values, position) - mean(&values[onset - COARSE_LEVEL_REACH..=onset])
}

fn distribution(leads: &LeadSet, lead: usize) -> Result<Option<Distribution>> {
    let is_short = leads.len <= DISTRIBUTION_STRETCHES * DISTRIBUTION_STRETCH;
    let stretch = if is_short { leads.len } else { DISTRIBUTION_STRETCH };
    let mut values = Vec::new();
    for range in spread(leads.len, stretch, DISTRIBUTION_STRETCHES) {
        let valid = leads.read(lead, range)?.into_iter().filter(|value| !value.is_nan());
        values.extend(valid.map(f64::from));
    }
    Ok(Distribution::of(values))
}

#[cfg(test)]
mod tests;
