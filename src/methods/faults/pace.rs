//! How sharp, frequent and tall a signal's complexes are, without trusting its rate or its unit.
//!
//! A beat detector looks for complexes of a human's width, so it cannot say that they are five times too short. Here
//! each lead is compared with its neighbours at many distances. The distance at which peaks stand out most is the
//! complexes' width, and the kurtosis there is about the number of such widths in a cycle.

use std::ops::Range;

use multiversion::multiversion;

use crate::Result;
use crate::dsp::stats::{extremes, largest, median};
use crate::dsp::{argmax, dot, gaps, sum_of_pairs};
use crate::methods::shared::padding::recorded;
use crate::methods::shared::working::FLAT_S;
use crate::signal::LeadSet;

/// In samples, half an octave apart.
const DISTANCES: [usize; 16] = [1, 2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 91, 128, 181, 256];
/// A stretch must be this many times as long as a distance.
const MIN_DISTANCES: usize = 8;
const MIN_SAMPLES: usize = 100;
/// Of a long record, this many samples from its middle are looked at.
const MAX_SAMPLES: u64 = 1 << 14;
/// The width is a mean of the distances, each weighted by this power of how far peaks stand out at it.
const WEIGHT_POWER: i32 = 8;
/// In PTB-XL, Chapman and PTB records, a cycle lasts this many times the width and the kurtosis, within about 15%.
const CYCLE_FACTOR: f32 = 1.65;
/// A complex's whole height shows at an octave above its width.
const HEIGHT_STEPS: usize = 2;

/// Each is the median of the leads'. Times are by the stated rate, and voltages by the stated unit.
pub(super) struct Pace {
    /// About a quarter of the QRS duration: 16 to 35 ms for a narrow complex, and up to 100 ms for a wide one.
    pub width_s: f32,
    pub cycle_s: f32,
    /// 3 for noise, 5 to 50 for complexes, and more for a pacemaker's spikes.
    pub kurtosis: f32,
    pub height_mv: f32,
    pub tallest_mv: f32,
    /// How many leads have a signal.
    pub leads: usize,
}

/// The width is in samples.
struct LeadPace {
    width: f32,
    kurtosis: f32,
    height_mv: f32,
}

impl Pace {
    /// `None` when no lead has a signal.
    pub fn of(leads: &LeadSet) -> Result<Option<Self>> {
        let mut paces = Vec::new();
        for lead in (0..leads.count()).filter(|&lead| !leads.lead(lead).derived) {
            let Range { start, end } = recorded(leads, lead)?;
            let start = start + (end - start).saturating_sub(MAX_SAMPLES) / 2;
            let values = leads.read(lead, start..end.min(start + MAX_SAMPLES))?;
            paces.extend(LeadPace::of(&live_samples(values, leads.fs)));
        }

        let typical = |measure: fn(&LeadPace) -> f32| median(paces.iter().map(measure)).unwrap_or(f32::NAN);
        let heights: Vec<f32> = paces.iter().map(|pace| pace.height_mv).collect();
        Ok((!paces.is_empty()).then(|| Self {
            width_s: typical(|pace| pace.width) / leads.fs as f32,
            cycle_s: CYCLE_FACTOR * typical(|pace| pace.width * pace.kurtosis) / leads.fs as f32,
            kurtosis: typical(|pace| pace.kurtosis),
            height_mv: typical(|pace| pace.height_mv),
            tallest_mv: largest(&heights),
            leads: paces.len(),
        }))
    }
}

/// The longest stretch that is neither invalid nor flat. Single invalid samples are bridged.
fn live_samples(mut values: Vec<f32>, fs: f64) -> Vec<f32> {
    let flat_len = ((FLAT_S * fs) as usize).min(values.len() / MIN_DISTANCES).max(2);
    let (long, short): (Vec<_>, Vec<_>) = gaps::find(&values, flat_len)
        .into_iter()
        .partition(|gap| gap.len() >= flat_len);
    gaps::bridge(&mut values, &short);

    let starts = std::iter::once(0).chain(long.iter().map(|gap| gap.end));
    let ends = long.iter().map(|gap| gap.start).chain([values.len()]);
    let longest = starts
        .zip(ends)
        .map(|(start, end)| start..end)
        .max_by_key(ExactSizeIterator::len);
    let longest = longest.unwrap_or_default();
    values.truncate(longest.end);
    values.drain(..longest.start);
    values
}

/// The square of how far samples stand out from those at a distance to either side. A long distance needs few.
#[multiversion(targets = "simd")]
fn square_peaks(values: &[f32], distance: usize, squares: &mut Vec<f32>) {
    let step = (distance / 3).max(1);
    let count = (values.len() - 2 * distance).div_ceil(step);
    squares.resize(count, 0.0);
    let around = [0, distance, 2 * distance].map(|start| &values[start..]);
    // The short steps are most of the work, and vectorise when they are constants.
    let done = match step {
        1 => square_close_peaks::<1>(around, squares),
        2 => square_close_peaks::<2>(around, squares),
        3 => square_close_peaks::<3>(around, squares),
        _ => 0,
    };
    for (index, square) in squares.iter_mut().enumerate().skip(done) {
        *square = squared_peak(around.map(|values| values[index * step]));
    }
}

#[inline(always)]
fn squared_peak([before, here, after]: [f32; 3]) -> f32 {
    (here - (before + after) / 2.0).powi(2)
}

/// Returns how many it has filled in: all that have a whole step after them.
#[inline(always)]
fn square_close_peaks<const STEP: usize>(around: [&[f32]; 3], squares: &mut [f32]) -> usize {
    let count = around[2].len() / STEP;
    let [before, here, after] = around.map(|values| &values.as_chunks::<STEP>().0[..count]);
    for (index, square) in squares[..count].iter_mut().enumerate() {
        *square = squared_peak([before[index][0], here[index][0], after[index][0]]);
    }
    count
}

/// The means of some squares, and of their squares.
#[multiversion(targets = "simd")]
fn second_and_fourth_moments(squares: &[f32]) -> [f32; 2] {
    let sums = [sum_of_pairs(squares, squares, |a, _| a), dot(squares, squares)];
    sums.map(|sum| sum / squares.len() as f32)
}

impl LeadPace {
    fn of(values: &[f32]) -> Option<Self> {
        let (lowest, highest) = extremes(values);
        if values.len() < MIN_SAMPLES || lowest >= highest {
            return None;
        }
        // At a size of 1, fourth powers are within range whatever the unit.
        let size = highest - lowest;
        let values: Vec<f32> = values.iter().map(|value| value / size).collect();
        let distances = &DISTANCES[..DISTANCES.partition_point(|distance| distance * MIN_DISTANCES < values.len())];

        let (mut prominences, mut kurtoses) = (Vec::new(), Vec::new());
        let mut squares = Vec::new();
        for &distance in distances {
            square_peaks(&values, distance, &mut squares);
            let [second, fourth] = second_and_fourth_moments(&squares);
            prominences.push(fourth.sqrt().sqrt() / (distance as f32).sqrt());
            kurtoses.push(fourth / (second * second));
        }
        let best = argmax(prominences.iter().copied())?;

        let (mut sum, mut total) = (0.0, 0.0);
        for (&distance, prominence) in distances.iter().zip(&prominences) {
            let weight = (prominence / prominences[best]).powi(WEIGHT_POWER);
            sum += weight * (distance as f32).ln();
            total += weight;
        }
        let across = distances[(best + HEIGHT_STEPS).min(distances.len() - 1)];
        square_peaks(&values, across, &mut squares);
        Some(Self {
            width: (sum / total).exp(),
            kurtosis: kurtoses[best],
            height_mv: size * largest(&squares).sqrt(),
        })
    }
}
