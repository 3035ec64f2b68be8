//! Delineates a median cycle. Positions are samples of the cycle.

use std::ops::Range;

use super::edge::{Edge, Slopes};
use super::peaks::{Complex, wave_peak};
use super::rules::{P_END, P_ONSET, QRS_END, QRS_ONSET, T_END, T_ONSET};
use crate::dsp::stats::{correlation, median, span};
use crate::dsp::{argmax, fir, gaps, interpolate};
use crate::methods::shared::cycles::{CENTRE, Cycle, LEN, Leads, QRS, RATE_HZ, median_cycle, samples};

/// In one or two leads the speed dips at the tip of Q. When that of many dips, the complex has not
/// begun, and what comes before is a pacemaker's spike.
const MANY_LEADS: usize = 4;
const SPIKE_RISE: f32 = 0.125;
/// Where the steep parts of a QRS complex lie, and how far its boundaries may be from the beat.
const QRS_CORE: Range<usize> = CENTRE - samples(0.08)..CENTRE + samples(0.1);
const EARLIEST_QRS_ONSET: usize = CENTRE - samples(0.18);
const LATEST_QRS_END: usize = CENTRE + samples(0.22);
/// The SD of the Gaussians that smooth T and P.
const T_SMOOTHING: f32 = samples(0.016) as f32;
const P_SMOOTHING: f32 = samples(0.028) as f32 / 2.0;
/// A lead's slopes are scaled by its own largest to this power, and for the rest by its QRS
/// complex. So a small wave counts, but less than a large one.
const SLOW_WAVE_POWER: f32 = 0.7;
/// No lead's largest slope counts as less than this share of its QRS complex.
const MIN_STEEPNESS: f32 = 1e-6;
/// At 60 beats a minute: the longest QT interval looked for, and the one after which a fall is ever
/// more likely a U wave's. They grow with the square and the cube root of the interval.
const LONGEST_QT: f32 = samples(0.6) as f32;
const USUAL_QT: f32 = samples(0.38) as f32;
const QT_SPREAD: f32 = samples(0.1) as f32;
/// No T wave ends nearer to the next QRS onset, and none is steep sooner after the QRS end.
const T_CLEARANCE: f32 = samples(0.1) as f32;
const ST_SEGMENT: usize = samples(0.048);
/// In the search for the T wave's end, what a fall towards the baseline counts, and what any speed does.
const FALL_WEIGHT: f32 = 0.8;
const SPEED_WEIGHT: f32 = 0.2;
/// A T wave below this share of the QRS complex is flat, and has no boundaries.
const FLAT_T: f32 = 0.045;
/// The P wave is the liveliest stretch of about this SD before the QRS complex, each second of
/// distance costing this share, and its steep parts lie within `P_REACH` of that.
const P_WIDTH: f32 = samples(0.028) as f32;
const P_DISTANCE_COST: f32 = 0.95;
const P_REACH: usize = samples(0.128);
/// There is always this much room for a P wave, even on the T wave before it.
const P_ROOM: f32 = samples(0.16) as f32;
/// Otherwise it is looked for from this long after the end of that T wave.
const P_CLEARANCE: f32 = samples(0.012) as f32;
/// A lead whose complexes correlate less with their median has no marks.
const MIN_AGREEMENT: f32 = 0.5;
/// The others count by this power of that correlation.
const AGREEMENT_POWER: i32 = 8;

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

/// Both ends of a wave. Their leads are the usable ones, and a `row` is an index among those.
struct Boundaries {
    onset: Edge,
    end: Edge,
}

impl Boundaries {
    fn common(&self) -> Range<f32> {
        self.onset.common..self.end.common
    }

    fn in_row(&self, row: usize) -> Range<f32> {
        self.onset.leads[row]..self.end.leads[row]
    }
}

/// A P or T wave, and the usable leads as they were smoothed for it.
struct SlowWave {
    boundaries: Boundaries,
    smooth: Leads,
}

impl SlowWave {
    fn in_row(&self, row: usize) -> Option<Wave> {
        let Range { start: onset, end } = self.boundaries.in_row(row);
        (onset < end).then(|| Wave {
            onset,
            peak: wave_peak(&self.smooth[row], onset, end),
            end,
        })
    }
}

impl Template {
    /// `cycles` are at least one.
    pub fn of(cycles: &[Cycle]) -> Self {
        let mut template = Self::unmarked(cycles);
        let usable: Vec<usize> = (0..template.leads.len())
            .filter(|&lead| template.weights[lead] > 0.0)
            .collect();
        if usable.is_empty() {
            return template;
        }

        let before = median(cycles.iter().filter_map(|cycle| cycle.before));
        let after = median(cycles.iter().filter_map(|cycle| cycle.after));
        let one_second = RATE_HZ as f32;

        // Each search starts from what the ones before it found.
        let qrs = template.find_qrs(&usable);
        template.qrs = qrs.common();
        let t = template.find_t(&usable, after.or(before).unwrap_or(one_second));
        template.t = t.boundaries.common();
        let p = template.find_p(&usable, before.or(after).unwrap_or(one_second));
        template.p = p.boundaries.common();

        for (row, &lead) in usable.iter().enumerate() {
            let values = &template.leads[lead];
            let Range { start: onset, end } = qrs.in_row(row);
            let complex = Complex::of(values, onset, end, interpolate(values, onset));
            let t_size = span(&t.smooth[row][template.qrs.end as usize..=template.t.end as usize]);
            let is_flat = t_size < FLAT_T * template.sizes[lead];
            template.marks[lead] = (onset < end).then(|| LeadMarks {
                p: p.in_row(row),
                qrs: Wave {
                    onset,
                    peak: complex.largest,
                    end,
                },
                complex,
                t: t.in_row(row).filter(|_| !is_flat),
            });
        }
        template
    }

    /// The median cycle with the weight and size of each lead, but no waves.
    fn unmarked(cycles: &[Cycle]) -> Self {
        let mut leads = median_cycle(cycles);

        let mut weights: Vec<f32> = (0..leads.len())
            .map(|lead| weight(&leads[lead], cycles.iter().map(|cycle| &cycle.leads[lead])))
            .collect();
        let total = weights.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        for weight in &mut weights {
            *weight /= total;
        }

        for lead in &mut leads {
            gaps::bridge_invalid(lead);
        }
        Self {
            sizes: leads.iter().map(|lead| span(&lead[QRS])).collect(),
            marks: leads.iter().map(|_| None).collect(),
            leads,
            weights,
            p: 0.0..0.0,
            qrs: 0.0..0.0,
            t: 0.0..0.0,
        }
    }

    /// Scales each lead's slopes by their largest in `core` to `power`, and for the rest by its QRS
    /// complex. Returns the factors too.
    fn scaled(&self, usable: &[usize], mut slopes: Leads, core: Range<usize>, power: f32) -> (Slopes, Vec<f32>) {
        let mut factors = Vec::with_capacity(usable.len());
        for (slopes, &lead) in slopes.iter_mut().zip(usable) {
            let size = self.sizes[lead];
            let steepest = slopes[core.clone()]
                .iter()
                .fold(MIN_STEEPNESS * size, |steepest, slope| steepest.max(slope.abs()));
            let factor = 1.0 / (steepest.powf(power) * size.powf(1.0 - power));
            for slope in slopes {
                *slope *= factor;
            }
            factors.push(factor);
        }
        let weights: Vec<f32> = usable.iter().map(|&lead| self.weights[lead]).collect();
        (Slopes::new(slopes, &weights), factors)
    }

    /// The leads with only `kept` left of them, smoothed, and their slopes.
    fn smoothed(&self, usable: &[usize], kept: Range<usize>, width: f32) -> [Leads; 2] {
        let alone: Leads = usable
            .iter()
            .map(|&lead| fir::extended(&self.leads[lead][kept.clone()], kept.start, LEN - kept.end))
            .collect();
        fir::gaussian(width).map(|taps| alone.iter().map(|lead| fir::filter(lead, &taps)).collect())
    }

    fn find_qrs(&self, usable: &[usize]) -> Boundaries {
        let slopes = usable
            .iter()
            .map(|&lead| fir::filter(&self.leads[lead], &[-0.5, 0.0, 0.5]))
            .collect();
        let (slopes, _) = self.scaled(usable, slopes, QRS, 1.0);

        let mut onset_rule = QRS_ONSET;
        if usable.len() >= MANY_LEADS {
            onset_rule.rise = SPIKE_RISE;
        }
        Boundaries {
            onset: slopes.edge(&onset_rule, &slopes.speed, QRS_CORE, EARLIEST_QRS_ONSET),
            end: slopes.edge(&QRS_END, &slopes.speed, QRS_CORE, LATEST_QRS_END),
        }
    }

    /// `interval` is the one to the next beat.
    fn find_t(&self, usable: &[usize], interval: f32) -> SlowWave {
        let interval_s = interval / RATE_HZ as f32;
        let longest_qt = (LONGEST_QT * interval_s.sqrt()).min(interval - T_CLEARANCE);
        let start = self.qrs.end as usize + 2;
        let end = ((self.qrs.start + longest_qt) as usize).clamp(start + 2 * ST_SEGMENT, LEN - 2);
        let core = start + ST_SEGMENT..end - 2;

        let [smooth, slopes] = self.smoothed(usable, start..LEN, T_SMOOTHING);
        let (slopes, factors) = self.scaled(usable, slopes, core.clone(), SLOW_WAVE_POWER);

        // The wave ends with its last fall towards the baseline, not with a steeper rise before it.
        let salience = |i: usize| {
            let mut inward = 0.0;
            let mut power = f32::MIN_POSITIVE;
            for (row, &lead) in usable.iter().enumerate() {
                let value = smooth[row][i] * factors[row];
                inward -= self.weights[lead] * value * slopes.leads[row][i];
                power += self.weights[lead] * value * value;
            }
            let fall = (inward / power.sqrt()).max(0.0);
            let lateness = (i as f32 - self.qrs.start - USUAL_QT * interval_s.cbrt()).max(0.0) / QT_SPREAD;
            (FALL_WEIGHT * fall + SPEED_WEIGHT * slopes.speed[i]) * (-0.5 * lateness * lateness).exp()
        };
        let falls: Vec<f32> = (0..end).map(salience).collect();

        let boundaries = Boundaries {
            onset: slopes.edge(&T_ONSET, &slopes.speed, core.clone(), start),
            end: slopes.edge(&T_END, &falls, core, end),
        };
        SlowWave { boundaries, smooth }
    }

    /// `interval` is the one from the beat before.
    fn find_p(&self, usable: &[usize], interval: f32) -> SlowWave {
        let previous_t_end = self.t.end - interval;
        let start = ((previous_t_end + P_CLEARANCE).min(self.qrs.start - P_ROOM) as usize).max(2);
        let end = self.qrs.start as usize - 1;

        let [smooth, mut slopes] = self.smoothed(usable, start..end + 1, P_SMOOTHING);
        // What is left of the T wave's fall would hide the onset.
        for lead in &mut slopes {
            let drift = median(lead[start..end].iter().copied()).unwrap_or(0.0) / 2.0;
            for slope in &mut lead[start..end] {
                *slope -= drift;
            }
        }
        let (slopes, _) = self.scaled(usable, slopes, start..end, SLOW_WAVE_POWER);

        let centre = liveliest(&slopes.speed, start..end);
        let core = centre.saturating_sub(P_REACH).max(start + 1)..end.min(centre + P_REACH);
        let boundaries = Boundaries {
            onset: slopes.edge(&P_ONSET, &slopes.speed, core.clone(), start),
            end: slopes.edge(&P_END, &slopes.speed, core, end),
        };
        SlowWave { boundaries, smooth }
    }
}

/// The likeliest centre of a P wave in `range`, which ends at the QRS complex.
fn liveliest(speed: &[f32], range: Range<usize>) -> usize {
    let power: Vec<f32> = speed.iter().map(|speed| speed * speed).collect();
    let [bell, _] = fir::gaussian(P_WIDTH);
    let activity = fir::filter(&power, &bell);
    let nearness = |i: usize| 1.0 - P_DISTANCE_COST * (range.end - i) as f32 / RATE_HZ as f32;
    range.start + argmax(range.clone().map(|i| activity[i] * nearness(i))).unwrap_or(0)
}

/// From 0 to 1, by how well a lead's complexes agree with their median.
fn weight<'a>(usual: &[f32], cycles: impl Iterator<Item = &'a Vec<f32>>) -> f32 {
    let mut known = QRS.filter(|&i| !usual[i].is_nan());
    let first = known.clone().next().unwrap_or(0);
    let end = known.next_back().map_or(0, |last| last + 1);
    match median(cycles.map(|cycle| correlation(&cycle[first..end], &usual[first..end]))) {
        Some(agreement) if agreement > MIN_AGREEMENT => agreement.powi(AGREEMENT_POWER),
        _ => 0.0,
    }
}
