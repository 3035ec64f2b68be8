//! The waves of one cycle.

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
        let tempo = settings.species.tempo() * random.random_range(0.92..1.08);
        Self {
            tempo,
            conducted: match infarction {
                None => CONDUCTED,
                Some(Territory::Anterior) => ANTERIOR_SCAR,
                Some(_) => INFERIOR_SCAR,
            },
            size: random.random_range(0.7..1.3),
            turn: random.random_range(-0.35..0.35),
            settings: settings.clone(),
        }
    }

    /// Adds what a lead along `axis` sees of a beat to `values`, which begin at sample `start`.
    pub fn add_cycle(&self, beat: &TrueBeat, axis: Vector, fs: f64, start: u64, values: &mut [f64]) {
        let (p, rest) = match beat.class {
            BeatClass::Ventricular => (None, &VENTRICULAR[..]),
            BeatClass::Supraventricular => (Some(&ECTOPIC_P), &self.conducted[..]),
            _ => (Some(&SINUS_P), &self.conducted[..]),
        };
        let (sin, cos) = self.turn.sin_cos();
        let waves = p
            .filter(|_| {
                self.settings.p_waves
                    && !self
                        .settings
                        .fibrillation
                        .as_ref()
                        .is_some_and(|own| own.holds_at(beat.time_s))
            })
            .into_iter()
            .chain(rest)
            .map(|wave| (wave, None));
        for (wave, carrier_hz) in
            waves.chain((self.settings.burst_uv > 0.0).then_some((&BURST, Some(self.settings.burst_hz))))
        {
            let [x, y, z] = wave.millivolts;
            let height = self.size * (axis[0] * (x * cos - y * sin) + axis[1] * (x * sin + y * cos) + axis[2] * z);
            let height = if carrier_hz.is_some() {
                self.settings.burst_uv / 1e3 * axis.iter().sum::<f64>()
            } else {
                height
            };
            let stretch = (beat.usual_interval_s * self.tempo).min(2.0).powf(wave.rate_exponent) / self.tempo;
            let (centre, width) = (
                (beat.time_s + wave.centre_s * stretch) * fs,
                wave.width_s * stretch * fs,
            );
            let index = |sample: f64| ((sample.ceil() as u64).saturating_sub(start) as usize).min(values.len());
            let reach = index(centre - CUT_WIDTHS * width)..index(centre + CUT_WIDTHS * width);
            for (sample, value) in (start + reach.start as u64..).zip(&mut values[reach]) {
                let carrier = carrier_hz.map_or(1.0, |hz| {
                    (std::f64::consts::TAU * hz * (sample as f64 - centre) / fs).cos()
                });
                *value += height * carrier * (-0.5 * ((sample as f64 - centre) / width).powi(2)).exp();
            }
        }
    }
}
