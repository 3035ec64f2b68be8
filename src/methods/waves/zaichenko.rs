//! The P, Q, R, S and T points of Zaichenko et al. (St. Petersburg Polytech. Univ. J. Phys. Math. 16(3.2), 2023).
//!
//! A peak more than three standard deviations above the baseline is a P, R or T wave, and the
//! troughs beside R are Q and S. One lead and one beat are looked at, and nothing is smoothed.
//!
//! Where the paper is silent:
//! - It takes the candidates for R from a QRS detector; here they are the beats given.
//! - The baseline and its standard deviation are those of the densest half of the amplitudes in
//!   the surrounding ten seconds, since the waves themselves would raise a plain one above P and T.
//! - Of several peaks in the place of one wave, the highest is taken.

use crate::Result;
use crate::dsp::argmax;
use crate::dsp::stats::MAD_OF_UNIT_NORMAL;
use crate::methods::waves::Marks;
use crate::signal::{Beat, LeadSet, Species};

const DEVIATIONS: f32 = 3.0;
const CONTEXT_S: f64 = 10.0;
/// For an adult: how far R, then Q and S, lie from the beat; and where P and T are looked for.
const R_REACH_S: f64 = 0.06;
const TROUGH_REACH_S: f64 = 0.06;
const P_PLACE_S: [f64; 2] = [-0.3, -0.08];
const T_PLACE_S: [f64; 2] = [0.12, 0.5];

/// Gives `sink` the points of all beats and leads, in order and ten seconds at a time.
pub(crate) fn points(
    leads: &LeadSet,
    beats: &[Beat],
    species: Species,
    mut sink: impl FnMut(Vec<Marks>) -> Result<()>,
) -> Result<()> {
    let samples = |seconds: f64| (seconds * leads.fs / species.tempo()).round() as i64;
    let mut first = 0_usize;
    for run in beats
        .chunk_by(|a, b| a.sample / samples(CONTEXT_S).max(1) as u64 == b.sample / samples(CONTEXT_S).max(1) as u64)
    {
        let start = run[0].sample.saturating_add_signed(samples(-1.0));
        let range = start..leads.len.min(run[run.len() - 1].sample + samples(1.0) as u64 + 1);
        let mut all = Vec::new();
        for lead in 0..leads.count() {
            let values = leads.read(lead, range.clone())?;
            let (baseline, deviation) = densest_half(&values);
            // The most extreme tip between two offsets from `at` that stands out by `needed`.
            let tip = |at: u64, [from, to]: [i64; 2], sign: f32, needed: f32| {
                let index = |offset: i64| {
                    ((at - start).saturating_add_signed(offset) as usize).clamp(1, values.len().max(2) - 1)
                };
                let height = |i: usize| sign * (values[i] - baseline);
                let is_tip = |i: usize| height(i) > needed && height(i) >= height(i - 1) && height(i) >= height(i + 1);
                let best =
                    index(from) + argmax((index(from)..index(to)).map(|i| if is_tip(i) { height(i) } else { 0.0 }))?;
                is_tip(best).then_some(start + best as u64)
            };
            for (beat, Beat { sample, .. }) in (first..).zip(run) {
                let peak = |place: [i64; 2]| tip(*sample, place, 1.0, DEVIATIONS * deviation);
                let interval =
                    |other: Option<&Beat>| other.map_or(i64::MAX / 2, |other| other.sample.abs_diff(*sample) as i64);
                let (before, after) = (interval(beats.get(beat.wrapping_sub(1))), interval(beats.get(beat + 1)));
                let r = peak([-R_REACH_S, R_REACH_S].map(samples));
                let trough = |place: [f64; 2]| tip(r?, place.map(samples), -1.0, 0.0);
                // The first 60% of an interval are the T wave's, and the rest the P wave's.
                let p = peak([samples(P_PLACE_S[0]).max(-before / 5 * 2), samples(P_PLACE_S[1])]);
                let t = peak([samples(T_PLACE_S[0]), samples(T_PLACE_S[1]).min(after / 5 * 3)]);
                let deflections = [trough([-TROUGH_REACH_S, 0.0]), r, trough([0.0, TROUGH_REACH_S])];
                all.push(Marks {
                    beat,
                    lead,
                    p: [None, p, None],
                    qrs: [None, r, None],
                    t: [None, t, None],
                    deflections,
                });
            }
        }
        all.sort_by_key(|marks| (marks.beat, marks.lead));
        sink(all)?;
        first += run.len();
    }
    Ok(())
}

/// The centre of the shortest range with half the values, and the SD of a normal distribution with that range.
fn densest_half(values: &[f32]) -> (f32, f32) {
    let mut sorted: Vec<f32> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    sorted.sort_unstable_by(f32::total_cmp);
    let pairs = sorted.iter().zip(&sorted[sorted.len() / 2..]);
    let (low, high) = pairs
        .min_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0)))
        .unwrap_or((&0.0, &0.0));
    ((low + high) / 2.0, (high - low) / 2.0 / MAD_OF_UNIT_NORMAL)
}
