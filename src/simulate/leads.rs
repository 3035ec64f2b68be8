//! The leads that can be simulated, and how each sees the dipole.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// X points left, Y down and Z back.
pub(super) type Vector = [f64; 3];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[allow(clippy::upper_case_acronyms, reason = "Roman numerals")]
pub(crate) enum LeadName {
    I,
    II,
    III,
    #[serde(rename = "aVR")]
    Avr,
    #[serde(rename = "aVL")]
    Avl,
    #[serde(rename = "aVF")]
    Avf,
    V1,
    V2,
    V3,
    V4,
    V5,
    V6,
    X,
    Y,
    Z,
    #[serde(rename = "AECG1")]
    Abdominal1,
    #[serde(rename = "AECG2")]
    Abdominal2,
    #[serde(rename = "AECG3")]
    Abdominal3,
    #[serde(rename = "AECG4")]
    Abdominal4,
    #[serde(rename = "AECG5")]
    Abdominal5,
    #[serde(rename = "AECG6")]
    Abdominal6,
}

impl LeadName {
    pub const STANDARD: [Self; 12] = {
        use LeadName::*;
        [I, II, III, Avr, Avl, Avf, V1, V2, V3, V4, V5, V6]
    };

    #[cfg(test)]
    pub const ABDOMINAL: [Self; 6] = [
        Self::Abdominal1,
        Self::Abdominal2,
        Self::Abdominal3,
        Self::Abdominal4,
        Self::Abdominal5,
        Self::Abdominal6,
    ];

    /// How much of a fetus it sees. Head down, the fetus points mostly against its mother.
    pub(super) fn fetal_share(self) -> f64 {
        match self {
            Self::Abdominal1 => -1.0,
            Self::Abdominal2 => 0.6,
            Self::Abdominal3 => 0.7,
            Self::Abdominal4 => 0.5,
            Self::Abdominal5 => -0.8,
            Self::Abdominal6 => 0.4,
            _ => 0.0,
        }
    }

    /// The measured leads that this one is a weighted sum of.
    pub(super) fn sources(self) -> Vec<(Self, f64)> {
        let limbs = |i, ii| vec![(Self::I, i), (Self::II, ii)];
        match self {
            Self::III => limbs(-1.0, 1.0),
            Self::Avr => limbs(-0.5, -0.5),
            Self::Avl => limbs(1.0, -0.5),
            Self::Avf => limbs(-0.5, 1.0),
            measured => vec![(measured, 1.0)],
        }
    }

    /// The lead vectors are Dower's; the abdominal ones are short, and otherwise arbitrary.
    pub(super) fn axis(self) -> Vector {
        match self {
            Self::I => [0.632, -0.235, 0.059],
            Self::II => [0.235, 1.066, -0.132],
            Self::V1 => [-0.515, 0.157, -0.917],
            Self::V2 => [0.044, 0.164, -1.387],
            Self::V3 => [0.882, 0.098, -1.277],
            Self::V4 => [1.213, 0.127, -0.601],
            Self::V5 => [1.125, 0.127, -0.086],
            Self::V6 => [0.831, 0.076, 0.230],
            Self::X => [1.0, 0.0, 0.0],
            Self::Y => [0.0, 1.0, 0.0],
            Self::Z => [0.0, 0.0, 1.0],
            Self::Abdominal1 => [0.05, 0.28, 0.04],
            Self::Abdominal2 => [0.2, 0.1, -0.08],
            Self::Abdominal3 => [-0.14, 0.2, 0.1],
            Self::Abdominal4 => [0.08, -0.05, 0.22],
            Self::Abdominal5 => [0.24, -0.12, 0.06],
            Self::Abdominal6 => [-0.05, 0.12, -0.2],
            derived => std::array::from_fn(|i| {
                derived
                    .sources()
                    .iter()
                    .map(|(lead, weight)| lead.axis()[i] * weight)
                    .sum()
            }),
        }
    }
}

impl std::fmt::Display for LeadName {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.serialize(formatter)
    }
}
