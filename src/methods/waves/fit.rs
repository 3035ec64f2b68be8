//! Finds the P and T waves of a median cycle in each of its beats.

use std::ops::Range;

use super::template::Template;
use crate::dsp::stats::median;
use crate::dsp::{add_lagged_dots, dot, fir, peak_position, sum_of_pairs};
use crate::methods::shared::cycles::{Cycle, LEN, samples};

/// How far a beat's P and T waves may lie from those of the median cycle.
const P_SHIFT: usize = samples(0.04);
const T_SHIFT: usize = samples(0.04);
/// A P wave is compared with this much on either side of it.
const P_MARGIN: f32 = samples(0.008) as f32;
/// Slopes are compared over this distance to either side, which passes these waves and little noise.
const SLOPE_HALF: usize = samples(0.016);
/// No lead is trusted beyond this share of its wave's energy, or a clean one would decide alone.
const MIN_NOISE_SHARE: f32 = 0.1;
/// The same for a lead without that wave, as a share of its squared QRS size.
const MIN_QRS_NOISE_SHARE: f32 = 1e-9;
/// Fewer beats cannot tell a P wave from a fibrillatory one.
pub(crate) const MIN_P_BEATS: usize = 3;
/// The median P wave must be this share of the QRS complex, and hold this share of what the
/// beats have in its place beyond what chance gives.
const MIN_P_SIZE: f32 = 0.008;
const MIN_P_CONSISTENCY: f32 = 0.45;
/// Where successive intervals typically differ by this log ratio, fibrillation is likely, and a few
/// of its waves can agree by chance.
const IRREGULAR: f32 = 0.1;
const MIN_IRREGULAR_P_CONSISTENCY: f32 = 0.85;
/// What is this steep against the QRS complex is a pacemaker's spike.
const SPIKE_STEEPNESS: f32 = 0.5;
/// A beat with less than this share of the median P wave has none.
const MIN_P_SHARE: f32 = 0.35;

/// How one beat fits a wave.
#[derive(Clone, Copy)]
struct Fit {
    shift: f32,
    /// The wave's size in this beat, as a multiple of the median's.
    size: f32,
    /// The same without any shift, and the beat's energy there as a multiple of the median's.
    size_in_place: f32,
    energy: f32,
}

/// The slopes of a lead in `range`, 0 in a gap or outside the cycle.
fn slopes(lead: &[f32], range: Range<isize>) -> Vec<f32> {
    let at = |i: isize| lead.get(i as usize).copied().unwrap_or(f32::NAN);
    let half = SLOPE_HALF as isize;
    let raw: Vec<f32> = range
        .map(|i| at(i + half) - at(i - half))
        .map(|slope| if slope.is_nan() { 0.0 } else { slope })
        .collect();
    fir::filter(&raw, &[0.25, 0.5, 0.25])
}

/// The fit of each cycle to the part `wave` of the template, and that part's size against the QRS
/// complexes. Leads count by the inverse of their noise, and nothing after `last` is looked at.
fn fits(template: &Template, cycles: &[Cycle], wave: Range<f32>, reach: usize, last: f32) -> (Vec<Fit>, f32) {
    let last = (last as usize).min(LEN - 1);
    let start = wave.start as isize;
    let end = (wave.end as isize).min((last - SLOPE_HALF) as isize).max(start + 1);
    let len = (end - start) as usize;
    let wide_slopes = |lead: &[f32]| slopes(&lead[..=last], start - reach as isize..end + reach as isize);

    // For each cycle, summed over the leads.
    let mut products = vec![vec![0.0; 2 * reach + 1]; cycles.len()];
    let mut energies = vec![0.0; cycles.len()];
    let mut usual_energy = f32::MIN_POSITIVE;
    let mut power_against_qrs = 0.0;
    for lead in (0..template.leads.len()).filter(|&lead| template.weights[lead] > 0.0) {
        let usual = &wide_slopes(&template.leads[lead])[reach..][..len];
        let beats: Vec<Vec<f32>> = cycles.iter().map(|cycle| wide_slopes(&cycle.leads[lead])).collect();
        let energy = dot(usual, usual);
        let qrs_power = template.sizes[lead].powi(2);

        let residual = |beat: &Vec<f32>| sum_of_pairs(&beat[reach..][..len], usual, |a, b| (a - b) * (a - b));
        let noise = median(beats.iter().map(residual)).unwrap_or(0.0);
        let weight = template.weights[lead] / (noise + MIN_NOISE_SHARE * energy + MIN_QRS_NOISE_SHARE * qrs_power);

        usual_energy += weight * energy;
        power_against_qrs += template.weights[lead] * energy / len as f32 / qrs_power;
        for ((beat, products), total) in beats.iter().zip(&mut products).zip(&mut energies) {
            let in_place = &beat[reach..][..len];
            *total += weight * dot(in_place, in_place);
            add_lagged_dots(products, beat, usual, weight);
        }
    }

    let fit = |(products, energy): (Vec<f32>, f32)| {
        let peak = peak_position(&products).unwrap_or(reach as f32);
        Fit {
            shift: peak - reach as f32,
            size: products[peak.round() as usize] / usual_energy,
            size_in_place: products[reach] / usual_energy,
            energy: energy / usual_energy,
        }
    };
    let fits = products.into_iter().zip(energies).map(fit).collect();
    (fits, power_against_qrs.sqrt())
}

/// The share of the beats' energy that is the common wave's, less what as many unrelated beats would share.
fn consistency(fits: &[Fit], size: fn(&Fit) -> f32) -> f32 {
    if fits.len() < 2 {
        return 0.0;
    }
    let share = |fit: &Fit| size(fit).max(0.0).powi(2) / fit.energy.max(f32::MIN_POSITIVE);
    let shared = median(fits.iter().map(share)).unwrap_or(0.0);
    let chance = 1.0 / fits.len() as f32;
    ((shared - chance) / (1.0 - chance)).clamp(0.0, 1.0)
}

/// For each cycle, how far its P wave lies from the template's; `None` if it has none.
pub(super) fn p_shifts(template: &Template, cycles: &[Cycle]) -> Vec<Option<f32>> {
    if template.p.is_empty() {
        return vec![None; cycles.len()];
    }
    let wave = template.p.start - P_MARGIN..template.p.end + P_MARGIN;
    let (fits, size) = fits(template, cycles, wave, P_SHIFT, template.qrs.start);
    let trust = consistency(&fits, |fit| fit.size);

    let agree = if is_irregular(cycles) {
        // Given a shift, one fibrillatory wave fits another.
        consistency(&fits, |fit| fit.size_in_place) > MIN_IRREGULAR_P_CONSISTENCY
    } else {
        trust > MIN_P_CONSISTENCY
    };
    let exists = cycles.len() >= MIN_P_BEATS && size > MIN_P_SIZE && agree && !is_spike(template);

    // In noise a beat's own evidence is weak, and it follows its neighbours.
    fits.iter()
        .map(|fit| (exists && fit.size > MIN_P_SHARE * trust).then_some(fit.shift * trust))
        .collect()
}

fn is_irregular(cycles: &[Cycle]) -> bool {
    let changes = cycles
        .iter()
        .filter_map(|cycle| Some((cycle.after? / cycle.before?).ln().abs()));
    median(changes).is_some_and(|change| change > IRREGULAR)
}

fn is_spike(template: &Template) -> bool {
    let steepest = |lead: &[f32], wave: &Range<f32>| {
        lead[wave.start as usize..=wave.end as usize]
            .windows(2)
            .fold(0.0_f32, |steepest, pair| steepest.max((pair[1] - pair[0]).abs()))
    };
    let leads = template
        .leads
        .iter()
        .zip(&template.weights)
        .filter(|(_, weight)| **weight > 0.0);
    median(leads.map(|(lead, _)| steepest(lead, &template.p) / steepest(lead, &template.qrs))) > Some(SPIKE_STEEPNESS)
}

/// Whether most of the cycles have the template's P wave.
pub(in crate::methods) fn has_p_wave(template: &Template, cycles: &[Cycle]) -> bool {
    2 * p_shifts(template, cycles).iter().flatten().count() > cycles.len()
}

/// For each cycle, how far its T wave lies from the template's.
pub(super) fn t_shifts(template: &Template, cycles: &[Cycle]) -> Vec<f32> {
    if template.t.is_empty() {
        return vec![0.0; cycles.len()];
    }
    let last = template.t.end + T_SHIFT as f32;
    let (fits, _) = fits(template, cycles, template.t.clone(), T_SHIFT, last);
    let trust = consistency(&fits, |fit| fit.size_in_place);
    fits.iter()
        .map(|fit| if fit.size > 0.0 { fit.shift * trust } else { 0.0 })
        .collect()
}
