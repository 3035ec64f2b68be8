//! A train of beats that may be the fetus's, and how far it can be believed.

use std::f32::consts::TAU;

use super::rate::{RATE_HZ, samples};
use super::tracker::{FETAL, Track};
use crate::dsp::fir;
use crate::dsp::stats::{extremes, median, noise_sd};

const ENVELOPE_SAMPLES: f32 = samples(0.008) as f32;
const MIN_BEATS: usize = 5;
/// A train's quality is what it earns for each beat, and this for each SD that it stands above the noise, up to a limit.
const QUALITY_FOR_EACH_SD: f32 = 0.03;
const MAX_SDS: f32 = 4.0;
/// The quality at which the confidence is one half, and over which it rises. In development the weakest
/// fetus had 0.49. Few beats are more easily picked from noise, so they need this more, over the root of their number.
const EVEN_QUALITY: SoftLimit = SoftLimit {
    even: 0.42,
    width: 0.025,
};
const FEW_BEATS: f32 = 0.5;
/// Limb and chest leads seldom see a fetus, and the ticks of a tape recorder in them reached 0.63.
const UNLIKELY_LEADS: f32 = 0.2;
/// Hum alone makes a perfect train, which stands less than so many SD above the rest of it.
const EVEN_SDS: SoftLimit = SoftLimit { even: 1.9, width: 0.1 };
/// The same for how closely the train keeps to the mother's phase. Real fetuses reached 0.46.
const EVEN_LOCK: SoftLimit = SoftLimit {
    even: 0.66,
    width: 0.04,
};

/// A logistic step.
struct SoftLimit {
    /// Where it is one half.
    even: f32,
    width: f32,
}

impl SoftLimit {
    /// From 0 far under the limit to 1 far over it.
    fn passed_by(&self, value: f32) -> f64 {
        1.0 / (1.0 + f64::from((self.even - value) / self.width).exp())
    }
}

/// The magnitude of a series over a complex's length, above its usual level.
pub(super) fn envelope(values: &[f32]) -> Vec<f32> {
    let [smoothing, _] = fir::gaussian(ENVELOPE_SAMPLES);
    let squares: Vec<f32> = values.iter().map(|value| value * value).collect();
    let powers = fir::filter(&squares, &smoothing);
    let usual = median(powers.iter().copied()).unwrap_or(0.0).sqrt();
    powers.iter().map(|power| power.max(0.0).sqrt() - usual).collect()
}

/// Beats that may be the fetus's.
pub(super) struct Train {
    pub beats: Vec<f32>,
    earned: f32,
    quality: f32,
    /// How far a typical one stands above the noise.
    sds: f32,
    /// From 0 to 1: how closely they keep to one, two or three phases of the mother's cycle.
    lock: f32,
}

impl Train {
    /// `None` for too few beats.
    pub fn find(values: &[f32], maternal: &[f32]) -> Option<Self> {
        let Track { beats, earned } = FETAL.track(values);
        if beats.len() < MIN_BEATS {
            return None;
        }
        let height = median(beats.iter().map(|&beat| values[beat as usize]))?;
        let sds = height / noise_sd(values).max(f32::MIN_POSITIVE);
        let (_, lock) = extremes(&[1.0, 2.0, 3.0].map(|turns| phase_lock(&beats, maternal, turns)));

        // A few good beats in a block are no fetus.
        let expected = (values.len() as f64 / RATE_HZ / FETAL.stretch_s / 2.0) as usize;
        let quality = earned / beats.len().max(expected) as f32 + QUALITY_FOR_EACH_SD * sds.min(MAX_SDS);
        Some(Self {
            sds,
            quality,
            lock,
            beats,
            earned,
        })
    }

    /// By which trains are compared.
    pub fn merit(&self) -> f32 {
        self.earned * (1.0 - self.lock * self.lock)
    }

    pub fn confidence(&self, is_abdominal: bool) -> f64 {
        tracing::debug!(
            self.quality,
            self.sds,
            self.lock,
            beats = self.beats.len(),
            "a train of beats"
        );
        let mut doubt = FEW_BEATS / (self.beats.len() as f32).sqrt();
        if !is_abdominal {
            doubt += UNLIKELY_LEADS;
        }
        let is_good = EVEN_QUALITY.passed_by(self.quality - doubt);
        let stands_out = EVEN_SDS.passed_by(self.sds);
        let follows_mother = EVEN_LOCK.passed_by(self.lock);
        is_good * stands_out * (1.0 - follows_mother)
    }
}

/// From 0 to 1: how closely the beats keep to so many evenly spaced phases of the mother's cycle.
fn phase_lock(beats: &[f32], maternal: &[f32], turns: f32) -> f32 {
    let mut sines = 0.0;
    let mut cosines = 0.0;
    for phase in beats.iter().filter_map(|&beat| maternal_phase(beat, maternal)) {
        let (sin, cos) = (TAU * turns * phase).sin_cos();
        sines += sin;
        cosines += cos;
    }
    f32::hypot(sines, cosines) / beats.len() as f32
}

/// Where a position lies in the nearest of her cycles, as a share of it. `None` when she has fewer than two beats.
fn maternal_phase(position: f32, maternal: &[f32]) -> Option<f32> {
    let next = maternal
        .partition_point(|&beat| beat < position)
        .clamp(1, maternal.len().max(2) - 1);
    let start = maternal.get(next - 1)?;
    let end = maternal.get(next)?;
    Some((position - start) / (end - start))
}
