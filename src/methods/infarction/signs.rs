//! The paper's six signs of infarction, derived by rule from the median beat.
//!
//! The paper's signs were labelled by cardiologists and are not public. The limits for Q, ST and
//! negative T follow the Fourth Universal Definition of Myocardial Infarction (2018), without its
//! distinctions of age and sex; those for R and high T are customary ones.

use super::MedianBeats;
use super::beat::Measures;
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

    /// The limits are in microvolts and milliseconds.
    fn shows(self, lead: &str, own: &Measures) -> bool {
        match (self, lead) {
            // A healthy heart's complex points away from aVR, so only a shift of ST means something there.
            (Self::StElevation, "aVR") => own.j.min(own.st) >= 100.0,
            (_, "aVR") => false,
            // Q, QS and a negative T are normal variants in V1, and small ones in III and aVL.
            (Self::PathologicalQ | Self::NegativeT, "V1") => false,
            (Self::PathologicalQ, "V2" | "V3") => own.q_ms > 20.0 && own.q <= -30.0,
            (Self::PathologicalQ, "III" | "aVL") => own.q_ms >= 40.0 && own.q <= -100.0 && -own.q >= own.r / 4.0,
            (Self::PathologicalQ, _) => own.q_ms >= 30.0 && own.q <= -100.0,
            (Self::PathologicalR, "III" | "aVL") => false,
            (Self::PathologicalR, "V1") => own.r == 0.0,
            (Self::PathologicalR, "V2" | "I" | "II" | "aVF") => own.r < 100.0,
            (Self::PathologicalR, _) => own.r < 300.0,
            (Self::StElevation, "V2" | "V3") => own.j.min(own.st) >= 200.0,
            (Self::StElevation, _) => own.j.min(own.st) >= 100.0,
            (Self::NegativeT, "III" | "aVL") => own.t[0] <= -100.0 && own.r > -own.s,
            (Self::NegativeT, _) => own.t[0] <= -100.0,
            (Self::StDepression, _) => own.j.max(own.st) <= -50.0,
            (Self::HighT, "V2" | "V3" | "V4") => own.t[1] >= 1200.0,
            (Self::HighT, "V1" | "V5" | "V6") => own.t[1] >= 900.0,
            (Self::HighT, _) => own.t[1] >= 600.0,
        }
    }
}

/// Every sign in every standard lead that the record has, with whether it is there.
pub(crate) fn derive(beats: &MedianBeats) -> Vec<(Finding, bool)> {
    let measured = STANDARD_LEADS
        .into_iter()
        .enumerate()
        .filter_map(|(index, lead)| Some((lead, beats.measures(index)?)));
    measured
        .flat_map(|(lead, own)| Sign::ALL.map(|sign| ((sign, lead), sign.shows(lead, &own))))
        .collect()
}

/// Such as `pathological Q in II, aVF; negative T in III`.
pub(crate) fn in_words(findings: &[Finding]) -> String {
    let phrase = |sign: Sign| {
        let leads: Vec<_> = STANDARD_LEADS
            .into_iter()
            .filter(|lead| findings.contains(&(sign, lead)))
            .collect();
        (!leads.is_empty()).then(|| format!("{} in {}", sign.names().1, leads.join(", ")))
    };
    Sign::ALL.into_iter().filter_map(phrase).collect::<Vec<_>>().join("; ")
}
