//! Heart rate variability in time, in frequency and in the Poincaré plot, as the Task Force of the
//! ESC and NASPE (1996) defines it.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use crate::dsp::spectrum::Welch;
use crate::dsp::spline::Natural;
use crate::dsp::stats::mean_and_variance;

const NN50_MS: f64 = 50.0;
/// At 360 Hz and others, a difference of exactly 50 ms must not tip over by rounding.
const ROUNDING_MS: f64 = 1e-6;
const RATE_HZ: f64 = 4.0;
const SEGMENT_S: f64 = 256.0;
const PADDED: usize = 4096;
/// The spline bridges ectopic beats, but no hole longer than this.
const MAX_HOLE_S: f64 = 8.0;
const VLF: Band = Band {
    hz: 0.0033..0.04,
    min_duration_s: 240.0,
};
const LF: Band = Band {
    hz: 0.04..0.15,
    min_duration_s: 110.0,
};
const HF: Band = Band {
    hz: 0.15..0.4,
    min_duration_s: 55.0,
};

struct Band {
    hz: Range<f64>,
    min_duration_s: f64,
}

/// An interval between two normal beats.
#[derive(Clone, Copy)]
pub(crate) struct Interval {
    pub end_s: f64,
    pub ms: f64,
    /// It starts where the one before it ends.
    pub is_adjacent: bool,
}

/// In milliseconds; each `None` where there are too few intervals for it.
#[derive(Default)]
pub(crate) struct Variability {
    pub mean: Option<f64>,
    pub sdnn: Option<f64>,
    pub rmssd: Option<f64>,
    pub sdsd: Option<f64>,
    /// A share of the differences.
    pub pnn50: Option<f64>,
    pub sd1: Option<f64>,
    pub sd2: Option<f64>,
    pub powers: Powers,
}

/// In ms^2; each `None` where no run of intervals is long enough for it.
#[derive(Default)]
pub(crate) struct Powers {
    pub vlf: Option<f64>,
    pub lf: Option<f64>,
    pub hf: Option<f64>,
}

impl Variability {
    pub fn of(intervals: &[Interval]) -> Self {
        let of_adjacent = |term: fn(f64, f64) -> f64| -> Vec<f64> {
            let pairs = intervals.array_windows().filter(|[_, later]| later.is_adjacent);
            pairs.map(|[earlier, later]| term(earlier.ms, later.ms)).collect()
        };
        let lengths: Vec<f64> = intervals.iter().map(|interval| interval.ms).collect();
        let differences = of_adjacent(|earlier, later| later - earlier);
        let squares = of_adjacent(|earlier, later| (later - earlier).powi(2));
        let along_identity = of_adjacent(|earlier, later| (earlier + later) / SQRT_2);
        let over_50_ms: Vec<f64> = differences
            .iter()
            .map(|difference| {
                if difference.abs() > NN50_MS + ROUNDING_MS {
                    1.0
                } else {
                    0.0
                }
            })
            .collect();

        let of_lengths = mean_and_variance(&lengths);
        let sdsd = sd(&differences);
        Self {
            mean: of_lengths.map(|[mean, _]| mean),
            sdnn: of_lengths.map(|[_, variance]| variance.sqrt()),
            rmssd: mean(&squares).map(f64::sqrt),
            sdsd,
            pnn50: mean(&over_50_ms),
            sd1: sdsd.map(|sdsd| sdsd / SQRT_2),
            sd2: sd(&along_identity),
            powers: powers(intervals),
        }
    }
}

/// `None` for fewer than two values, as the SD is.
fn mean(values: &[f64]) -> Option<f64> {
    mean_and_variance(values).map(|[mean, _]| mean)
}

fn sd(values: &[f64]) -> Option<f64> {
    mean_and_variance(values).map(|[_, variance]| variance.sqrt())
}

/// By Welch's method on the spline through the intervals.
fn powers(intervals: &[Interval]) -> Powers {
    let runs = || intervals.chunk_by(|earlier, later| later.end_s - earlier.end_s <= MAX_HOLE_S);
    let longest = runs().map(samples).max().unwrap_or(0);
    let len = longest.min((SEGMENT_S * RATE_HZ) as usize);
    let resolves = |band: &Band| len as f64 >= band.min_duration_s * RATE_HZ;
    if !resolves(&HF) {
        return Powers::default();
    }

    let mut welch = Welch::new(len, PADDED);
    for run in runs().filter(|run| samples(run) >= len) {
        add_segments(&mut welch, run, len);
    }

    let density = welch.density();
    let [vlf, lf, hf] = [VLF, LF, HF].map(|band| resolves(&band).then(|| power(&density, &band)));
    Powers { vlf, lf, hf }
}

/// The length of a run at [`RATE_HZ`].
fn samples(run: &[Interval]) -> usize {
    ((run[run.len() - 1].end_s - run[0].end_s) * RATE_HZ) as usize
}

/// Covers a run with segments of `len` samples that overlap by at least half.
fn add_segments(welch: &mut Welch, run: &[Interval], len: usize) {
    let knots: Vec<_> = run.iter().map(|interval| (interval.end_s, interval.ms)).collect();
    let Some(spline) = Natural::through(&knots) else {
        return;
    };
    let last_start = samples(run) - len;
    let steps = last_start.div_ceil(len / 2);
    for step in 0..=steps {
        let start = step * last_start / steps.max(1);
        let segment: Vec<_> = (start..start + len)
            .map(|i| spline.at(run[0].end_s + i as f64 / RATE_HZ))
            .collect();
        welch.add(&segment);
    }
}

fn power(two_sided_density: &[f32], band: &Band) -> f64 {
    let bin = |hz: f64| (hz / RATE_HZ * PADDED as f64).ceil() as usize;
    let in_band = &two_sided_density[bin(band.hz.start)..bin(band.hz.end)];
    2.0 * in_band.iter().copied().map(f64::from).sum::<f64>() / PADDED as f64
}
