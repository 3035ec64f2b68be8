//! One part of every beat's cycle, cut out at a fraction of a sample, and compared with a template of that part.

use std::ops::Range;

use multiversion::multiversion;

use crate::dsp::stats::detrend_rows;
use crate::dsp::{dot, dots, sum_of_pairs};

/// For each beat and lead, the same stretch of the cycle without its trend.
pub(in crate::methods) struct Cutouts<'a> {
    len: usize,
    leads: usize,
    values: Vec<f32>,
    /// For each beat and lead.
    weights: &'a [f32],
}

/// How a cutout compares with another, over the weighted leads.
#[derive(Clone, Copy)]
pub(in crate::methods) struct Agreement {
    pub correlation: f32,
    /// The log ratio of their sizes.
    pub size: f32,
    /// The size of their difference over that of the other.
    pub distance: f32,
}

impl<'a> Cutouts<'a> {
    /// `part` is in samples from each of `positions`. The edge values of the leads continue outside.
    pub fn new(leads: &[Vec<f32>], weights: &'a [f32], positions: &[f32], part: Range<isize>) -> Self {
        let len = part.len();
        let mut values = vec![0.0; positions.len() * leads.len() * len];
        cut_all(leads, positions, part, &mut values);
        detrend_rows(&mut values, len);
        Self {
            len,
            leads: leads.len(),
            values,
            weights,
        }
    }

    /// The slopes of these cutouts, in which wander counts less and notches more.
    pub fn slopes(&self) -> Self {
        Self {
            values: self.slopes_of(&self.values),
            ..*self
        }
    }

    /// Those of a template. The last of each lead is 0.
    pub fn slopes_of(&self, values: &[f32]) -> Vec<f32> {
        let mut slopes = vec![0.0; values.len()];
        for (slopes, lead) in slopes.chunks_exact_mut(self.len).zip(values.chunks_exact(self.len)) {
            for (slope, [from, to]) in slopes.iter_mut().zip(lead.array_windows()) {
                *slope = to - from;
            }
        }
        slopes
    }

    /// One beat's leads, one after the other.
    pub fn of(&self, beat: usize) -> &[f32] {
        &self.values[beat * self.leads * self.len..][..self.leads * self.len]
    }

    pub fn lead(&self, beat: usize, lead: usize) -> &[f32] {
        &self.of(beat)[lead * self.len..][..self.len]
    }

    pub fn weights(&self, beat: usize) -> &[f32] {
        &self.weights[beat * self.leads..][..self.leads]
    }

    /// For each lead, its weights summed over some beats.
    pub fn total_weights(&self, beats: &[usize]) -> Vec<f32> {
        let total = |lead: usize| beats.iter().map(|&beat| self.weights(beat)[lead]).sum();
        (0..self.leads).map(total).collect()
    }

    /// The mean of some beats, in which a lead counts little while it is noisy.
    pub fn template(&self, beats: &[usize]) -> Vec<f32> {
        let mut template = vec![0.0; self.leads * self.len];
        let totals = self.total_weights(beats);
        for (lead, (means, total)) in template.chunks_exact_mut(self.len).zip(totals).enumerate() {
            for &beat in beats {
                let share = self.weights(beat)[lead] / total.max(f32::MIN_POSITIVE);
                for (mean, value) in means.iter_mut().zip(&self.of(beat)[lead * self.len..]) {
                    *mean += share * value;
                }
            }
        }
        template
    }

    /// The weighted sum of squares of a cutout or template.
    pub fn energy(&self, values: &[f32], weights: &[f32]) -> f32 {
        let leads = values.chunks_exact(self.len).zip(weights);
        leads.map(|(lead, weight)| weight * dot(lead, lead)).sum()
    }

    pub fn agreement(&self, values: &[f32], other: &[f32], weights: &[f32]) -> Agreement {
        let [energy, other_energy, product] = products(values, other, weights, self.len);
        Agreement {
            correlation: product / (energy.sqrt() * other_energy.sqrt()),
            size: 0.5 * (energy / other_energy).ln(),
            distance: ((energy + other_energy - 2.0 * product).max(0.0) / other_energy).sqrt(),
        }
    }

    pub fn compare(&self, beat: usize, other: &[f32]) -> Agreement {
        self.agreement(self.of(beat), other, self.weights(beat))
    }

    /// For each lead, the sum of squares of a beat's difference from a template; NaN in a gap.
    pub fn residuals(&self, beat: usize, template: &[f32]) -> impl Iterator<Item = f32> {
        let leads = self
            .of(beat)
            .chunks_exact(self.len)
            .zip(template.chunks_exact(self.len));
        leads.zip(self.weights(beat)).map(|((values, means), &weight)| {
            if weight > 0.0 {
                sum_of_pairs(values, means, |value, mean| (value - mean) * (value - mean))
            } else {
                f32::NAN
            }
        })
    }

    /// For each sample of a cutout or template, the length of its weighted leads as a vector.
    pub fn sizes(&self, values: &[f32], weights: &[f32]) -> Vec<f32> {
        let mut powers = vec![0.0; self.len];
        for (lead, weight) in values.chunks_exact(self.len).zip(weights) {
            for (power, value) in powers.iter_mut().zip(lead) {
                *power += weight * value * value;
            }
        }
        powers.into_iter().map(f32::sqrt).collect()
    }
}

/// The weighted products of two cutouts, whose leads have `len` samples: of each with itself, and of the two.
#[multiversion(targets = "simd")]
fn products(first: &[f32], second: &[f32], weights: &[f32], len: usize) -> [f32; 3] {
    let mut sums = [0.0; 3];
    for (lead, weight) in weights.iter().enumerate() {
        let (a, b) = (&first[lead * len..][..len], &second[lead * len..][..len]);
        for (sum, product) in sums.iter_mut().zip(dots([(a, a), (b, b), (a, b)])) {
            *sum += weight * product;
        }
    }
    sums
}

/// Fills `values` with a part of each lead at each position.
#[multiversion(targets = "simd")]
fn cut_all(leads: &[Vec<f32>], positions: &[f32], part: Range<isize>, values: &mut [f32]) {
    let mut cutouts = values.chunks_exact_mut(part.len());
    for position in positions {
        for (lead, cutout) in leads.iter().zip(&mut cutouts) {
            interpolate_cubically(lead, position + part.start as f32, cutout);
        }
    }
}

/// Fills `cutout` from `start` on by cubic interpolation.
#[multiversion(targets = "simd")]
pub(in crate::methods) fn cut(lead: &[f32], start: f32, cutout: &mut [f32]) {
    interpolate_cubically(lead, start, cutout);
}

#[inline(always)]
fn interpolate_cubically(lead: &[f32], start: f32, cutout: &mut [f32]) {
    let x = start - start.floor();
    let taps = [
        -x * (x - 1.0) * (x - 2.0) / 6.0,
        (x + 1.0) * (x - 1.0) * (x - 2.0) / 2.0,
        -(x + 1.0) * x * (x - 2.0) / 2.0,
        (x + 1.0) * x * (x - 1.0) / 6.0,
    ];
    let first = start.floor() as isize - 1;
    let needed = cutout.len() + taps.len() - 1;
    let at_edge: Vec<f32>;
    let values = match lead.get(first as usize..).and_then(|rest| rest.get(..needed)) {
        Some(inside) => inside,
        None => {
            let nearest = |index: isize| lead[index.clamp(0, lead.len() as isize - 1) as usize];
            at_edge = (first..first + needed as isize).map(nearest).collect();
            &at_edge
        }
    };
    for (value, [a, b, c, d]) in cutout.iter_mut().zip(values.array_windows()) {
        *value = taps[0] * a + taps[1] * b + taps[2] * c + taps[3] * d;
    }
}
