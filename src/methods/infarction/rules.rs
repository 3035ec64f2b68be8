//! From signs to a location and a conclusion (sections 2.9 to 2.11).
//!
//! Departures: eq. 15-19 lost their negations in print, so a direct sign points at the wall of its
//! lead's group in section 2.9, as in eq. 20. Table 3 gives the reciprocal signs. Two locations are
//! added to the paper's five, so that every set of signs has one: `posterior`, and `both` for the
//! anterior and the inferior wall.

use super::signs::{Finding, Sign, in_words};
use crate::learn::Decision;
use crate::signal::Territory;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Wall {
    Anterior,
    Inferior,
    Lateral,
    Posterior,
}

/// The inputs of the priority encoder, from the lowest: each location with the walls that it needs.
const LOCATIONS: [(&str, &[Wall]); 7] = [
    ("posterior", &[Wall::Posterior]),
    ("lateral", &[Wall::Lateral]),
    ("inferior", &[Wall::Inferior]),
    ("anterior", &[Wall::Anterior]),
    ("inferolateral", &[Wall::Inferior, Wall::Lateral]),
    ("anterolateral", &[Wall::Anterior, Wall::Lateral]),
    ("both", &[Wall::Anterior, Wall::Inferior]),
];

fn wall_of((sign, lead): Finding) -> Wall {
    match (lead, sign) {
        ("aVR", _) => Wall::Lateral,
        ("V4", _) | ("V3", Sign::StDepression) => Wall::Anterior,
        ("III" | "aVF", _) if !sign.is_direct() => Wall::Anterior,
        _ if !sign.is_direct() => Wall::Posterior,
        ("V1" | "V2" | "V3", _) => Wall::Anterior,
        ("II" | "III" | "aVF", _) => Wall::Inferior,
        _ => Wall::Lateral,
    }
}

pub(crate) struct Conclusion {
    /// `None` when there is no infarction.
    pub location: Option<&'static str>,
    /// How many signs stand.
    pub signs: usize,
    pub words: String,
}

/// `cycles` has the signs found in the cycle that is analysed, and then those in each other cycle.
pub(crate) fn conclude(cycles: &[Vec<Finding>]) -> Conclusion {
    let healthy = |words: String| Conclusion {
        location: None,
        signs: 0,
        words,
    };
    let Some((findings, others)) = cycles.split_first().filter(|(first, _)| !first.is_empty()) else {
        return healthy("No sign of infarction.".into());
    };
    let listed = in_words(findings);
    let advice = match findings[..] {
        [lone] if 2 * others.iter().filter(|other| other.contains(&lone)).count() < others.len().max(1) => {
            return healthy(format!(
                "No infarction: a lone sign, {listed}, was not confirmed on other cycles."
            ));
        }
        [_] => " The lone sign was confirmed on other cycles.",
        _ => "",
    };
    let is_affected = |wall: &Wall| findings.iter().any(|&finding| wall_of(finding) == *wall);
    let location = LOCATIONS
        .iter()
        .rfind(|(_, walls)| walls.iter().all(is_affected))
        .map(|own| own.0);
    Conclusion {
        location,
        signs: findings.len(),
        words: format!("Infarction{}: {listed}.{advice}", place(location)),
    }
}

fn place(location: Option<&str>) -> String {
    match location {
        Some("both") => ", anterior and inferior".into(),
        Some(location) => format!(", {location}"),
        None => String::new(),
    }
}

/// Puts the default classifier's decision in words, with the rule-derived signs of the record.
pub(crate) fn explain(
    Decision {
        score,
        positive: infarction,
        territory,
    }: Decision,
    findings: &[Finding],
) -> String {
    // The threshold is set to miss few, so most records above it are still less likely than not.
    let headline = format!(
        "{}{}",
        if score < 0.5 {
            "Possible infarction"
        } else {
            "Infarction"
        },
        place(territory.map(Territory::name))
    );
    let walls = territory.map_or([true; 2], Territory::walls);
    let agrees = |&finding: &Finding| match wall_of(finding) {
        Wall::Anterior => walls[0],
        Wall::Inferior => walls[1],
        Wall::Lateral | Wall::Posterior => territory.is_none(),
    };
    let (own, others): (Vec<_>, Vec<_>) = findings
        .iter()
        .copied()
        .partition(|finding| infarction && agrees(finding));
    let verdict = match (infarction, own.is_empty()) {
        (false, _) => "No infarction.".into(),
        (true, true) => headline + ", by the score alone: no sign there reaches its limit.",
        (true, false) => format!("{headline}: {}.", in_words(&own)),
    };
    if others.is_empty() {
        verdict
    } else {
        format!("{verdict} Also seen: {}.", in_words(&others))
    }
}
