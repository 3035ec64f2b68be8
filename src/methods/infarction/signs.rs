//! The paper's six signs of infarction, derived by rule from the median beat.
//!
//! The paper's signs were labelled by cardiologists and are not public. The limits for Q, ST and
//! negative T follow the Fourth Universal Definition of Myocardial Infarction (2018), without its
//! distinctions of age and sex; those for R and high T are customary ones.

use super::beat::{Measures, MedianBeats};
use crate::signal::STANDARD_LEADS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sign {
    PathologicalQ,
    PathologicalR,
    StElevation,
    NegativeT,
    StDepression,
    HighT,
}

/// A sign in one of [`STANDARD_LEADS`].
pub(crate) type Finding = (Sign, &'static str);

impl Sign {
    pub const ALL: [Self; 6] = [
        Self::PathologicalQ,
        Self::PathologicalR,
        Self::StElevation,
        Self::NegativeT,
        Self::StDepression,
        Self::HighT,
    ];

    /// Its name in tables, and in a sentence.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::PathologicalQ => ("pathological-q", "pathological Q"),
            Self::PathologicalR => ("pathological-r", "low or absent R"),
            Self::StElevation => ("st-elevation", "ST elevation"),
            Self::NegativeT => ("negative-t", "negative T"),
            Self::StDepression => ("st-depression", "ST depression"),
            Self::HighT => ("high-t", "high T"),
        }
    }

    /// Whether it points at the wall under its lead, and not at the opposite one.
    pub fn is_direct(self) -> bool {
        self < Self::StDepression
    }

    fn shows(self, lead: &str, measures: &Measures) -> bool {
        match self {
            Self::StElevation => has_st_elevation(lead, measures),
            // A healthy heart's complex points away from aVR, so only a shift of ST means something there.
            _ if lead == "aVR" => false,
            Self::PathologicalQ => has_pathological_q(lead, measures),
            Self::PathologicalR => has_pathological_r(lead, measures),
            Self::NegativeT => has_negative_t(lead, measures),
            Self::StDepression => has_st_depression(measures),
            Self::HighT => has_high_t(lead, measures),
        }
    }
}

fn has_pathological_q(lead: &str, &Measures { q, q_ms, r, .. }: &Measures) -> bool {
    const DEEP_UV: f32 = -100.0;
    const WIDE_MS: f32 = 30.0;
    const DEEP_IN_V2_V3_UV: f32 = -30.0;
    const WIDE_IN_V2_V3_MS: f32 = 20.0;
    const WIDE_IN_III_AVL_MS: f32 = 40.0;
    const SHARE_OF_R_IN_III_AVL: f32 = 0.25;
    match lead {
        // Q and QS are normal variants in V1, and small ones in III and aVL.
        "V1" => false,
        "III" | "aVL" => q_ms >= WIDE_IN_III_AVL_MS && q <= DEEP_UV && -q >= SHARE_OF_R_IN_III_AVL * r,
        "V2" | "V3" => q_ms > WIDE_IN_V2_V3_MS && q <= DEEP_IN_V2_V3_UV,
        _ => q_ms >= WIDE_MS && q <= DEEP_UV,
    }
}

fn has_pathological_r(lead: &str, measures: &Measures) -> bool {
    let least_normal_uv = match lead {
        "III" | "aVL" => return false,
        "V1" => return measures.r == 0.0,
        "V2" | "I" | "II" | "aVF" => 100.0,
        _ => 300.0,
    };
    measures.r < least_normal_uv
}

fn has_st_elevation(lead: &str, measures: &Measures) -> bool {
    let elevated_uv = match lead {
        "V2" | "V3" => 200.0,
        _ => 100.0,
    };
    measures.j.min(measures.st) >= elevated_uv
}

fn has_negative_t(lead: &str, measures: &Measures) -> bool {
    const NEGATIVE_UV: f32 = -100.0;
    match lead {
        // It is a normal variant in V1. In III and aVL it counts only after an upright complex.
        "V1" => false,
        "III" | "aVL" => measures.t_lowest <= NEGATIVE_UV && measures.r > -measures.s,
        _ => measures.t_lowest <= NEGATIVE_UV,
    }
}

fn has_st_depression(measures: &Measures) -> bool {
    const DEPRESSED_UV: f32 = -50.0;
    measures.j.max(measures.st) <= DEPRESSED_UV
}

fn has_high_t(lead: &str, measures: &Measures) -> bool {
    let high_uv = match lead {
        "V2" | "V3" | "V4" => 1200.0,
        "V1" | "V5" | "V6" => 900.0,
        _ => 600.0,
    };
    measures.t_highest >= high_uv
}

/// Every sign in every standard lead that the record has, with whether it is there.
pub(crate) fn derive(beats: &MedianBeats) -> Vec<(Finding, bool)> {
    let mut answers = Vec::new();
    for (index, lead) in STANDARD_LEADS.into_iter().enumerate() {
        if let Some(measures) = beats.measures(index) {
            answers.extend(Sign::ALL.map(|sign| ((sign, lead), sign.shows(lead, &measures))));
        }
    }
    answers
}

/// The signs that are there.
pub(crate) fn present(beats: &MedianBeats) -> Vec<Finding> {
    let answers = derive(beats).into_iter();
    answers
        .filter_map(|(finding, is_there)| is_there.then_some(finding))
        .collect()
}

/// Such as `pathological Q in II, aVF; negative T in III`.
pub(crate) fn in_words(findings: &[Finding]) -> String {
    let phrase = |sign: Sign| {
        let (_, words) = sign.names();
        let leads: Vec<_> = STANDARD_LEADS
            .into_iter()
            .filter(|lead| findings.contains(&(sign, lead)))
            .collect();
        (!leads.is_empty()).then(|| format!("{words} in {}", leads.join(", ")))
    };
    Sign::ALL.into_iter().filter_map(phrase).collect::<Vec<_>>().join("; ")
}
