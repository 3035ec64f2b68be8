//! Finds the P and T waves of a median cycle in each of its beats.

use std::ops::Range;

use super::delineation::Delineation;
use super::template::Template;
use crate::dsp::stats::{median, span};
use crate::dsp::{add_lagged_dots, dot, fir, peak_position, sum_of_pairs};
use crate::methods::shared::cycles::{CENTRE, Cycle, LEN, samples};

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
/// The median P wave must be this share of the QRS complex.
const MIN_P_SIZE: f32 = 0.008;
/// The model must give it this probability, and this share of the beats' energy in its place must be common to them.
/// The limits here were chosen on the PTB-XL and Chapman records of docs/benchmarks.md.
const MIN_P_PROBABILITY: f32 = 0.25;
const MIN_P_AGREEMENT: f32 = 0.2;
/// The product of the two must reach the first of these in a steady rhythm. It must reach the second where successive
/// intervals typically differ by the log ratio `IRREGULAR`, since a few fibrillatory waves can agree by chance.
const MIN_P_EVIDENCE: [f32; 2] = [0.12, 0.6];
const IRREGULAR: f32 = 0.11;
/// Fewer such changes say nothing of the rhythm.
const MIN_CHANGES: usize = 3;
/// Under this interval the beats may follow every second flutter wave, on which they agree as well as on a P wave. So
/// the model must be sure, or fairly sure of a very clear wave.
const FLUTTER_INTERVAL: f32 = samples(0.5) as f32;
const MIN_FAST_P_PROBABILITY: f32 = 0.85;
const MIN_FAST_P_EVIDENCE: f32 = 0.65;
/// Flutter leaves no rest before its waves. So a wave with this agreement has at least this probability, if the leads
/// move by less than this share of its height in this time before it.
const CLEAR_AGREEMENT: f32 = 0.8;
const CLEAR_PROBABILITY: f32 = 0.5;
const REST_SHARE: f32 = 0.35;
const REST: usize = samples(0.14);
/// What is this steep against the QRS complex is a pacemaker's spike.
const SPIKE_STEEPNESS: f32 = 0.5;
/// A beat with less than this share of the median P wave has none.
const MIN_P_SHARE: f32 = 0.35;

/// Why some beats have no P wave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NoP {
    FewBeats,
    Irregular,
    /// The same with some sign of a P wave.
    Doubtful,
    /// Something recurs before each complex, but is no single P wave.
    Flutter,
    Spike,
    /// There are P waves, but they keep their own time.
    Dissociated,
    Unseen,
}

impl NoP {
    pub fn reason(self) -> &'static str {
        match self {
            Self::FewBeats => "the beats are too few to tell a P wave from noise",
            Self::Irregular => "the rhythm is irregular and its beats share no P wave, as in atrial fibrillation",
            Self::Doubtful => "the rhythm is irregular, and its beats agree too little on a P wave and its distance",
            Self::Flutter => {
                "the waves before the complexes are no single P wave, as in atrial flutter or a P on the T"
            }
            Self::Spike => "a pacemaker's spike stands in the P wave's place",
            Self::Dissociated => {
                "the P waves outnumber the beats and keep no steady distance to them, as in second- or third-degree block"
            }
            Self::Unseen => "no P wave keeps a steady distance to the QRS complexes",
        }
    }
}

/// Beats of one shape, with their median cycle and its waves.
pub(super) struct UsualBeats<'a> {
    pub template: &'a Template,
    pub waves: &'a Delineation,
    pub cycles: &'a [Cycle],
    /// For each cycle, as [`p_shifts`] gives them.
    pub p_shifts: &'a [Option<f32>],
}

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
pub(super) fn slopes(lead: &[f32], range: Range<isize>) -> Vec<f32> {
    let half = SLOPE_HALF as isize;
    let mut raw = vec![0.0; range.len()];
    let inside = range.start.max(half)..range.end.min(lead.len() as isize - half);
    if !inside.is_empty() {
        let (earlier, later) = (
            &lead[(inside.start - half) as usize..],
            &lead[(inside.start + half) as usize..],
        );
        let known = &mut raw[(inside.start - range.start) as usize..][..inside.len()];
        for ((slope, from), to) in known.iter_mut().zip(earlier).zip(later) {
            *slope = if (to - from).is_nan() { 0.0 } else { to - from };
        }
    }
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
    let mut usual_energies = vec![f32::MIN_POSITIVE; cycles.len()];
    let mut power_against_qrs = 0.0;
    for lead in template.usable() {
        let usual = &wide_slopes(&template.leads[lead])[reach..][..len];
        // In a printout each beat has only some of the leads.
        let beats: Vec<(usize, Vec<f32>)> = (0..cycles.len())
            .filter(|&cycle| !cycles[cycle].leads[lead][CENTRE].is_nan())
            .map(|cycle| (cycle, wide_slopes(&cycles[cycle].leads[lead])))
            .collect();
        let energy = dot(usual, usual);
        let qrs_power = template.sizes[lead].powi(2);

        let residual = |beat: &[f32]| sum_of_pairs(&beat[reach..][..len], usual, |a, b| (a - b) * (a - b));
        let noise = median(beats.iter().map(|(_, beat)| residual(beat))).unwrap_or(0.0);
        let weight = template.weights[lead] / (noise + MIN_NOISE_SHARE * energy + MIN_QRS_NOISE_SHARE * qrs_power);

        power_against_qrs += template.weights[lead] * energy / len as f32 / qrs_power;
        for (cycle, beat) in beats {
            let in_place = &beat[reach..][..len];
            usual_energies[cycle] += weight * energy;
            energies[cycle] += weight * dot(in_place, in_place);
            add_lagged_dots(&mut products[cycle], &beat, usual, weight);
        }
    }

    let fit = |(cycle, products): (usize, Vec<f32>)| {
        let peak = peak_position(&products).unwrap_or(reach as f32);
        let usual_energy = usual_energies[cycle];
        Fit {
            shift: peak - reach as f32,
            size: products[peak.round() as usize] / usual_energy,
            size_in_place: products[reach] / usual_energy,
            energy: energies[cycle] / usual_energy,
        }
    };
    let fits = products.into_iter().enumerate().map(fit).collect();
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
pub(super) fn p_shifts(template: &Template, waves: &Delineation, cycles: &[Cycle]) -> Result<Vec<Option<f32>>, NoP> {
    if cycles.len() < MIN_P_BEATS {
        return Err(NoP::FewBeats);
    }
    let wave = waves.p.start - P_MARGIN..waves.p.end + P_MARGIN;
    let (fits, size) = fits(template, cycles, wave, P_SHIFT, waves.qrs.start);
    let trust = consistency(&fits, |fit| fit.size);
    // Given a shift, one fibrillatory wave fits another.
    let agreement = consistency(&fits, |fit| fit.size_in_place);
    check_p(template, waves, cycles, size, agreement)?;

    // In noise a beat's own evidence is weak, and it follows its neighbours.
    let shift = |fit: &Fit| (fit.size > MIN_P_SHARE * trust).then_some(fit.shift * trust);
    Ok(fits.iter().map(shift).collect())
}

/// Whether the best place for a P wave holds one. The beats' `agreement` is on what they have there.
fn check_p(template: &Template, waves: &Delineation, cycles: &[Cycle], size: f32, agreement: f32) -> Result<(), NoP> {
    let irregularity = (typical_change(cycles) / IRREGULAR).min(1.0);
    let [in_steady, in_irregular] = MIN_P_EVIDENCE;
    let probability = if agreement >= CLEAR_AGREEMENT && follows_rest(template, waves) {
        waves.p_probability.max(CLEAR_PROBABILITY)
    } else {
        waves.p_probability
    };
    let evidence = probability * agreement;
    let lacks_evidence = evidence < in_steady + irregularity * (in_irregular - in_steady);
    let needed_probability = if template.intervals.before < FLUTTER_INTERVAL && evidence < MIN_FAST_P_EVIDENCE {
        MIN_FAST_P_PROBABILITY
    } else {
        MIN_P_PROBABILITY
    };

    if lacks_evidence && irregularity > 0.5 {
        Err(if evidence < in_steady {
            NoP::Irregular
        } else {
            NoP::Doubtful
        })
    } else if waves.p.is_empty() || size < MIN_P_SIZE || agreement < MIN_P_AGREEMENT {
        Err(NoP::Unseen)
    } else if is_spike(template, waves) {
        Err(NoP::Spike)
    } else if probability < needed_probability {
        Err(NoP::Flutter)
    } else if lacks_evidence {
        Err(NoP::Unseen)
    } else {
        Ok(())
    }
}

/// The median log ratio of successive intervals. Where they are enough, only those among these beats count, so that
/// ectopic ones do not make a sinus rhythm irregular.
fn typical_change(cycles: &[Cycle]) -> f32 {
    let change = |cycle: &Cycle| Some((cycle.after? / cycle.before?).ln().abs());
    let among_them: Vec<f32> = cycles
        .array_windows()
        .filter(|[last, cycle, next]| last.beat + 1 == cycle.beat && cycle.beat + 1 == next.beat)
        .filter_map(|[_, cycle, _]| change(cycle))
        .collect();
    let typical = if among_them.len() >= MIN_CHANGES {
        median(among_them)
    } else {
        median(cycles.iter().filter_map(change))
    };
    typical.unwrap_or(0.0)
}

fn follows_rest(template: &Template, waves: &Delineation) -> bool {
    let movement = |samples: Range<usize>| -> f32 {
        let in_lead = |lead: usize| span(&template.leads[lead][samples.clone()]) / template.sizes[lead];
        template.usable().into_iter().map(in_lead).sum()
    };
    let [onset, end] = [waves.p.start, waves.p.end].map(|position| position as usize);
    REST <= onset && onset < end && movement(onset - REST..onset) < REST_SHARE * movement(onset..end)
}

fn is_spike(template: &Template, waves: &Delineation) -> bool {
    let steepest = |lead: &[f32], wave: &Range<f32>| {
        lead[wave.start as usize..=wave.end.max(wave.start) as usize]
            .windows(2)
            .fold(0.0_f32, |steepest, pair| steepest.max((pair[1] - pair[0]).abs()))
    };
    let leads = template
        .leads
        .iter()
        .zip(&template.weights)
        .filter(|(_, weight)| **weight > 0.0);
    median(leads.map(|(lead, _)| steepest(lead, &waves.p) / steepest(lead, &waves.qrs))) > Some(SPIKE_STEEPNESS)
}

/// The same, if most of the cycles have the template's P wave.
pub(super) fn usual_p_shifts(
    template: &Template,
    waves: &Delineation,
    cycles: &[Cycle],
) -> Result<Vec<Option<f32>>, NoP> {
    let shifts = p_shifts(template, waves, cycles)?;
    if 2 * shifts.iter().flatten().count() > cycles.len() {
        Ok(shifts)
    } else {
        Err(NoP::Unseen)
    }
}

/// For each cycle, how far its T wave lies from the template's.
pub(super) fn t_shifts(template: &Template, waves: &Delineation, cycles: &[Cycle]) -> Vec<f32> {
    if waves.t.is_empty() {
        return vec![0.0; cycles.len()];
    }
    let last = waves.t.end + T_SHIFT as f32;
    let (fits, _) = fits(template, cycles, waves.t.clone(), T_SHIFT, last);
    let trust = consistency(&fits, |fit| fit.size_in_place);
    fits.iter()
        .map(|fit| if fit.size > 0.0 { fit.shift * trust } else { 0.0 })
        .collect()
}
