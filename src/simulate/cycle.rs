//! The waves of one cycle.

use std::f64::consts::TAU;
use std::ops::Range;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::leads::Vector;
use super::{Settings, TrueBeat};
use crate::signal::{BeatClass, Territory};

/// No wave reaches further from its beat.
pub(super) const REACH_S: f64 = 1.5;
/// Where an adult's conducted QRS complex ends.
pub(super) const J_POINT_S: f64 = 0.045;
/// A Gaussian is cut off this many widths from its centre, where a nanovolt is left of it.
const CUT_WIDTHS: f64 = 5.0;
/// After a longer interval than this, in an adult, the waves stretch no further.
const MAX_STRETCHING_INTERVAL_S: f64 = 2.0;

/// How subjects differ from the typical heart of their species.
const TEMPO_SHARES: Range<f64> = 0.92..1.08;
const SIZE_SHARES: Range<f64> = 0.7..1.3;
const TURNS_RADIANS: Range<f64> = -0.35..0.35;

/// One Gaussian of the dipole's path, for an adult at 60 beats a minute.
#[derive(Clone, Copy)]
struct Wave {
    centre_s: f64,
    width_s: f64,
    millivolts: Vector,
    /// The power of the preceding interval by which its times grow: 1/3 is Fridericia's rule for QT.
    rate_exponent: f64,
}

const fn wave(centre_s: f64, width_s: f64, millivolts: Vector, rate_exponent: f64) -> Wave {
    Wave {
        centre_s,
        width_s,
        millivolts,
        rate_exponent,
    }
}

const SINUS_P: Wave = wave(-0.155, 0.020, [0.07, 0.10, -0.02], 0.2);
const ECTOPIC_P: Wave = wave(-0.140, 0.018, [0.04, -0.08, 0.02], 0.2);
/// Q, R and S, then a T wave of two Gaussians, since it falls faster than it rises.
const CONDUCTED: [Wave; 5] = [
    wave(-0.024, 0.007, [-0.12, -0.06, -0.18], 0.0),
    wave(0.0, 0.010, [1.15, 0.75, 0.30], 0.0),
    wave(0.024, 0.009, [-0.25, -0.12, 0.65], 0.0),
    wave(0.225, 0.050, [0.11, 0.07, -0.09], 1.0 / 3.0),
    wave(0.280, 0.033, [0.22, 0.14, -0.17], 1.0 / 3.0),
];
/// Dead muscle gives no early force, and the T wave turns away from it: backward, or upward.
const ANTERIOR_SCAR: [Wave; 5] = [
    wave(-0.022, 0.009, [-0.05, 0.02, 0.30], 0.0),
    wave(0.0, 0.010, [0.65, 0.65, 0.80], 0.0),
    wave(0.024, 0.009, [-0.15, -0.12, 0.45], 0.0),
    wave(0.225, 0.050, [0.0, 0.05, -0.02], 1.0 / 3.0),
    wave(0.280, 0.033, [-0.05, 0.12, 0.15], 1.0 / 3.0),
];
const INFERIOR_SCAR: [Wave; 5] = [
    wave(-0.019, 0.010, [-0.05, -0.38, -0.18], 0.0),
    wave(0.0, 0.010, [1.05, 0.15, 0.25], 0.0),
    wave(0.024, 0.009, [-0.25, 0.10, 0.55], 0.0),
    wave(0.225, 0.050, [0.08, -0.02, -0.09], 1.0 / 3.0),
    wave(0.280, 0.033, [0.14, -0.18, -0.17], 1.0 / 3.0),
];
/// A wide complex, and a T wave that points the other way.
const VENTRICULAR: [Wave; 3] = [
    wave(0.0, 0.022, [-0.70, -1.00, -0.90], 0.0),
    wave(0.045, 0.020, [0.35, -0.25, -0.30], 0.0),
    wave(0.290, 0.055, [0.20, 0.35, 0.30], 1.0 / 3.0),
];

/// The envelope of a high-frequency burst, along the diagonal of the three axes.
const BURST: Wave = wave(0.005, 0.010, [0.0; 3], 0.0);

/// What sets one subject's cycles apart.
pub(super) struct Heart {
    tempo: f64,
    size: f64,
    /// How far the heart is turned in the frontal plane, in radians.
    turn: f64,
    conducted: [Wave; 5],
    settings: Settings,
}

impl Heart {
    pub fn new(settings: &Settings, infarction: Option<Territory>, random: &mut ChaCha8Rng) -> Self {
        let tempo = settings.species.tempo() * random.random_range(TEMPO_SHARES);
        Self {
            tempo,
            conducted: match infarction {
                None => CONDUCTED,
                Some(Territory::Anterior) => ANTERIOR_SCAR,
                Some(_) => INFERIOR_SCAR,
            },
            size: random.random_range(SIZE_SHARES),
            turn: random.random_range(TURNS_RADIANS),
            settings: settings.clone(),
        }
    }

    /// Adds what a lead along `axis` sees of a beat to `values`, which begin at sample `start`.
    pub fn add_cycle(&self, beat: &TrueBeat, axis: Vector, fs: f64, start: u64, values: &mut [f64]) {
        let (p_wave, qrs_and_t) = match beat.class {
            BeatClass::Ventricular => (None, &VENTRICULAR[..]),
            BeatClass::Supraventricular => (Some(&ECTOPIC_P), &self.conducted[..]),
            _ => (Some(&SINUS_P), &self.conducted[..]),
        };
        let shows_p = self.settings.p_waves && !self.settings.fibrillates_at(beat.time_s);
        let p_wave = p_wave.filter(|_| shows_p);

        let (sin, cos) = self.turn.sin_cos();
        let [left, down, back] = axis;
        for wave in p_wave.into_iter().chain(qrs_and_t) {
            let [x, y, z] = wave.millivolts;
            let height = self.size * (left * (x * cos - y * sin) + down * (x * sin + y * cos) + back * z);
            self.place(wave, beat, fs).add(start, values, |_| height);
        }

        if self.settings.burst_uv > 0.0 {
            let height = self.settings.burst_uv / 1e3 * axis.iter().sum::<f64>();
            let burst = |offset: f64| height * (TAU * self.settings.burst_hz * offset / fs).cos();
            self.place(&BURST, beat, fs).add(start, values, burst);
        }
    }

    /// Where a wave of a beat lies, at this heart's tempo and the rate of the moment.
    fn place(&self, wave: &Wave, beat: &TrueBeat, fs: f64) -> Gaussian {
        let adult_interval_s = (beat.usual_interval_s * self.tempo).min(MAX_STRETCHING_INTERVAL_S);
        let stretch = adult_interval_s.powf(wave.rate_exponent) / self.tempo;
        Gaussian {
            centre: (beat.time_s + wave.centre_s * stretch) * fs,
            width: wave.width_s * stretch * fs,
        }
    }
}

/// In samples.
struct Gaussian {
    centre: f64,
    width: f64,
}

impl Gaussian {
    /// Adds it to `values`, which begin at sample `start`, times the `height` at each offset from its centre.
    fn add(self, start: u64, values: &mut [f64], height: impl Fn(f64) -> f64) {
        let Self { centre, width } = self;
        let index = |sample: f64| ((sample.ceil() as u64).saturating_sub(start) as usize).min(values.len());
        let reach = index(centre - CUT_WIDTHS * width)..index(centre + CUT_WIDTHS * width);
        for (sample, value) in (start + reach.start as u64..).zip(&mut values[reach]) {
            let offset = sample as f64 - centre;
            *value += height(offset) * (-0.5 * (offset / width).powi(2)).exp();
        }
    }
}
