//! Whether one wave repeats between the complexes as fast as the atria flutter.
//!
//! At a fixed ratio the flutter waves keep step with the beats, so subtracting a median beat would remove them. Here
//! the complexes are only left out, and what remains of each lead is compared with itself a little later.

use std::ops::{Range, RangeInclusive};

use multiversion::multiversion;

use crate::Result;
use crate::dsp::dots;
use crate::dsp::fir::moving_mean;
use crate::methods::infarction::Marks;
use crate::methods::shared::working::{Trace, Working};
use crate::signal::{Beat, LeadSet, Species};

/// The lengths below are samples at this rate.
const RATE_HZ: f64 = 100.0;
/// From 375 down to 188 waves a minute.
const PERIODS: RangeInclusive<usize> = 16..=32;
/// A period is at most this share of the usual interval, or the beats themselves would pass for the waves.
const MAX_INTERVAL_SHARE: f64 = 0.75;
/// Of a long record, this much of its middle is looked at.
const MAX_LEN: u64 = 3000;
/// This much is left out before and after each complex.
const MARGINS: [f32; 2] = [1.0, 2.0];
/// Noise and the baseline are means over this much to either side.
const REACHES: [usize; 2] = [1, 15];
/// In a shorter lead, or with fewer pairs of samples, P and T alone can look like it.
const MIN_LEN: usize = 400;
const MIN_PAIRS: f32 = 60.0;

/// In the lead that shows it best.
#[derive(Clone, Copy)]
pub(crate) struct Sawtooth {
    /// The correlation of the lead with itself one wave later.
    pub(super) likeness: f32,
    pub(super) rate_bpm: f32,
}

impl Sawtooth {
    /// `None` when the leads are short, or the complexes leave too little between them.
    pub fn of(leads: &LeadSet, beats: &[Beat], marks: Marks, rate_bpm: Option<f64>) -> Result<Option<Self>> {
        let working = Working::new(leads, Species::Human, RATE_HZ)?;
        let start = working.len.saturating_sub(MAX_LEN) / 2;
        let range = start..working.len.min(start + MAX_LEN);

        let [onset, end] =
            [marks.qrs.start, marks.qrs.end].map(|mark| (mark - marks.centre) / marks.samples(RATE_HZ.recip()));
        let mut is_free = vec![1.0; (range.end - range.start) as usize];
        for (position, _) in working.beats_in(beats, &range) {
            let edges = [position + onset - MARGINS[0], position + end + MARGINS[1] + 1.0];
            let [first, end] = edges.map(|edge| (edge as usize).min(is_free.len()));
            is_free[first..end.max(first)].fill(0.0);
        }

        let longest = rate_bpm.map_or(usize::MAX, |rate| (MAX_INTERVAL_SHARE * RATE_HZ * 60.0 / rate) as usize);
        let between_complexes = Mask::new(is_free.clone(), &[]);
        let mut candidates = Vec::new();
        let is_long =
            |trace: &&Trace| trace.values.len() >= MIN_LEN + trace.gaps.iter().map(|gap| gap.len()).sum::<usize>();
        for trace in working.traces(&range)?.iter().filter(is_long) {
            let lead = if trace.gaps.is_empty() {
                Between::of(trace, &between_complexes)
            } else {
                Between::of(trace, &Mask::new(is_free.clone(), &trace.gaps))
            };
            candidates.extend(
                PERIODS
                    .filter(|&period| period <= longest)
                    .filter_map(|period| lead.at(period)),
            );
        }
        Ok(candidates.into_iter().max_by(|a, b| a.likeness.total_cmp(&b.likeness)))
    }
}

/// The samples that count.
struct Mask {
    /// 1 for those, and 0 in the complexes and the gaps.
    weights: Vec<f32>,
    /// Their means over each of [`REACHES`].
    shares: [Vec<f32>; 2],
}

impl Mask {
    fn new(mut weights: Vec<f32>, gaps: &[Range<usize>]) -> Self {
        for gap in gaps {
            weights[gap.clone()].fill(0.0);
        }
        Self {
            shares: REACHES.map(|reach| moving_mean(&weights, reach)),
            weights,
        }
    }
}

/// A lead without its baseline. All three are 0 in the complexes and the gaps.
struct Between {
    weights: Vec<f32>,
    values: Vec<f32>,
    squares: Vec<f32>,
}

/// Over the pairs of samples that are `period` apart: their product, the power of each of the two, and their number.
#[multiversion(targets = "simd")]
fn lagged_products(lead: &Between, period: usize) -> [f32; 4] {
    let Between {
        weights,
        values,
        squares,
    } = lead;
    let overlap = values.len() - period;
    let pairs = [
        (values, values),
        (squares, weights),
        (weights, squares),
        (weights, weights),
    ];
    dots(pairs.map(|(early, late)| (&early[..overlap], &late[period..][..overlap])))
}

impl Between {
    fn of(trace: &Trace, Mask { weights, shares }: &Mask) -> Self {
        let kept: Vec<f32> = trace
            .values
            .iter()
            .zip(weights)
            .map(|(value, weight)| value * weight)
            .collect();
        let [smooth, baseline] = [0, 1].map(|mean| {
            let pairs = moving_mean(&kept, REACHES[mean]).into_iter().zip(&shares[mean]);
            Vec::from_iter(pairs.map(|(sum, share)| sum / share))
        });
        let value = |sample: usize| {
            if weights[sample] > 0.0 {
                smooth[sample] - baseline[sample]
            } else {
                0.0
            }
        };
        let values: Vec<f32> = (0..weights.len()).map(value).collect();
        Self {
            squares: values.iter().map(|value| value * value).collect(),
            values,
            weights: weights.clone(),
        }
    }

    fn at(&self, period: usize) -> Option<Sawtooth> {
        let [product, early_power, late_power, pairs] = lagged_products(self, period);
        let power = (early_power + late_power) / 2.0;
        (pairs >= MIN_PAIRS && power.is_normal()).then(|| Sawtooth {
            likeness: product / power,
            rate_bpm: 60.0 * RATE_HZ as f32 / period as f32,
        })
    }
}
