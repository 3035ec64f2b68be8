//! When the simulated beats occur, and of what class they are.

use std::f64::consts::TAU;
use std::ops::Range;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::Settings;
use crate::signal::{BeatClass, Species};

/// The two rhythms in an adult's heart rate: blood-pressure waves and breathing.
const MODULATION_HZ: [f64; 2] = [0.1, 0.25];

/// The intervals in fibrillation, as shares of the sinus node's.
const FIBRILLATING_SHARES: Range<f64> = 0.55..1.15;
/// From a normal beat to a premature one, likewise.
const COUPLING_SHARES: Range<f64> = 0.6..0.72;
/// From a premature atrial beat to the next normal one, likewise.
const RESET_SHARE: f64 = 1.1;

/// The time of the first beat and the sinus node's shortest interval, as shares of the mean interval.
const FIRST_BEAT_SHARES: Range<f64> = 0.4..0.9;
const MIN_INTERVAL_SHARE: f64 = 0.4;
/// An adult has no beat this close to the end: a complex cut in two would be neither there nor absent.
const END_MARGIN_S: f64 = 0.15;

#[derive(Clone, Copy, Debug)]
pub(crate) struct TrueBeat {
    /// The centre of the R wave.
    pub time_s: f64,
    pub class: BeatClass,
    /// The sinus node's interval at the time.
    pub usual_interval_s: f64,
}

struct SinusNode {
    mean_interval_s: f64,
    /// Of each of [`MODULATION_HZ`].
    phases: [f64; 2],
    tempo: f64,
    variability: f64,
}

impl SinusNode {
    fn draw(settings: &Settings, random: &mut ChaCha8Rng) -> Self {
        let typical_bpm = random.random_range(match settings.species {
            Species::Human => 55.0..90.0,
            Species::Fetal => 125.0..155.0,
            Species::Rat => 300.0..420.0,
        });
        Self {
            mean_interval_s: 60.0 / settings.heart_rate_bpm.unwrap_or(typical_bpm),
            phases: MODULATION_HZ.map(|_| random.random_range(0.0..TAU)),
            tempo: settings.species.tempo(),
            variability: settings.variability,
        }
    }

    fn draw_interval_s(&self, time_s: f64, random: &mut ChaCha8Rng) -> f64 {
        let swing: f64 = MODULATION_HZ
            .iter()
            .zip(self.phases)
            .map(|(hz, phase)| (TAU * hz * self.tempo * time_s + phase).sin())
            .sum();
        // The two sines together and the noise each have the variance 1.
        let deviation = 0.8 * swing + 0.6 * random.sample::<f64, _>(StandardNormal);
        self.mean_interval_s * (1.0 + self.variability * deviation).max(MIN_INTERVAL_SHARE)
    }
}

pub(super) fn beats(settings: &Settings, random: &mut ChaCha8Rng) -> Vec<TrueBeat> {
    let sinus_node = SinusNode::draw(settings, random);
    let end_s = settings.duration_s - END_MARGIN_S / settings.species.tempo();

    let mut beats = Vec::new();
    let mut time_s = sinus_node.mean_interval_s * random.random_range(FIRST_BEAT_SHARES);
    loop {
        let usual_interval_s = sinus_node.draw_interval_s(time_s, random);
        let beat = |time_s, class| TrueBeat {
            time_s,
            class,
            usual_interval_s,
        };
        beats.push(beat(time_s, BeatClass::Normal));

        let chance: f64 = random.random();
        let coupling = random.random_range(COUPLING_SHARES);
        let premature_s = time_s + coupling * usual_interval_s;
        let intervals_to_next = if settings.fibrillates_at(time_s) {
            // Faster, and each interval on its own.
            random.random_range(FIBRILLATING_SHARES)
        } else if chance < settings.ventricular {
            // The sinus node keeps its pace, so the pause is compensatory.
            beats.push(beat(premature_s, BeatClass::Ventricular));
            2.0
        } else if chance < settings.ventricular + settings.supraventricular {
            // An atrial beat resets the sinus node.
            beats.push(beat(premature_s, BeatClass::Supraventricular));
            coupling + RESET_SHARE
        } else {
            1.0
        };

        time_s += usual_interval_s * intervals_to_next;
        if time_s > end_s {
            beats.retain(|beat| beat.time_s <= end_s);
            return beats;
        }
    }
}
