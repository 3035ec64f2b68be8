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
const ST_SLOPE_S: [f64; 2] = [0.02, 0.08];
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
    /// The frontal axes of P, QRS and T in degrees.
    pub axes: [Option<f64>; 3],
    /// `None` for a lead that is flat, missing or only noise.
    pub leads: Vec<Option<LeadFeatures>>,
}

pub(crate) struct LeadFeatures {
    pub median_beat: Vec<f32>,
    pub p: Option<f32>,
    /// Q, R and S, each 0 when the complex has no such deflection.
    pub deflections: [f32; 3],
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
        let own = template.marks[lead]
            .as_ref()
            .map(|_| measure_lead(&template, lead, median_beat, has_p, species));
        features.push(
            own.map(|own| {
                Ok(LeadFeatures {
                    distribution: distribution(leads, lead)?,
                    ..own
                })
            })
            .transpose()?,
        );
    }
    let waves = [
        has_p.then_some(&template.p),
        Some(&template.qrs),
        has_t.then_some(&(template.qrs.end..template.t.end)),
    ]
    .map(|wave| wave.cloned());
    let area = |wave: &Range<f32>, lead: usize| {
        Some(
            features[lead].as_ref()?.median_beat[fine_index(wave.start)..fine_index(wave.end)]
                .iter()
                .sum(),
        )
    };
    let axes = waves.map(|wave| wave.and_then(|wave| axis::frontal(|name| area(&wave, leads.find(name)?))));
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

fn fine_index(position: f32) -> usize {
    (position * SCALE as f32).round() as usize
}

/// The normal cycles as the delineator wants them, and the same unfiltered.
fn normal_cycles(leads: &LeadSet, beats: &[Beat], species: Species) -> Result<(Vec<Cycle>, Vec<Cycle>)> {
    let (working, exact) = (
        Working::exact(leads, species, RATE_HZ)?,
        Working::exact(leads, species, FINE_HZ)?,
    );
    let strips = cycles::normal_strips(&working, beats);
    let (mut coarse, mut fine) = (Vec::new(), Vec::new());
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
    let (onset, j) = (fine_index(template.qrs.start), fine_index(template.qrs.end));
    let level = mean(&beat[onset - samples(LEVEL_S)..onset]);
    beat.iter_mut().for_each(|value| *value -= level);

    let complex = Complex::of(&beat, onset as f32, j as f32, 0.0);
    // Slow waves are read as a mean over a period of the hum.
    let around = |index: usize| mean(&beat[index - samples(LEVEL_S) / 2..beat.len().min(index + samples(LEVEL_S) / 2)]);
    let [early, late] = ST_SLOPE_S.map(|after| around(j + samples(after)));
    let marks = template.marks[lead].as_ref();
    let tip = |position: f32| {
        interpolate(&template.leads[lead], position)
            - mean(&template.leads[lead][template.qrs.start as usize - 4..=template.qrs.start as usize])
    };
    // A flat T wave has no peak, but still a height.
    let t_peak = marks
        .and_then(|marks| marks.t)
        .map(|t| t.peak)
        .or((!template.t.is_empty()).then(|| (template.t.start + template.t.end) / 2.0));
    LeadFeatures {
        p: marks.and_then(|marks| marks.p).filter(|_| has_p).map(|p| tip(p.peak)),
        deflections: complex
            .peaks
            .map(|peak| peak.map_or(0.0, |peak| beat[peak.round() as usize])),
        q_duration_s: complex
            .q
            .map_or(0.0, |[from, to]| f64::from(to - from) / FINE_HZ / species.tempo()),
        j: beat[j],
        st: around(j + samples(ST_S)),
        st_slope: (late - early) / ((ST_SLOPE_S[1] - ST_SLOPE_S[0]) / species.tempo()) as f32,
        t: t_peak.map(tip),
        distribution: None,
        median_beat: beat,
    }
}

fn distribution(leads: &LeadSet, lead: usize) -> Result<Option<Distribution>> {
    let whole = leads.len <= DISTRIBUTION_STRETCHES * DISTRIBUTION_STRETCH;
    let mut values = Vec::new();
    for range in spread(
        leads.len,
        if whole { leads.len } else { DISTRIBUTION_STRETCH },
        DISTRIBUTION_STRETCHES,
    ) {
        values.extend(
            leads
                .read(lead, range)?
                .into_iter()
                .filter(|value| !value.is_nan())
                .map(f64::from),
        );
    }
    Ok(Distribution::of(values))
}

#[cfg(test)]
mod tests;
