//! The ST segment and T wave of each normal beat.
//!
//! The points of measurement are found once, on a median of beats from the whole record, and each
//! strip is aligned with that median. A J point found anew in each strip would wander with the
//! noise and with the very ST change that is measured.

use std::ops::Range;

use crate::dsp::stats::{correlation, mean, median, span};
use crate::dsp::{argmax, dot, fir, peak_position};
use crate::methods::shared::cycles::{
    self, CENTRE, Cycle, LEN, Leads, QRS, RATE_HZ, Strip, median_cycle, samples, slopes,
};
use crate::methods::shared::working::Working;
use crate::methods::waves::Template;
use crate::signal::{Beat, BeatClass, LeadSet, Species, spread};
use crate::{Error, Result};

/// The rate at which the ST segment is fitted, for an adult's heart.
pub(crate) const FIT_RATE_HZ: f64 = RATE_HZ;
/// The record's median is of this many strips, spread over it.
const ANCHOR_STRIPS: u64 = 12;
/// The ST level is read 80 ms after the J point, or 60 ms when the interval is below half a second.
const ST_DELAYS: [usize; 2] = [samples(0.08), samples(0.06)];
const FAST_INTERVAL: f32 = samples(0.5) as f32;
/// The samples over which the isoelectric level is a mean.
pub(super) const LEVEL_SAMPLES: usize = samples(0.02);
/// The ST segment is a quadratic through this many samples to either side of the point of measurement.
pub(super) const ST_HALF: usize = samples(0.024);
/// Blocks of the beat detector may mark one shape at different waves.
const ALIGNMENT_REACH: usize = samples(0.06);
/// Noise alone correlates less with the median of a strip of it.
const MIN_AGREEMENT: f32 = 0.4;
const T_HALF: usize = samples(0.016);

/// One beat in one lead, in millivolts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    /// The ST segment as `a + b x + c (x^2 - mean of x^2)`, with `x` from -1 to 1 over its window.
    /// So `a` is its mean level, and the three do not share their errors.
    pub st: [f32; 3],
    /// At the T wave's largest deflection.
    pub t: f32,
    /// The size of the QRS complex.
    pub qrs: f32,
}

/// The record's median cycle, and its landmarks.
pub(crate) struct Anchor {
    template: Template,
    slopes: Leads,
}

/// The three polynomials of [`Level::st`].
pub(super) fn st_basis() -> [Vec<f32>; 3] {
    let x: Vec<f32> = (0..=2 * ST_HALF).map(|i| i as f32 / ST_HALF as f32 - 1.0).collect();
    let mean_square = dot(&x, &x) / x.len() as f32;
    [
        vec![1.0; x.len()],
        x.clone(),
        x.iter().map(|x| x * x - mean_square).collect(),
    ]
}

impl Anchor {
    pub fn of(leads: &LeadSet, beats: &[Beat], species: Species) -> Result<Self> {
        let working = Working::new(leads, species, RATE_HZ)?;
        let strips = cycles::normal_strips(&working, beats);
        let mut all = Vec::new();
        for chosen in spread(strips.len() as u64, 1, ANCHOR_STRIPS) {
            all.extend(Strip::read(&working, beats, strips[chosen.start as usize].clone())?.take_normal(beats));
        }
        let template = (!all.is_empty())
            .then(|| Template::of(&all))
            .filter(|template| !template.qrs.is_empty());
        let template = template.ok_or_else(|| {
            Error::NotApplicable("the ST segment is measured on normal beats, and there are none".into())
        })?;
        Ok(Self {
            slopes: slopes(&template.leads),
            template,
        })
    }

    /// The QRS complex in seconds from a beat's mark, for an adult's heart.
    pub fn qrs_s(&self) -> Range<f64> {
        let seconds = |position: f32| (f64::from(position) - CENTRE as f64) / RATE_HZ;
        seconds(self.template.qrs.start)..seconds(self.template.qrs.end)
    }

    /// The size of a lead's QRS complex.
    pub fn qrs_size(&self, lead: usize) -> f32 {
        self.template.sizes[lead]
    }

    /// How many samples later than in the record's median the complex lies in `usual`.
    fn shift(&self, usual: &Leads) -> f32 {
        let own = slopes(usual);
        let fit = |shift: usize| {
            let lead = |lead: usize| {
                let product = dot(
                    &own[lead][QRS.start + shift - ALIGNMENT_REACH..][..QRS.len()],
                    &self.slopes[lead][QRS],
                );
                self.template.weights[lead] * product / self.template.sizes[lead].powi(2).max(f32::MIN_POSITIVE)
            };
            (0..own.len()).map(lead).sum()
        };
        peak_position(&(0..=2 * ALIGNMENT_REACH).map(fit).collect::<Vec<f32>>())
            .map_or(0.0, |peak| peak - ALIGNMENT_REACH as f32)
    }
}

/// For each lead, its beats' indices and levels. A beat with a gap in its PR or ST segment has none.
pub(crate) fn measure(leads: &LeadSet, beats: &[Beat], species: Species) -> Result<Vec<Vec<(u32, Level)>>> {
    let (anchor, working) = (
        Anchor::of(leads, beats, species)?,
        Working::new(leads, species, RATE_HZ)?,
    );
    let (basis, mut levels) = (st_basis(), vec![Vec::new(); leads.count()]);
    for own in cycles::normal_strips(&working, beats) {
        let mut normal = Strip::read(&working, beats, own)?.take_normal(beats);
        // After an ectopic beat's T wave the PR segment is not level, and before one the T wave is cut.
        let is_normal = |beat: usize| beats.get(beat).is_none_or(|beat| beat.class != BeatClass::Ventricular);
        if normal.iter().any(|cycle| is_normal(cycle.beat.wrapping_sub(1))) {
            normal.retain(|cycle| is_normal(cycle.beat.wrapping_sub(1)) || cycle.before > Some(1.2 * FAST_INTERVAL));
        }
        normal.sort_by_key(|cycle| cycle.beat);
        let usual = median_cycle(&normal);
        let shift = anchor.shift(&usual);
        let [onset, j] =
            [anchor.template.qrs.start, anchor.template.qrs.end].map(|position| (position + shift).round() as usize);
        let interval = median(normal.iter().filter_map(|cycle| cycle.after)).unwrap_or(RATE_HZ as f32);
        let st = j + ST_DELAYS[usize::from(interval < FAST_INTERVAL)];
        // A detached lead has a level too, and a very steady one.
        let shows_beats = |lead: usize| {
            let agreements = normal
                .iter()
                .map(|cycle| correlation(&cycle.leads[lead][QRS], &usual[lead][QRS]));
            median(agreements) > Some(MIN_AGREEMENT)
        };
        // The T wave peaks within 0.38 s of the onset at 60 beats a minute.
        let t_window = st + ST_HALF
            ..(onset + (0.38 * (interval * RATE_HZ as f32).sqrt()) as usize).clamp(st + ST_HALF + 1, LEN - T_HALF - 1);
        for lead in (0..leads.count()).filter(|&lead| shows_beats(lead)) {
            let heights = fir::moving_mean(&usual[lead][t_window.clone()], T_HALF);
            // Measured from the zero line, a shifted ST segment would pass for the T wave.
            let floor = |i: usize| heights[0] * (1.0 - i as f32 / heights.len() as f32);
            let t_peak = t_window.start
                + argmax(heights.iter().enumerate().map(|(i, height)| (height - floor(i)).abs())).unwrap_or(0);
            let level = |cycle: &Cycle| {
                let values = &cycle.leads[lead];
                let zero = mean(&values[onset - LEVEL_SAMPLES..onset]);
                let mut st = basis.each_ref().map(|polynomial| {
                    dot(polynomial, &values[st - ST_HALF..=st + ST_HALF]) / dot(polynomial, polynomial)
                });
                st[0] -= zero;
                let own = &values[(QRS.start as f32 + shift).round() as usize..][..QRS.len()];
                let qrs = span(own);
                let level = Level {
                    st,
                    t: mean(&values[t_peak - T_HALF..=t_peak + T_HALF]) - zero,
                    qrs,
                };
                (!st[0].is_nan()).then_some((cycle.beat as u32, level))
            };
            levels[lead].extend(normal.iter().filter_map(level));
        }
    }
    Ok(levels)
}
