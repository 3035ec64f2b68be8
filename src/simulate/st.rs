//! ST episodes of known size, for simulated and for real beats.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::signal::Episode;

/// An episode rises and falls over this time.
const RAMP_S: f64 = 30.0;
/// The reference's bounds are where the shift crosses this, as in the European ST-T Database.
const BOUNDARY_UV: f64 = 50.0;
/// After the J point, for an adult at 60 beats a minute: the shift is complete, starts to fade, and is over.
const SHAPE_S: [f64; 4] = [-0.03, 0.01, 0.16, 0.32];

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
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            every_s: 420.0,
            min_uv: 100.0,
            max_uv: 300.0,
        }
    }
}

/// A shift that rises, holds for one or two minutes, and falls.
#[derive(Clone, Debug)]
pub(crate) struct Shift {
    start_s: f64,
    end_s: f64,
    /// For each lead.
    microvolts: Vec<f64>,
}

impl Schedule {
    pub fn draw(&self, duration_s: f64, leads: usize, seed: u64) -> Vec<Shift> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let shift = |index: u64| {
            let length = 2.0 * RAMP_S + random.random_range(60.0..120.0);
            // A record's first half minute stays clear, and so does a minute between two episodes.
            let start_s =
                index as f64 * self.every_s + RAMP_S + random.random::<f64>() * (self.every_s - length - 2.0 * RAMP_S);
            let size = (self.min_uv + random.random::<f64>() * (self.max_uv - self.min_uv))
                * if random.random() { 1.0 } else { -1.0 };
            let main = random.random_range(0..leads as u32) as usize;
            Shift {
                start_s,
                end_s: start_s + length,
                microvolts: (0..leads)
                    .map(|lead| {
                        if lead == main {
                            size
                        } else {
                            size * random.random::<f64>()
                        }
                    })
                    .collect(),
            }
        };
        (0..(duration_s / self.every_s) as u64).map(shift).collect()
    }
}

/// The truth: an episode for each lead that `shifts` move by at least `least_uv`, or by the most.
pub(crate) fn episodes(shifts: &[Shift], least_uv: f64) -> Vec<Episode> {
    let of_shift = |shift: &Shift| {
        let least_uv = shift
            .microvolts
            .iter()
            .fold(0.0_f64, |most, size| most.max(size.abs()))
            .min(least_uv);
        let episode = |(lead, &size): (usize, &f64)| {
            let inset = RAMP_S * BOUNDARY_UV / size.abs();
            let peak = Some(((shift.start_s + shift.end_s) / 2.0, size));
            (size.abs() >= least_uv).then_some(Episode {
                lead,
                start_s: shift.start_s + inset,
                end_s: shift.end_s - inset,
                peak,
            })
        };
        shift
            .microvolts
            .iter()
            .enumerate()
            .filter_map(episode)
            .collect::<Vec<_>>()
    };
    shifts.iter().flat_map(of_shift).collect()
}

/// The millivolts by which a lead's ST segment is shifted at a time.
pub(crate) fn size_at(shifts: &[Shift], lead: usize, time_s: f64) -> f64 {
    let share = |shift: &Shift| ((time_s - shift.start_s).min(shift.end_s - time_s) / RAMP_S).clamp(0.0, 1.0);
    shifts
        .get(shifts.partition_point(|shift| shift.end_s < time_s))
        .map_or(0.0, |shift| share(shift) * shift.microvolts[lead] / 1e3)
}

/// Gives `add` each sample of one beat's shift with its share of the size. `j_s` is the J point, and
/// `tempo` that of the species.
pub(crate) fn shape(j_s: f64, interval_s: f64, tempo: f64, fs: f64, mut add: impl FnMut(u64, f64)) {
    // The fall comes sooner at a faster rate, as the T wave does.
    let stretch = (interval_s * tempo).clamp(0.45, 1.0).sqrt();
    let [from, full, fading, to] =
        [SHAPE_S[0], SHAPE_S[1], SHAPE_S[2] * stretch, SHAPE_S[3] * stretch].map(|offset| (j_s + offset / tempo) * fs);
    for sample in from.ceil() as u64..to.ceil() as u64 {
        let linear = ((sample as f64 - from) / (full - from))
            .min((to - sample as f64) / (to - fading))
            .min(1.0);
        add(sample, 0.5 - 0.5 * (std::f64::consts::PI * linear).cos());
    }
}
