//! When the simulated beats occur, and of what class they are.

use std::f64::consts::TAU;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::Settings;
use crate::signal::{BeatClass, Species};

/// The two rhythms in an adult's heart rate: blood-pressure waves and breathing.
const MODULATION_HZ: [f64; 2] = [0.1, 0.25];

/// The intervals in fibrillation, as shares of the sinus node's.
const FIBRILLATING_SHARES: std::ops::Range<f64> = 0.55..1.15;

#[derive(Clone, Copy, Debug)]
pub(crate) struct TrueBeat {
    /// The centre of the R wave.
    pub time_s: f64,
    pub class: BeatClass,
    /// The sinus node's interval at the time.
    pub usual_interval_s: f64,
}

pub(super) fn beats(settings: &Settings, random: &mut ChaCha8Rng) -> Vec<TrueBeat> {
    let typical_bpm = random.random_range(match settings.species {
        Species::Human => 55.0..90.0,
        Species::Fetal => 125.0..155.0,
        Species::Rat => 300.0..420.0,
    });
    let mean_s = 60.0 / settings.heart_rate_bpm.unwrap_or(typical_bpm);
    let phases = MODULATION_HZ.map(|_| random.random_range(0.0..TAU));
    let mut beats = Vec::new();
    let mut time_s = mean_s * random.random_range(0.4..0.9);
    loop {
        let swing: f64 = MODULATION_HZ
            .iter()
            .zip(phases)
            .map(|(hz, phase)| (TAU * hz * settings.species.tempo() * time_s + phase).sin())
            .sum();
        // The two sines together and the noise each have the variance 1.
        let deviation = 0.8 * swing + 0.6 * random.sample::<f64, _>(StandardNormal);
        let usual_interval_s = mean_s * (1.0 + settings.variability * deviation).max(0.4);
        let mut add = |time_s, class| {
            beats.push(TrueBeat {
                time_s,
                class,
                usual_interval_s,
            })
        };
        add(time_s, BeatClass::Normal);
        let (chance, coupling) = (random.random::<f64>(), random.random_range(0.6..0.72));
        time_s += usual_interval_s
            * if settings.fibrillation.as_ref().is_some_and(|own| own.holds_at(time_s)) {
                // Faster, and each interval on its own.
                random.random_range(FIBRILLATING_SHARES)
            } else if chance < settings.ventricular {
                // The sinus node keeps its pace, so the pause is compensatory.
                add(time_s + coupling * usual_interval_s, BeatClass::Ventricular);
                2.0
            } else if chance < settings.ventricular + settings.supraventricular {
                // An atrial beat resets the sinus node.
                add(time_s + coupling * usual_interval_s, BeatClass::Supraventricular);
                coupling + 1.1
            } else {
                1.0
            };
        // A complex that the end cuts in two would be neither there nor absent.
        let end_s = settings.duration_s - 0.15 / settings.species.tempo();
        if time_s > end_s {
            beats.retain(|beat| beat.time_s <= end_s);
            return beats;
        }
    }
}
