//! Heart rate variability in time, in frequency and in the Poincaré plot, as the Task Force of the
//! ESC and NASPE (1996) defines it.

use std::f64::consts::SQRT_2;

use crate::dsp::spectrum::Welch;
use crate::dsp::spline::Natural;
use crate::dsp::stats::mean_and_variance;

const NN50_MS: f64 = 50.0;
const RATE_HZ: f64 = 4.0;
const SEGMENT_S: f64 = 256.0;
const PADDED: usize = 4096;
/// The spline bridges ectopic beats, but no hole longer than this.
const MAX_HOLE_S: f64 = 8.0;
/// VLF, LF and HF: each band's edges, and the least time that it needs.
const BANDS: [([f64; 2], f64); 3] = [([0.0033, 0.04], 240.0), ([0.04, 0.15], 110.0), ([0.15, 0.4], 55.0)];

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
    /// Of VLF, LF and HF, in ms^2.
    pub powers: [Option<f64>; 3],
}

impl Variability {
    pub fn of(intervals: &[Interval]) -> Self {
        let moments = |values: &mut dyn Iterator<Item = f64>| mean_and_variance(&values.collect::<Vec<_>>());
        let pairs = || {
            intervals
                .windows(2)
                .filter(|pair| pair[1].is_adjacent)
                .map(|pair| (pair[0].ms, pair[1].ms))
        };
        let (all, sdsd) = (
            moments(&mut intervals.iter().map(|own| own.ms)),
            moments(&mut pairs().map(|(a, b)| b - a)).map(|own| own[1].sqrt()),
        );
        Self {
            mean: all.map(|own| own[0]),
            sdnn: all.map(|own| own[1].sqrt()),
            rmssd: moments(&mut pairs().map(|(a, b)| (b - a).powi(2))).map(|own| own[0].sqrt()),
            sdsd,
            // At 360 Hz and others, a difference of exactly 50 ms must not tip over by rounding.
            pnn50: moments(&mut pairs().map(|(a, b)| f64::from((b - a).abs() > NN50_MS + 1e-6))).map(|own| own[0]),
            sd1: sdsd.map(|own| own / SQRT_2),
            sd2: moments(&mut pairs().map(|(a, b)| (a + b) / SQRT_2)).map(|own| own[1].sqrt()),
            powers: powers(intervals),
        }
    }
}

/// By Welch's method on the spline through the intervals, in segments that overlap by at least half.
fn powers(intervals: &[Interval]) -> [Option<f64>; 3] {
    let runs = || intervals.chunk_by(|a, b| b.end_s - a.end_s <= MAX_HOLE_S);
    let samples = |run: &[Interval]| ((run[run.len() - 1].end_s - run[0].end_s) * RATE_HZ) as usize;
    let len = runs()
        .map(samples)
        .max()
        .unwrap_or(0)
        .min((SEGMENT_S * RATE_HZ) as usize);
    if (len as f64) < BANDS[2].1 * RATE_HZ {
        return [None; 3];
    }
    let mut welch = Welch::new(len, PADDED);
    for run in runs().filter(|run| samples(run) >= len) {
        let Some(spline) = Natural::through(&run.iter().map(|own| (own.end_s, own.ms)).collect::<Vec<_>>()) else {
            continue;
        };
        let count = (samples(run) - len).div_ceil(len / 2);
        for start in (0..=count).map(|index| index * (samples(run) - len) / count.max(1)) {
            welch.add(
                &(start..start + len)
                    .map(|i| spline.at(run[0].end_s + i as f64 / RATE_HZ))
                    .collect::<Vec<_>>(),
            );
        }
    }
    let (density, bin) = (welch.density(), |hz: f64| {
        (hz / RATE_HZ * PADDED as f64).ceil() as usize
    });
    let power = |[low, high]: [f64; 2]| {
        2.0 * density[bin(low)..bin(high)]
            .iter()
            .map(|&own| f64::from(own))
            .sum::<f64>()
            / PADDED as f64
    };
    BANDS.map(|(edges, least_s)| (len as f64 >= least_s * RATE_HZ).then(|| power(edges)))
}
