//! A record's median beats as the default classifier and the signs see them.
//!
//! They are low-passed to what a recording at 100 Hz holds, so that the sampling rate does not show.

use crate::dsp::{fir, interpolate};
use crate::methods::preprocess::derived::{LIMB_LEADS, limb_weights};
use crate::methods::waves::Complex;
use crate::signal::{STANDARD_LEADS, standard_lead};
use crate::{Error, Result};

const TOP_HZ: f64 = 40.0;
const FILTER_HALF_S: f64 = 0.04;
/// The ST segment and the T wave are read as means over about this time to either side.
const SLOW_HALF_S: f64 = 0.016;
/// The vector has the first 120 ms of the complex, and the rest of the beat in eighths.
const QRS_POINTS: usize = 15;
const QRS_STEP_S: f64 = 0.008;
const ST_T_POINTS: usize = 8;
/// What stands in for the end of a T wave that has none: a typical QT interval, or this long after J.
const TYPICAL_QT_S: f64 = 0.4;
const MIN_ST_T_S: f64 = 0.12;
const ST_S: f64 = 0.06;

/// The boundaries of a median beat's waves, in its samples.
#[derive(Clone, Copy)]
pub(crate) struct Marks {
    pub fs: f64,
    /// Where the beats' own marks lie.
    pub centre: f32,
    pub p: Option<[f32; 2]>,
    pub qrs: [f32; 2],
    pub t_end: Option<f32>,
}

/// What is measured in one lead, in microvolts and milliseconds.
#[derive(Clone, Copy, Default)]
pub(super) struct Measures {
    /// Each 0 when the complex has no such deflection.
    pub q: f32,
    pub r: f32,
    pub s: f32,
    pub q_ms: f32,
    pub j: f32,
    pub st: f32,
    /// The lowest and the highest value of the T wave.
    pub t: [f32; 2],
}

struct Lead {
    fast: Vec<f32>,
    slow: Vec<f32>,
}

pub(crate) struct MedianBeats {
    marks: Marks,
    /// For each of [`STANDARD_LEADS`].
    leads: [Option<Lead>; 12],
}

impl Marks {
    pub(super) fn samples(&self, seconds: f64) -> f32 {
        (seconds * self.fs) as f32
    }

    pub(super) fn t_end_or_typical(&self) -> f32 {
        self.t_end
            .unwrap_or(self.qrs[0] + self.samples(TYPICAL_QT_S))
            .max(self.qrs[1] + self.samples(MIN_ST_T_S))
    }

    /// Where the ST segment is taken to pass into the T wave.
    pub(super) fn t_start(&self) -> f32 {
        self.qrs[1] + (self.t_end_or_typical() - self.qrs[1]) / 3.0
    }
}

impl MedianBeats {
    /// `leads` are named, of one length, and in microvolts above the isoelectric level. A limb lead
    /// that is missing is computed from two others.
    pub fn new(marks: Marks, leads: &[(&str, Vec<f32>)]) -> Self {
        let named: Vec<_> = leads
            .iter()
            .filter_map(|(name, values)| Some((standard_lead(name)?, values)))
            .collect();
        let find = |name: &str| named.iter().find(|lead| lead.0 == name).map(|lead| lead.1);
        let limbs: Vec<_> = LIMB_LEADS
            .iter()
            .filter_map(|(name, axis)| Some((axis, find(name)?)))
            .collect();
        let derived = |name: &str| {
            let wanted = &LIMB_LEADS.iter().find(|lead| lead.0 == name)?.1;
            let &[(first_axis, first), (second_axis, second), ..] = &limbs[..] else {
                return None;
            };
            let [a, b] = limb_weights(wanted, [first_axis, second_axis]);
            Some(
                first
                    .iter()
                    .zip(second)
                    .map(|(first, second)| a * first + b * second)
                    .collect(),
            )
        };
        let low_pass = fir::low_pass(marks.samples(FILTER_HALF_S) as usize, TOP_HZ / marks.fs);
        let mean = fir::hann(marks.samples(SLOW_HALF_S) as usize);
        let lead = |name: &str| {
            let fast = fir::filter(&find(name).cloned().or_else(|| derived(name))?, &low_pass);
            Some(Lead {
                slow: fir::filter(&fast, &mean),
                fast,
            })
        };
        Self {
            marks,
            leads: STANDARD_LEADS.map(lead),
        }
    }

    /// Of the standard lead of this index.
    pub(super) fn measures(&self, lead: usize) -> Option<Measures> {
        let (Lead { fast, slow }, marks) = (self.leads[lead].as_ref()?, &self.marks);
        let complex = Complex::of(fast, marks.qrs[0], marks.qrs[1], 0.0);
        let [q, r, s] = complex.peaks.map(|peak| peak.map_or(0.0, |peak| at(fast, peak)));
        let t_wave =
            &slow[(marks.t_start() as usize).min(slow.len() - 1)..(marks.t_end_or_typical() as usize).min(slow.len())];
        let (lowest, highest) = crate::dsp::stats::extremes(t_wave);
        Some(Measures {
            q,
            r,
            s,
            q_ms: complex.q.map_or(0.0, |[from, to]| (to - from) / marks.samples(1e-3)),
            j: at(fast, marks.qrs[1]),
            st: at(slow, marks.qrs[1] + marks.samples(ST_S)),
            t: [lowest, highest],
        })
    }

    /// The default classifier's input, from the standard leads of these usual spellings.
    ///
    /// Stored models depend on this layout: a change needs another name for the vector.
    pub fn vector(&self, names: &[&str]) -> Result<Vec<f32>> {
        let marks = &self.marks;
        let ([onset, j], t_end) = (marks.qrs, marks.t_end_or_typical());
        let pr = marks.p.map_or(0.0, |p| onset - p[0]);
        let mut vector: Vec<f32> = [pr, j - onset, t_end - onset]
            .map(|span| span / marks.samples(1e-3))
            .into();
        let mut missing = Vec::new();
        for name in names {
            let index = STANDARD_LEADS.iter().position(|standard| standard == name);
            let Some((lead, own)) = index.and_then(|index| self.leads[index].as_ref().zip(self.measures(index))) else {
                missing.push(*name);
                continue;
            };
            vector.extend((1..=QRS_POINTS).map(|i| at(&lead.fast, onset + marks.samples(QRS_STEP_S * i as f64))));
            vector.extend(
                (1..=ST_T_POINTS).map(|i| at(&lead.slow, j + (t_end - j) * i as f32 / (ST_T_POINTS + 1) as f32)),
            );
            let percent_of_complex = |value: f32| 100.0 * value / (own.r - own.q.min(own.s)).max(1.0);
            vector.extend([own.q, own.r, own.s, own.q_ms, own.j, own.st - own.j, own.t[0], own.t[1]]);
            vector.extend([own.q, own.r].map(percent_of_complex));
        }
        if !missing.is_empty() {
            return Err(Error::NotApplicable(format!(
                "these leads are missing or unusable: {}",
                missing.join(", ")
            )));
        }
        Ok(vector.into_iter().map(f32::round).collect())
    }
}

/// The last value continues beyond the end.
fn at(values: &[f32], position: f32) -> f32 {
    interpolate(values, position.min((values.len() - 1) as f32))
}
