//! How usable each lead is, window by window.

use std::ops::Range;

use multiversion::multiversion;

use crate::Result;
use crate::dsp::medians::column_medians;
use crate::dsp::stats::{extremes, mean, median};
use crate::dsp::{dots, fir, gaps, lanes, sum_of_pairs};
use crate::methods::shared::working::{FLAT_S, Working};
use crate::signal::{Beat, BeatClass, LeadSet, Species, runs};

const RATE_HZ: f64 = 250.0;
/// Beats are compared from their PR segment into their T wave.
const BEFORE: usize = (0.1 * RATE_HZ) as usize;
const AFTER: usize = (0.2 * RATE_HZ) as usize;
/// What is slower than this is baseline, and no part of the comparison.
const BASELINE_HALF: usize = (0.3 * RATE_HZ) as usize;
/// A lead that stays at its extreme for this long, and at least this many samples, is at a limit. A
/// smooth peak stays for less, unless it is only a few steps high.
const CLIPPED_S: f64 = 0.012;
const MIN_CLIPPED_SAMPLES: usize = 3;
const MIN_CLIPPED_STEPS: f64 = 100.0;
/// A clipped run is entered by a jump of more than one step.
const MIN_ENTRY_STEPS: f64 = 1.5;
/// The median of n beats has about this much, over n, of the noise power of one.
const MEDIAN_NOISE_POWER: f32 = 1.4;

/// One beat in one lead.
type Cut = [f32; BEFORE + AFTER];

/// One lead in one window. The shares are of its recorded samples.
pub(crate) struct Quality {
    /// The index of the lead within its set.
    pub lead: usize,
    pub samples: Range<u64>,
    pub invalid: f32,
    pub flat: f32,
    pub clipped: f32,
    /// The samples that are no filler, where most leads have some filler; otherwise all.
    pub recorded: Range<u64>,
    /// The number of beats that could be compared.
    pub beats: usize,
    /// The RMS by which a typical beat differs from the median one, in millivolts.
    pub noise: Option<f32>,
    /// The correlation of a typical beat with the median of the others.
    pub agreement: Option<f32>,
}

/// The quality of all leads in each window. The windows are equal, and about `window_s` long.
pub(crate) fn assess(leads: &LeadSet, beats: &[Beat], species: Species, window_s: f64) -> Result<Vec<Quality>> {
    let working = Working::new(leads, species, RATE_HZ)?;
    let count = ((leads.len as f64 / leads.fs / window_s).round() as u64).max(1);
    let border = |window: u64| (u128::from(window) * u128::from(leads.len) / u128::from(count)) as u64;

    // One lead that starts late or ends early has come off. Most leads do so in a padded record and in a printout.
    let whole = 0..leads.len;
    let is_padded = 2 * working.recorded.iter().filter(|&span| *span != whole).count() > leads.count();

    let mut qualities = Vec::new();
    for samples in (0..count).map(|window| border(window)..border(window + 1)) {
        for (lead, span) in working.recorded.iter().enumerate() {
            let inside = samples.start.max(span.start)..samples.end.min(span.end);
            let recorded = if is_padded && !inside.is_empty() {
                inside
            } else {
                samples.clone()
            };
            let faults = Faults::of(
                &leads.read(lead, recorded.clone())?,
                leads.fs,
                leads.step(lead),
                species,
            );
            let cuts = cut_beats(&working, lead, beats, &recorded)?;
            let (noise, agreement) = compare_beats(&cuts).unzip();
            qualities.push(Quality {
                lead,
                samples: samples.clone(),
                recorded,
                beats: cuts.len(),
                invalid: faults.invalid,
                flat: faults.flat,
                clipped: faults.clipped,
                noise,
                agreement,
            });
        }
    }
    Ok(qualities)
}

/// The beats in a window, but for the ventricular ones, which differ without any noise.
fn comparable_beats<'a>(beats: &'a [Beat], window: &Range<u64>) -> impl Iterator<Item = &'a Beat> {
    let first = beats.partition_point(|beat| beat.sample < window.start);
    let end = beats.partition_point(|beat| beat.sample < window.end);
    beats[first..end]
        .iter()
        .filter(|beat| beat.class != BeatClass::Ventricular)
}

/// The shares of a window's samples that have each fault.
struct Faults {
    invalid: f32,
    flat: f32,
    clipped: f32,
}

impl Faults {
    fn of(values: &[f32], fs: f64, step: f64, species: Species) -> Self {
        let shortest_flat = ((FLAT_S / species.tempo() * fs) as usize).min(values.len());
        let shortest_clipped = ((CLIPPED_S / species.tempo() * fs).ceil() as usize).max(MIN_CLIPPED_SAMPLES);

        let invalid = values.iter().filter(|value| value.is_nan()).count();
        let invalid_or_flat: usize = gaps::find(values, shortest_flat).iter().map(Range::len).sum();
        let share = |count: usize| count as f32 / values.len() as f32;
        Self {
            invalid: share(invalid),
            flat: share(invalid_or_flat - invalid),
            clipped: share(clipped(values, shortest_clipped..shortest_flat, step)),
        }
    }
}

/// The samples in runs of a length in `lengths` at the highest or lowest value, which a jump of more than a step enters.
fn clipped(values: &[f32], lengths: Range<usize>, step: f64) -> usize {
    let (low, high) = extremes(values);
    if f64::from(high - low) < MIN_CLIPPED_STEPS * step {
        return 0;
    }

    let are_extreme: Vec<bool> = values.iter().map(|&value| (value == low) | (value == high)).collect();
    let mut count = 0;
    for Range { mut start, end } in runs(&are_extreme) {
        for run in values[start..end].chunk_by(|a, b| a == b) {
            let is_entered = start > 0 && f64::from((run[0] - values[start - 1]).abs()) > MIN_ENTRY_STEPS * step;
            if is_entered && lengths.contains(&run.len()) {
                count += run.len();
            }
            start += run.len();
        }
    }
    count
}

/// The noise and the agreement. Odd beats are compared with the median of the even ones and the
/// reverse, since a beat always agrees with a median that it is part of.
fn compare_beats(cuts: &[Cut]) -> Option<(f32, f32)> {
    let median_of_every_second = |first: usize| {
        let rows: Vec<_> = cuts.iter().skip(first).step_by(2).map(|cut| (0, &cut[..])).collect();
        (!rows.is_empty()).then(|| column_medians(&rows, BEFORE + AFTER))
    };
    let odd_then_even = [median_of_every_second(1)?, median_of_every_second(0)?];
    let pairs = cuts.iter().zip(odd_then_even.iter().cycle());
    let (powers, correlations): (Vec<f32>, Vec<f32>) = pairs.map(|(cut, usual)| compare(cut, usual)).unzip();

    let power = median(powers)?;
    let beats_in_median = cuts.len() as f32 / 2.0;
    let noise = (power / (1.0 + MEDIAN_NOISE_POWER / beats_in_median.max(MEDIAN_NOISE_POWER))).sqrt();

    Some((noise, median(correlations)?))
}

/// The samples around each beat that lies wholly within a window, without the baseline.
fn cut_beats(working: &Working, lead: usize, beats: &[Beat], window: &Range<u64>) -> Result<Vec<Cut>> {
    let range = working.position(window.start) as u64..working.len.min(working.position(window.end) as u64);
    let values = working.trace(lead, range.clone())?.values;
    let baseline = fir::moving_mean(&values, BASELINE_HALF);
    let level: Vec<f32> = values
        .iter()
        .zip(baseline)
        .map(|(value, baseline)| value - baseline)
        .collect();
    let cut = |beat: &Beat| -> Option<Cut> {
        let start = working.position(beat.sample) - range.start as f64 - BEFORE as f64;
        let whole = (start >= 0.0).then_some(start as usize)?;
        let fraction = (start - whole as f64) as f32;
        let around = level.get(whole..whole + BEFORE + AFTER + 1)?;
        Some(lanes(|i| around[i] + (around[i + 1] - around[i]) * fraction))
    };
    Ok(comparable_beats(beats, window).filter_map(cut).collect())
}

/// The mean square of a beat's difference from the usual one, and their correlation, which is 0 if either is flat.
#[multiversion(targets = "simd")]
fn compare(cut: &Cut, usual: &[f32]) -> (f32, f32) {
    let power = sum_of_pairs(cut, usual, |value, usual| (value - usual) * (value - usual)) / cut.len() as f32;

    let (cut_level, usual_level) = (mean(cut), mean(usual));
    let (a, b): (Cut, Cut) = (lanes(|i| cut[i] - cut_level), lanes(|i| usual[i] - usual_level));
    let [ab, aa, bb] = dots([(&a, &b), (&a, &a), (&b, &b)]);
    let correlation = ab / (aa.sqrt() * bb.sqrt());
    (power, if correlation.is_nan() { 0.0 } else { correlation })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::beats::detect;
    use crate::signal::Samples;
    use crate::simulate::{LeadName, Settings, Simulation};

    #[test]
    fn each_fault_shows_in_its_own_measure() {
        let settings = Settings {
            duration_s: 10.0,
            fs: 250.0,
            leads: vec![LeadName::II],
            ventricular: 0.2,
            ..Settings::clean()
        };
        let clean = Simulation::new(&settings, 1).samples().remove(0);
        let noise =
            |uv: f32| (0..2500_u32).map(move |i| uv / 1e3 * (f64::from(i).powi(2) * 0.37).sin() as f32 * 2_f32.sqrt());
        let changed = |change: &dyn Fn(usize, f32) -> f32| {
            clean
                .iter()
                .enumerate()
                .map(|(i, &value)| change(i, value))
                .collect::<Vec<_>>()
        };
        let values = [
            clean.clone(),
            changed(&|i, value| {
                if i < 500 {
                    f32::NAN
                } else if i < 1500 {
                    7.0
                } else {
                    value
                }
            }),
            changed(&|_, value| value.min(0.3)),
            clean
                .iter()
                .zip(noise(50.0))
                .map(|(value, noise)| value + noise)
                .collect(),
            noise(300.0).collect(),
        ];
        let signal = Samples::new(&values, 250.0);
        let leads = LeadSet::select(&signal, &[]).unwrap();
        let beats = detect(&leads, Species::Human).unwrap();
        let found = assess(&leads, &beats, Species::Human, 10.0).unwrap();
        let [good, dead, cut, noisy, hiss] = &found[..] else {
            panic!("one window of five leads")
        };
        assert!(
            [good.invalid, good.flat, good.clipped] == [0.0; 3]
                && good.agreement > Some(0.98)
                && good.noise < Some(0.02)
        );
        assert_eq!([dead.invalid, dead.flat], [0.2, 0.4]);
        assert!(cut.clipped > 0.02, "{}", cut.clipped);
        assert!((noisy.noise.unwrap() - 0.045).abs() < 0.012, "{:?}", noisy.noise);
        assert!(hiss.agreement < Some(0.3), "{:?}", hiss.agreement);
    }
}
