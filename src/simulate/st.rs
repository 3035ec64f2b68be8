//! ST episodes of known size, for simulated and for real beats.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::signal::Episode;

/// An episode rises and falls over this time.
const RAMP_S: f64 = 30.0;
/// One of a given duration takes this share of that, if it is longer.
const RAMP_SHARE: f64 = 0.2;
/// The shortest pause before it.
const LEAST_PAUSE_S: f64 = 120.0;
/// In between it holds for so long.
const HOLD_S: std::ops::Range<f64> = 60.0..120.0;
/// The reference's bounds are where the shift crosses this, as in the European ST-T Database.
const BOUNDARY_UV: f64 = 50.0;
/// After the J point, for an adult at 60 beats a minute: the shift starts, is complete, starts to fade, and is over.
const ONSET_S: f64 = -0.03;
const COMPLETE_S: f64 = 0.01;
const FADING_S: f64 = 0.16;
const OVER_S: f64 = 0.32;
/// Between these intervals of an adult, the fall comes sooner at a faster rate, as the T wave does.
const MIN_INTERVAL_S: f64 = 0.45;
const MAX_INTERVAL_S: f64 = 1.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Schedule {
    /// There is one episode in each stretch of this length, at a random place.
    #[schemars(range(min = 240))]
    pub every_s: f64,
    /// The least shift in an episode's main lead. Sign and main lead are drawn; the others get up to as much.
    #[schemars(range(min = 51))]
    pub min_uv: f64,
    /// The largest.
    #[schemars(range(min = 51))]
    pub max_uv: f64,
    /// Durations to draw from, in place of one or two minutes. The episodes then follow each other after pauses of
    /// `every_s` on average, and a long one takes a fifth of its time to rise and to fall.
    pub durations_s: Vec<f64>,
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            every_s: 420.0,
            min_uv: 100.0,
            max_uv: 300.0,
            durations_s: Vec::new(),
        }
    }
}

/// A shift that rises, holds, and falls.
#[derive(Clone, Debug)]
pub(crate) struct Shift {
    start_s: f64,
    end_s: f64,
    ramp_s: f64,
    /// For each lead.
    microvolts: Vec<f64>,
}

impl Schedule {
    pub fn draw(&self, duration_s: f64, leads: usize, seed: u64) -> Vec<Shift> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        if !self.durations_s.is_empty() {
            return self.draw_in_turn(duration_s, leads, &mut random);
        }
        let stretches = (duration_s / self.every_s) as u64;
        (0..stretches)
            .map(|stretch| self.draw_shift(stretch, leads, &mut random))
            .collect()
    }

    fn draw_shift(&self, stretch: u64, leads: usize, random: &mut ChaCha8Rng) -> Shift {
        let length_s = 2.0 * RAMP_S + random.random_range(HOLD_S);
        // A record's first half minute stays clear, and so does a minute between two episodes.
        let leeway_s = self.every_s - length_s - 2.0 * RAMP_S;
        let start_s = stretch as f64 * self.every_s + RAMP_S + random.random::<f64>() * leeway_s;
        Shift {
            start_s,
            end_s: start_s + length_s,
            ramp_s: RAMP_S,
            microvolts: self.draw_sizes(leads, random),
        }
    }

    /// The last may outlast the record.
    fn draw_in_turn(&self, duration_s: f64, leads: usize, random: &mut ChaCha8Rng) -> Vec<Shift> {
        let mut shifts: Vec<Shift> = Vec::new();
        loop {
            let pause_s = random.random_range(LEAST_PAUSE_S..2.0 * self.every_s - LEAST_PAUSE_S);
            let start_s = shifts.last().map_or(0.0, |last| last.end_s) + pause_s;
            if start_s + LEAST_PAUSE_S > duration_s {
                return shifts;
            }
            let between_bounds_s =
                self.durations_s[random.random_range(0..self.durations_s.len() as u32) as usize].max(RAMP_S);
            let ramp_s = RAMP_S.max(RAMP_SHARE * between_bounds_s).min(between_bounds_s / 2.0);
            let microvolts = self.draw_sizes(leads, random);
            let below_bounds_s = 2.0 * ramp_s * BOUNDARY_UV / largest(&microvolts);
            shifts.push(Shift {
                start_s,
                end_s: start_s + between_bounds_s + below_bounds_s,
                ramp_s,
                microvolts,
            });
        }
    }

    fn draw_sizes(&self, leads: usize, random: &mut ChaCha8Rng) -> Vec<f64> {
        let magnitude = self.min_uv + random.random::<f64>() * (self.max_uv - self.min_uv);
        let size = if random.random() { magnitude } else { -magnitude };
        let main = random.random_range(0..leads as u32) as usize;
        let size_in = |lead| {
            if lead == main {
                size
            } else {
                size * random.random::<f64>()
            }
        };
        (0..leads).map(size_in).collect()
    }
}

fn largest(microvolts: &[f64]) -> f64 {
    microvolts.iter().fold(0.0, |most, size| size.abs().max(most))
}

/// The truth: an episode for each lead that `shifts` move by at least `least_uv`, or by the most.
pub(crate) fn episodes(shifts: &[Shift], least_uv: f64) -> Vec<Episode> {
    let mut episodes = Vec::new();
    for shift in shifts {
        let most_uv = largest(&shift.microvolts);
        for (lead, &size) in shift.microvolts.iter().enumerate() {
            if size.abs() >= most_uv.min(least_uv) {
                let inset_s = shift.ramp_s * BOUNDARY_UV / size.abs();
                episodes.push(Episode {
                    lead,
                    start_s: shift.start_s + inset_s,
                    end_s: shift.end_s - inset_s,
                    peak: Some(((shift.start_s + shift.end_s) / 2.0, size)),
                });
            }
        }
    }
    episodes
}

/// The millivolts by which a lead's ST segment is shifted at a time.
pub(crate) fn size_at(shifts: &[Shift], lead: usize, time_s: f64) -> f64 {
    let share = |shift: &Shift| ((time_s - shift.start_s).min(shift.end_s - time_s) / shift.ramp_s).clamp(0.0, 1.0);
    shifts
        .get(shifts.partition_point(|shift| shift.end_s < time_s))
        .map_or(0.0, |shift| share(shift) * shift.microvolts[lead] / 1e3)
}

/// Gives `add` each sample of one beat's shift with its share of the size. `j_s` is the J point, and
/// `tempo` that of the species.
pub(crate) fn shape(j_s: f64, interval_s: f64, tempo: f64, fs: f64, mut add: impl FnMut(u64, f64)) {
    let stretch = (interval_s * tempo).clamp(MIN_INTERVAL_S, MAX_INTERVAL_S).sqrt();
    let [from, full, fading, to] =
        [ONSET_S, COMPLETE_S, FADING_S * stretch, OVER_S * stretch].map(|offset| (j_s + offset / tempo) * fs);
    for sample in from.ceil() as u64..to.ceil() as u64 {
        let linear = ((sample as f64 - from) / (full - from))
            .min((to - sample as f64) / (to - fading))
            .min(1.0);
        add(sample, 0.5 - 0.5 * (std::f64::consts::PI * linear).cos());
    }
}
