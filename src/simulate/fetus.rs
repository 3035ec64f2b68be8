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
const FIRST_BEAT_S: std::ops::Range<f64> = 0.1..0.4;
/// No beat is this close to the end.
const END_MARGIN_S: f64 = 0.05;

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
        match self {
            Self::Normal => "normal",
            Self::RaisedT => "raised-t",
            Self::InvertedT => "inverted-t",
            Self::BiphasicSt => "biphasic-st",
        }
    }

    /// The cycle at a time from R, as a share of the complex.
    pub fn at(self, time_s: f64) -> f64 {
        let (st, t) = match self {
            Self::Normal => (0.02, 0.12),
            Self::RaisedT => (0.08, 0.36),
            Self::InvertedT => (-0.03, -0.15),
            Self::BiphasicSt => (-0.13, 0.13),
        };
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
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut beats = Vec::new();
        let mut time_s = random.random_range(FIRST_BEAT_S);
        let mut deviation = 0.0;
        while time_s + END_MARGIN_S < duration_s {
            beats.push(time_s);
            deviation = MEMORY * deviation + (1.0 - MEMORY * MEMORY).sqrt() * random.sample::<f64, _>(StandardNormal);
            time_s += 60.0 / self.heart_rate_bpm * (1.0 + VARIABILITY * deviation);
        }
        beats
    }

    /// Adds what a lead sees of it to `values`, which begin at sample `start`.
    pub(super) fn add(&self, beats: &[f64], lead: LeadName, fs: f64, start: u64, values: &mut [f64]) {
        let millivolts = self.qrs_uv / 1e3 * lead.fetal_share();
        if millivolts == 0.0 {
            return;
        }
        for (sample, value) in (start..).zip(values) {
            let time = sample as f64 / fs;
            let first = beats.partition_point(|beat| beat + REACH_S < time);
            let near = beats[first..].iter().take_while(|&beat| beat - REACH_S < time);
            *value += millivolts * near.map(|beat| self.pattern.at(time - beat)).sum::<f64>();
        }
    }
}
