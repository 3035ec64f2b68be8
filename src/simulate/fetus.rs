//! A fetus under abdominal leads: six Gaussians a cycle (Ivanko et al. 2017, eq. 5.2).
//!
//! The book gives no parameters. These make a complex of 45 ms and, normally, a T/QRS of 0.12.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::leads::LeadName;

/// The centre and the width in seconds of P, Q, R, S, ST and T.
const WAVES: [(f64, f64); 6] = [
    (-0.09, 0.011),
    (-0.013, 0.004),
    (0.0, 0.005),
    (0.013, 0.004),
    (0.08, 0.02),
    (0.155, 0.024),
];
const REACH_S: f64 = 0.3;
/// The interval follows its mean with this memory, and this SD as a share of it.
const MEMORY: f64 = 0.9;
const VARIABILITY: f64 = 0.03;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum FetalPattern {
    Normal,
    RaisedT,
    InvertedT,
    BiphasicSt,
}

impl FetalPattern {
    #[cfg(test)]
    pub const ALL: [Self; 4] = [Self::Normal, Self::RaisedT, Self::InvertedT, Self::BiphasicSt];

    pub fn name(self) -> &'static str {
        ["normal", "raised-t", "inverted-t", "biphasic-st"][self as usize]
    }

    /// The cycle at a time from R, as a share of the complex.
    pub fn at(self, time_s: f64) -> f64 {
        let [st, t] = [[0.02, 0.12], [0.08, 0.36], [-0.03, -0.15], [-0.13, 0.13]][self as usize];
        let heights = [0.08, -0.1, 0.8, -0.22, st, t];
        WAVES
            .iter()
            .zip(heights)
            .map(|((centre, width), height)| height * (-0.5 * ((time_s - centre) / width).powi(2)).exp())
            .sum()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Fetus {
    /// The size of its complex in the lead AECG1.
    #[schemars(range(min = 0))]
    pub qrs_uv: f64,
    /// Its mean heart rate.
    #[schemars(range(min = 60, max = 240))]
    pub heart_rate_bpm: f64,
    /// Its ST-T segment: normal, or one of three signs of hypoxia.
    pub pattern: FetalPattern,
}

impl Default for Fetus {
    fn default() -> Self {
        Self {
            qrs_uv: 35.0,
            heart_rate_bpm: 140.0,
            pattern: FetalPattern::Normal,
        }
    }
}

impl Fetus {
    /// The times of its beats.
    pub(super) fn beats(&self, duration_s: f64, seed: u64) -> Vec<f64> {
        let (mut random, mut deviation) = (ChaCha8Rng::seed_from_u64(seed), 0.0);
        let first = random.random_range(0.1..0.4);
        let next = |time: &f64| {
            deviation = MEMORY * deviation + (1.0 - MEMORY * MEMORY).sqrt() * random.sample::<f64, _>(StandardNormal);
            Some(time + 60.0 / self.heart_rate_bpm * (1.0 + VARIABILITY * deviation))
        };
        std::iter::successors(Some(first), next)
            .take_while(|time| time + 0.05 < duration_s)
            .collect()
    }

    /// Adds what a lead sees of it to `values`, which begin at sample `start`.
    pub(super) fn add(&self, beats: &[f64], lead: LeadName, fs: f64, start: u64, values: &mut [f64]) {
        let millivolts = self.qrs_uv / 1e3 * lead.fetal_share();
        for (sample, value) in (start..).zip(values).filter(|_| millivolts != 0.0) {
            let time = sample as f64 / fs;
            let near = beats[beats.partition_point(|beat| beat + REACH_S < time)..]
                .iter()
                .take_while(|&beat| beat - REACH_S < time);
            *value += millivolts * near.map(|beat| self.pattern.at(time - beat)).sum::<f64>();
        }
    }
}
