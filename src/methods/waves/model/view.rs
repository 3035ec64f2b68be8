//! What the network sees of a median cycle, and what its outputs mean. Model files depend on all of it.

use super::boundary::{BOUNDARIES, Boundary};
use crate::dsp::fir;
use crate::dsp::stats::{extremes, span};
use crate::learn::sequences::{BLOCK, CHANNELS, Sequences, Step};
use crate::methods::shared::cycles::{CENTRE, LEN, QRS, RATE_HZ, samples};

/// A step of the network holds this many samples. Its outputs are those of each boundary at each of them.
const STEP: usize = CHANNELS / BOUNDARIES;
const STEPS: usize = LEN / STEP / BLOCK * BLOCK;
/// The SD of the Gaussian under which the slopes of P and T are taken.
const SLOW_WIDTH: f32 = samples(0.008) as f32;
/// The sizes at which a level and the slopes are half saturated, in QRS complexes and samples: those of a T wave, of
/// a P wave's flank, and of a Q wave's.
const USUAL_LEVEL: f32 = 0.12;
const USUAL_SLOW_SLOPE: f32 = 0.006;
const USUAL_FAST_SLOPE: f32 = 0.03;
/// Times saturate alike.
const USUAL_TIME_S: f32 = 0.3;
const USUAL_QRS_TIME_S: f32 = 0.06;
/// No sample is less likely than the likeliest by more than this, as a logarithm.
const LEAST_LOG_ODDS: f32 = 20.0;
/// The interval to a neighbour that is not known.
const LONG_INTERVAL: f32 = samples(1.2) as f32;

/// The intervals from the beat before and to the one after, in samples.
#[derive(Clone, Copy)]
pub(crate) struct Intervals {
    pub before: f32,
    pub after: f32,
}

impl Intervals {
    pub fn new(before: Option<f32>, after: Option<f32>) -> Self {
        Self {
            before: before.or(after).unwrap_or(LONG_INTERVAL),
            after: after.or(before).unwrap_or(LONG_INTERVAL),
        }
    }

    /// Where a sample lies among the beats: at two scales from this one, from the last one by Bazett's scale, and
    /// before the next.
    fn timing(self, sample: usize) -> [f32; STEP] {
        let [time, before, after] =
            [sample as f32 - CENTRE as f32, self.before, self.after].map(|samples| samples / RATE_HZ as f32);
        let (since_last, to_next) = if time < 0.0 {
            (time + before, -time)
        } else {
            (time, after - time)
        };
        let corrected = since_last / before.sqrt();
        [
            saturated(time, USUAL_TIME_S),
            saturated(time, USUAL_QRS_TIME_S),
            saturated(corrected - USUAL_TIME_S, USUAL_TIME_S),
            saturated(to_next - USUAL_TIME_S, USUAL_TIME_S),
        ]
    }
}

/// From -1 to 1, so that a small wave shows beside a large one.
fn saturated(value: f32, usual: f32) -> f32 {
    value / (usual + value.abs())
}

/// A lead in units of its QRS complex, so that its gain does not show.
pub(super) fn in_complexes(lead: &[f32]) -> Vec<f32> {
    let size = span(&lead[QRS]).max(f32::MIN_POSITIVE);
    lead.iter().map(|value| value / size).collect()
}

/// The same with the complex's largest deflection upwards. The network has learnt both polarities, but does not answer
/// exactly alike to them.
pub(super) fn upright(lead: &[f32]) -> Vec<f32> {
    let (lowest, highest) = extremes(&lead[QRS]);
    let sign = (highest + lowest).signum();
    in_complexes(lead).into_iter().map(|value| sign * value).collect()
}

/// The weighted root mean square of the leads' slopes.
fn speed(slopes: &[Vec<f32>], shares: &[f32]) -> Vec<f32> {
    let mut powers = vec![0.0; LEN];
    for (slopes, share) in slopes.iter().zip(shares) {
        for (power, slope) in powers.iter_mut().zip(slopes) {
            *power += share * slope * slope;
        }
    }
    powers.into_iter().map(f32::sqrt).collect()
}

/// The network's input for some leads of a cycle, which are [`in_complexes`] and count by `shares`.
pub(super) fn input(levels: &[Vec<f32>], shares: &[f32], intervals: Intervals) -> Sequences {
    let slopes = |taps: &[f32]| -> Vec<Vec<f32>> { levels.iter().map(|lead| fir::filter(lead, taps)).collect() };
    let [_, slow_taps] = fir::gaussian(SLOW_WIDTH);
    let slow = slopes(&slow_taps);
    let fast = slopes(&[-0.5, 0.0, 0.5]);

    let mut common = [[0.0; CHANNELS]; STEPS];
    fill(&mut common, 0, &speed(&slow, shares), USUAL_SLOW_SLOPE);
    fill(&mut common, 1, &speed(&fast, shares), USUAL_FAST_SLOPE);
    for (index, step) in common.iter_mut().enumerate() {
        step[2 * STEP..3 * STEP].copy_from_slice(&intervals.timing(index * STEP));
    }

    let mut input = Sequences::zeros(levels.len(), STEPS);
    for lead in 0..levels.len() {
        let steps = input.get_mut(lead);
        steps.copy_from_slice(&common);
        fill(steps, 3, &levels[lead], USUAL_LEVEL);
        fill(steps, 4, &slow[lead], USUAL_SLOW_SLOPE);
        fill(steps, 5, &fast[lead], USUAL_FAST_SLOPE);
    }
    input
}

/// Puts a value for each sample into one group of channels.
fn fill(steps: &mut [Step], group: usize, values: &[f32], usual: f32) {
    for (step, values) in steps.iter_mut().zip(values.as_chunks::<STEP>().0) {
        step[group * STEP..][..STEP].copy_from_slice(&values.map(|value| saturated(value, usual)));
    }
}

/// The step and the channel that speak of a boundary at a sample.
pub(super) fn output_index(boundary: Boundary, sample: usize) -> (usize, usize) {
    (sample / STEP, boundary as usize * STEP + sample % STEP)
}

/// The probability of a boundary at each sample of its range. What they lack of 1 is that of its absence.
pub(super) fn probabilities(outputs: &[Step], boundary: Boundary) -> Vec<f32> {
    let log_odds = |sample: usize| {
        let (step, channel) = output_index(boundary, sample);
        outputs[step][channel]
    };
    let mut values: Vec<f32> = boundary.range().map(log_odds).collect();
    let absence = if boundary.is_optional() { 0.0 } else { f32::MIN };

    let highest = values.iter().copied().fold(absence, f32::max);
    // Smaller numbers would be subnormal in products, which is slow.
    let least = (-LEAST_LOG_ODDS).exp();
    for value in &mut values {
        let log_odds = *value - highest;
        *value = if log_odds > -LEAST_LOG_ODDS {
            log_odds.exp()
        } else {
            least
        };
    }
    let total = values.iter().sum::<f32>() + (absence - highest).exp();
    for value in &mut values {
        *value /= total;
    }
    values
}
