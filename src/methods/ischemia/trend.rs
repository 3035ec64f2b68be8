//! Follows a level over time, and smooths it.
//!
//! Times are an adult's seconds and levels millivolts. All series have one value for each [`STEP_S`].

use crate::dsp::fir;
use crate::dsp::medians::running_median;
use crate::dsp::stats::MAD_OF_UNIT_NORMAL;

pub(crate) const STEP_S: f64 = 2.0;
/// A beat is judged against the median of 21, and its noise is that of 21.
const NEIGHBOURS: usize = 10;
/// A beat further from that median than this many median deviations is pulled in to it.
const OUTLIER_DEVIATIONS: f32 = 3.0;
/// No beat is trusted beyond this, which is a step of the usual Holter recorder.
const LEAST_NOISE_MV: f32 = 0.005;
/// The SD of the Gaussian that averages the beats: an episode of 30 s keeps nine tenths of its height.
pub(super) const SMOOTHING_S: f32 = 8.0;
/// From this standard error to twice it, the Gaussian widens to this SD: in noise, detail is lost anyway.
const QUIET_ERROR_MV: f32 = 0.008;
const NOISY_SMOOTHING_S: f32 = 18.0;
/// Fewer beats than one in this time are too few to go on.
const SPARSEST_BEATS_S: f32 = 4.0;

/// A level's course. NaN where there are no beats.
pub(crate) struct Course {
    pub smooth: Vec<f32>,
    /// The standard error of `smooth`.
    pub error: Vec<f32>,
    /// The median of the beats nearby, which keeps a step sharp.
    pub(super) sharp: Vec<f32>,
}

pub(crate) fn step_of(time: f64) -> usize {
    (time / STEP_S).round() as usize
}

impl Course {
    /// From the times and values of the beats. Each counts by the inverse of the noise power around it.
    pub fn of(times: &[f64], values: &[f32], steps: usize) -> Self {
        let bins = Bins::of(times, values, steps);

        let blend = |(narrow, wide): (Average, Average)| {
            let share = (narrow.error / QUIET_ERROR_MV - 1.0).clamp(0.0, 1.0);
            let level = narrow.level + share * (wide.level - narrow.level);
            let error = narrow.error + share * (wide.error - narrow.error);
            (level, error)
        };
        let narrow = bins.averages(SMOOTHING_S);
        let wide = bins.averages(NOISY_SMOOTHING_S);
        let (smooth, error) = narrow.zip(wide).map(blend).unzip();
        Self {
            smooth,
            error,
            sharp: bins.medians,
        }
    }
}

/// The beats of each step.
struct Bins {
    weighted_sums: Vec<f32>,
    weights: Vec<f32>,
    counts: Vec<f32>,
    /// The running median at the step's last beat.
    medians: Vec<f32>,
}

/// A weighted mean of beats, and its standard error.
struct Average {
    level: f32,
    error: f32,
}

impl Bins {
    fn of(times: &[f64], values: &[f32], steps: usize) -> Self {
        let medians = running_median(values, NEIGHBOURS);
        let distance = |(value, usual): (&f32, &f32)| (value - usual).abs();
        let distances: Vec<f32> = values.iter().zip(&medians).map(distance).collect();
        let deviations = running_median(&distances, NEIGHBOURS);

        let mut bins = Self {
            weighted_sums: vec![0.0; steps],
            weights: vec![0.0; steps],
            counts: vec![0.0; steps],
            medians: vec![f32::NAN; steps],
        };
        for (beat, (&time, value)) in times.iter().zip(values).enumerate() {
            if value.is_nan() {
                continue;
            }
            let usual = medians[beat];
            let deviation = deviations[beat].max(LEAST_NOISE_MV);
            let weight = (MAD_OF_UNIT_NORMAL / deviation).powi(2);
            let leeway = OUTLIER_DEVIATIONS * deviation;

            let step = step_of(time).min(steps - 1);
            bins.weighted_sums[step] += weight * value.clamp(usual - leeway, usual + leeway);
            bins.weights[step] += weight;
            bins.counts[step] += 1.0;
            bins.medians[step] = usual;
        }
        bins
    }

    /// At each step, the average under a Gaussian of this SD.
    fn averages(&self, width_s: f32) -> impl Iterator<Item = Average> + use<> {
        let [gaussian, _] = fir::gaussian(width_s / STEP_S as f32);
        let squared_gaussian: Vec<f32> = gaussian.iter().map(|tap| tap * tap).collect();
        let variances = fir::filter(&self.weights, &squared_gaussian);
        let sums = fir::filter(&self.weighted_sums, &gaussian);
        let weights = fir::filter(&self.weights, &gaussian);
        let counts = fir::filter(&self.counts, &gaussian);

        (0..self.counts.len()).map(move |step| {
            let has_enough_beats = counts[step] > STEP_S as f32 / SPARSEST_BEATS_S;
            let weight = if has_enough_beats { weights[step] } else { f32::NAN };
            Average {
                level: sums[step] / weight,
                error: variances[step].sqrt() / weight,
            }
        })
    }
}
