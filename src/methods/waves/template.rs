//! Delineates a median cycle. Positions are samples of the cycle.
//!
//! The rules' numbers were chosen on the Lobachevsky and QT Database records of docs/benchmarks.md.

use std::ops::Range;

use super::edge::{Edge, Rule, Slopes};
use super::peaks::{Complex, wave_peak};
use crate::dsp::stats::{correlation, median, span};
use crate::dsp::{argmax, fir, gaps, interpolate};
use crate::methods::shared::cycles::{CENTRE, Cycle, LEN, Leads, QRS, RATE_HZ, median_cycle, samples};

const QRS_ONSET: Rule = Rule {
    forwards: false,
    outer_peak: 0.25,
    against_highest: true,
    thresholds: (0.035, 0.09),
    hold: samples(0.008),
    rise: 1.0,
    own_speed: 0.55,
    inward: samples(0.08),
    own_share: 0.3,
    own_limit: samples(0.032) as f32,
};
const QRS_END: Rule = Rule {
    forwards: true,
    outer_peak: 0.2,
    thresholds: (0.055, 0.14),
    hold: samples(0.012),
    own_speed: 0.8,
    own_share: 0.5,
    own_limit: samples(0.016) as f32,
    ..QRS_ONSET
};
const T_ONSET: Rule = Rule {
    forwards: false,
    outer_peak: 0.4,
    against_highest: false,
    thresholds: (0.24, 0.6),
    hold: 0,
    rise: 0.1,
    own_speed: 1.0,
    inward: samples(0.15),
    own_share: 0.75,
    own_limit: samples(0.048) as f32,
};
const T_END: Rule = Rule {
    forwards: true,
    outer_peak: 0.5,
    thresholds: (0.25, 0.5),
    rise: 0.15,
    inward: samples(0.048),
    own_limit: samples(0.024) as f32,
    ..T_ONSET
};
const P_ONSET: Rule = Rule {
    outer_peak: 0.33,
    thresholds: (0.36, 0.6),
    inward: samples(0.064),
    own_share: 0.6,
    own_limit: samples(0.064) as f32,
    ..T_ONSET
};
const P_END: Rule = Rule {
    forwards: true,
    outer_peak: 0.6,
    thresholds: (0.53, 0.8),
    own_limit: samples(0.048) as f32,
    ..P_ONSET
};

/// In one or two leads the speed dips at the tip of Q. When that of many dips, the complex has not
/// begun, and what comes before is a pacemaker's spike.
const MANY_LEADS: usize = 4;
const SPIKE_RISE: f32 = 0.125;
/// Where the steep parts of a QRS complex lie, and how far its boundaries may be from the beat.
const QRS_CORE: Range<usize> = CENTRE - samples(0.08)..CENTRE + samples(0.1);
const QRS_LIMITS: [usize; 2] = [CENTRE - samples(0.18), CENTRE + samples(0.22)];
/// The SD of the Gaussians that smooth T and P.
const T_SMOOTHING: f32 = samples(0.016) as f32;
const P_SMOOTHING: f32 = samples(0.028) as f32 / 2.0;
/// A lead's slopes are scaled by its own largest to this power, and for the rest by its QRS
/// complex. So a small wave counts, but less than a large one.
const OWN_SCALE: f32 = 0.7;
/// At 60 beats a minute: the longest QT interval looked for, and the one after which a fall is ever
/// more likely a U wave's. They grow with the square and the cube root of the interval.
const LONGEST_QT: f32 = samples(0.6) as f32;
const USUAL_QT: f32 = samples(0.38) as f32;
const QT_SPREAD: f32 = samples(0.1) as f32;
/// No T wave ends nearer to the next QRS onset, and none is steep sooner after the QRS end.
const T_CLEARANCE: f32 = samples(0.1) as f32;
const ST_SEGMENT: usize = samples(0.048);
/// A T wave below this share of the QRS complex is flat, and has no boundaries.
const FLAT_T: f32 = 0.045;
/// The P wave is the liveliest stretch of about this SD before the QRS complex, each second of
/// distance costing this share, and its steep parts lie within `P_REACH` of that.
const P_WIDTH: f32 = samples(0.028) as f32;
const P_DISTANCE_COST: f32 = 0.95;
const P_REACH: usize = samples(0.128);
/// There is always this much room for a P wave, even on the T wave before it.
const P_ROOM: f32 = samples(0.16) as f32;
/// A lead whose complexes correlate less with their median has no marks.
const MIN_AGREEMENT: f32 = 0.5;

#[derive(Clone, Copy, Debug)]
pub(in crate::methods) struct Wave {
    pub onset: f32,
    pub peak: f32,
    pub end: f32,
}

pub(in crate::methods) struct LeadMarks {
    pub p: Option<Wave>,
    pub qrs: Wave,
    pub complex: Complex,
    pub t: Option<Wave>,
}

pub(in crate::methods) struct Template {
    /// The median cycle, its gaps bridged.
    pub leads: Leads,
    /// How much each lead counts; they sum to 1, unless no lead is usable.
    pub weights: Vec<f32>,
    /// The size of each lead's QRS complex.
    pub sizes: Vec<f32>,
    /// The waves of all leads together. `p` is the best place for a P wave, whether there is one or not.
    pub p: Range<f32>,
    pub qrs: Range<f32>,
    pub t: Range<f32>,
    /// `None` for a lead that is flat, missing or only noise.
    pub marks: Vec<Option<LeadMarks>>,
}

impl Wave {
    pub(super) fn shifted(self, by: f32) -> Self {
        Self {
            onset: self.onset + by,
            peak: self.peak + by,
            end: self.end + by,
        }
    }

    /// Clipped to `from..to`, unless that cuts its peak off.
    pub(super) fn within(self, from: f32, to: f32) -> Option<Self> {
        (from < self.peak && self.peak < to).then(|| Self {
            onset: self.onset.max(from),
            end: self.end.min(to),
            ..self
        })
    }
}

impl Template {
    /// `cycles` are at least one.
    pub fn of(cycles: &[Cycle]) -> Self {
        let mut leads = median_cycle(cycles);
        let mut weights: Vec<f32> = (0..leads.len())
            .map(|lead| weight(&leads[lead], cycles.iter().map(|cycle| &cycle.leads[lead])))
            .collect();
        let total = weights.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        weights.iter_mut().for_each(|weight| *weight /= total);
        for lead in &mut leads {
            gaps::bridge_invalid(lead);
        }
        let sizes = leads.iter().map(|lead| span(&lead[QRS])).collect();
        let mut template = Self {
            leads,
            weights,
            sizes,
            p: 0.0..0.0,
            qrs: 0.0..0.0,
            t: 0.0..0.0,
            marks: Vec::new(),
        };
        let usable: Vec<usize> = (0..template.leads.len())
            .filter(|&lead| template.weights[lead] > 0.0)
            .collect();
        template.marks.resize_with(template.leads.len(), || None);
        if usable.is_empty() {
            return template;
        }

        let interval = |own: fn(&Cycle) -> Option<f32>| median(cycles.iter().filter_map(own));
        let (before, after) = (interval(|cycle| cycle.before), interval(|cycle| cycle.after));
        let [before, after] = [before.or(after), after.or(before)].map(|interval| interval.unwrap_or(RATE_HZ as f32));
        let common = |[onset, end]: &[Edge; 2]| onset.common..end.common;
        let qrs = template.find_qrs(&usable);
        template.qrs = common(&qrs);
        let (t, smooth_t) = template.find_t(&usable, after);
        template.t = common(&t);
        let (p, smooth_p) = template.find_p(&usable, before);
        template.p = common(&p);

        for (n, &lead) in usable.iter().enumerate() {
            let (values, [onset, end]) = (&template.leads[lead], qrs.each_ref().map(|edge| edge.leads[n]));
            let complex = Complex::of(values, onset, end, interpolate(values, onset));
            let wave = |edges: &[Edge; 2], smooth: &Leads| {
                let [onset, end] = edges.each_ref().map(|edge| edge.leads[n]);
                (onset < end).then(|| Wave {
                    onset,
                    peak: wave_peak(&smooth[n], onset, end),
                    end,
                })
            };
            let is_flat =
                span(&smooth_t[n][template.qrs.end as usize..=template.t.end as usize]) < FLAT_T * template.sizes[lead];
            let qrs = Wave {
                onset,
                peak: complex.largest,
                end,
            };
            template.marks[lead] = (onset < end).then(|| LeadMarks {
                p: wave(&p, &smooth_p),
                qrs,
                complex,
                t: wave(&t, &smooth_t).filter(|_| !is_flat),
            });
        }
        template
    }

    /// Scales each lead's slopes, and returns the factors too.
    fn slopes(&self, usable: &[usize], mut leads: Leads, core: Range<usize>, own_scale: f32) -> (Slopes, Vec<f32>) {
        let scale = |(slopes, &lead): (&mut Vec<f32>, &usize)| {
            let steepest = slopes[core.clone()]
                .iter()
                .fold(1e-6 * self.sizes[lead], |steepest, slope| steepest.max(slope.abs()));
            let factor = 1.0 / (steepest.powf(own_scale) * self.sizes[lead].powf(1.0 - own_scale));
            slopes.iter_mut().for_each(|slope| *slope *= factor);
            factor
        };
        let factors = leads.iter_mut().zip(usable).map(scale).collect();
        (
            Slopes::new(
                leads,
                &usable.iter().map(|&lead| self.weights[lead]).collect::<Vec<_>>(),
            ),
            factors,
        )
    }

    /// The leads with only `kept` left of them, smoothed, and their slopes.
    fn smoothed(&self, usable: &[usize], kept: Range<usize>, width: f32) -> [Leads; 2] {
        let alone: Leads = usable
            .iter()
            .map(|&lead| fir::extended(&self.leads[lead][kept.clone()], kept.start, LEN - kept.end))
            .collect();
        fir::gaussian(width).map(|taps| alone.iter().map(|lead| fir::filter(lead, &taps)).collect())
    }

    fn find_qrs(&self, usable: &[usize]) -> [Edge; 2] {
        let slopes = usable
            .iter()
            .map(|&lead| fir::filter(&self.leads[lead], &[-0.5, 0.0, 0.5]))
            .collect();
        let (slopes, _) = self.slopes(usable, slopes, QRS, 1.0);
        let onset = Rule {
            rise: if usable.len() >= MANY_LEADS {
                SPIKE_RISE
            } else {
                QRS_ONSET.rise
            },
            ..QRS_ONSET
        };
        [(onset, QRS_LIMITS[0]), (QRS_END, QRS_LIMITS[1])]
            .map(|(rule, limit)| slopes.edge(&rule, &slopes.speed, QRS_CORE, limit))
    }

    fn find_t(&self, usable: &[usize], interval: f32) -> ([Edge; 2], Leads) {
        let (start, seconds) = (self.qrs.end as usize + 2, interval / RATE_HZ as f32);
        let longest = (LONGEST_QT * seconds.sqrt()).min(interval - T_CLEARANCE);
        let end = ((self.qrs.start + longest) as usize).clamp(start + 2 * ST_SEGMENT, LEN - 2);
        let [smooth, slopes] = self.smoothed(usable, start..LEN, T_SMOOTHING);
        let core = start + ST_SEGMENT..end - 2;
        let (slopes, factors) = self.slopes(usable, slopes, core.clone(), OWN_SCALE);
        // The wave ends with its last fall towards the baseline, not with a steeper rise before it.
        let salience = |i: usize| {
            let (mut inward, mut power) = (0.0, f32::MIN_POSITIVE);
            for (n, &lead) in usable.iter().enumerate() {
                let value = smooth[n][i] * factors[n];
                (inward, power) = (
                    inward - self.weights[lead] * value * slopes.leads[n][i],
                    power + self.weights[lead] * value * value,
                );
            }
            let lateness = (i as f32 - self.qrs.start - USUAL_QT * seconds.cbrt()).max(0.0) / QT_SPREAD;
            (0.8 * (inward / power.sqrt()).max(0.0) + 0.2 * slopes.speed[i]) * (-0.5 * lateness * lateness).exp()
        };
        let falls: Vec<f32> = (0..end).map(salience).collect();
        (
            [
                slopes.edge(&T_ONSET, &slopes.speed, core.clone(), start),
                slopes.edge(&T_END, &falls, core, end),
            ],
            smooth,
        )
    }

    fn find_p(&self, usable: &[usize], interval: f32) -> ([Edge; 2], Leads) {
        let end = self.qrs.start as usize - 1;
        let start = ((self.t.end - interval + 3.0).min(self.qrs.start - P_ROOM) as usize).max(2);
        let [smooth, mut slopes] = self.smoothed(usable, start..end + 1, P_SMOOTHING);
        // What is left of the T wave's fall would hide the onset.
        for lead in &mut slopes {
            let drift = median(lead[start..end].iter().copied()).unwrap_or(0.0) / 2.0;
            lead[start..end].iter_mut().for_each(|slope| *slope -= drift);
        }
        let (slopes, _) = self.slopes(usable, slopes, start..end, OWN_SCALE);
        let activity = fir::filter(
            &slopes.speed.iter().map(|speed| speed * speed).collect::<Vec<_>>(),
            &fir::gaussian(P_WIDTH)[0],
        );
        let nearness = |i: usize| 1.0 - P_DISTANCE_COST * (end - i) as f32 / RATE_HZ as f32;
        let centre = start + argmax((start..end).map(|i| activity[i] * nearness(i))).unwrap_or(0);
        let core = centre.saturating_sub(P_REACH).max(start + 1)..end.min(centre + P_REACH);
        (
            [(P_ONSET, start), (P_END, end)]
                .map(|(rule, limit)| slopes.edge(&rule, &slopes.speed, core.clone(), limit)),
            smooth,
        )
    }
}

/// From 0 to 1, by how well a lead's complexes agree with their median.
fn weight<'a>(usual: &[f32], cycles: impl Iterator<Item = &'a Vec<f32>>) -> f32 {
    let mut known = QRS.filter(|&i| !usual[i].is_nan());
    let known = known.clone().next().unwrap_or(0)..known.next_back().map_or(0, |last| last + 1);
    let agreement = median(cycles.map(|cycle| correlation(&cycle[known.clone()], &usual[known.clone()])));
    agreement
        .filter(|&agreement| agreement > MIN_AGREEMENT)
        .map_or(0.0, |agreement| agreement.powi(8))
}
