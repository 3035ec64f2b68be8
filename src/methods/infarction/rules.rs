//! From signs to a location and a conclusion (sections 2.9 to 2.11).
//!
//! Departures: eq. 15-19 lost their negations in print, so a direct sign points at the wall of its
//! lead's group in section 2.9, as in eq. 20. Table 3 gives the reciprocal signs. Two locations are
//! added to the paper's five, so that every set of signs has one: `posterior`, and `both` for the
//! anterior and the inferior wall.

use super::signs::{Finding, Sign, in_words};
use crate::learn::Decision;
use crate::signal::Territory;

/// A lower score is less likely an infarction than not.
const EVEN_ODDS: f64 = 0.5;

/// The networks of Table 4. It has 15, since it tells a pathological R in II from an absent one; here they are one sign.
pub(crate) const TABLE_4: [Finding; 14] = [
    (Sign::PathologicalQ, "II"),
    (Sign::PathologicalR, "II"),
    (Sign::StElevation, "II"),
    (Sign::NegativeT, "II"),
    (Sign::PathologicalQ, "aVL"),
    (Sign::PathologicalR, "aVL"),
    (Sign::StElevation, "aVL"),
    (Sign::NegativeT, "aVL"),
    (Sign::StElevation, "aVF"),
    (Sign::NegativeT, "aVF"),
    (Sign::PathologicalR, "V1"),
    (Sign::StElevation, "V3"),
    (Sign::NegativeT, "V3"),
    (Sign::StDepression, "V3"),
];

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
    let Some((findings, other_cycles)) = cycles.split_first().filter(|(first, _)| !first.is_empty()) else {
        return healthy("No sign of infarction.".into());
    };
    let listed = in_words(findings);
    let advice = match findings[..] {
        [lone] if is_confirmed(lone, other_cycles) => " The lone sign was confirmed on other cycles.",
        [_] => {
            return healthy(format!(
                "No infarction: a lone sign, {listed}, was not confirmed on other cycles."
            ));
        }
        _ => "",
    };

    let is_affected = |wall: &Wall| findings.iter().any(|&finding| wall_of(finding) == *wall);
    let location = LOCATIONS
        .iter()
        .rfind(|(_, walls)| walls.iter().all(is_affected))
        .map(|&(location, _)| location);
    Conclusion {
        location,
        signs: findings.len(),
        words: format!("Infarction{}: {listed}.{advice}", place(location)),
    }
}

/// Whether there are other cycles, and at least half of them have the sign too.
fn is_confirmed(lone: Finding, other_cycles: &[Vec<Finding>]) -> bool {
    let confirming = other_cycles.iter().filter(|cycle| cycle.contains(&lone)).count();
    !other_cycles.is_empty() && 2 * confirming >= other_cycles.len()
}

fn place(location: Option<&str>) -> String {
    match location {
        Some("both") => ", anterior and inferior".into(),
        Some(location) => format!(", {location}"),
        None => String::new(),
    }
}

/// Puts the default classifier's decision in words, with the rule-derived signs of the record.
pub(crate) fn explain(decision: Decision, findings: &[Finding]) -> String {
    let Decision {
        score,
        positive,
        territory,
    } = decision;
    let [anterior, inferior] = territory.map_or([true; 2], Territory::walls);
    let is_in_territory = |finding: Finding| match wall_of(finding) {
        Wall::Anterior => anterior,
        Wall::Inferior => inferior,
        Wall::Lateral | Wall::Posterior => territory.is_none(),
    };
    let (supporting, also_seen): (Vec<Finding>, Vec<Finding>) = findings
        .iter()
        .partition(|&&finding| positive && is_in_territory(finding));

    // The threshold is set to miss few, so most records above it are still less likely than not.
    let headline = if score < EVEN_ODDS {
        "Possible infarction"
    } else {
        "Infarction"
    };
    let place = place(territory.map(Territory::name));
    let verdict = if !positive {
        "No infarction.".into()
    } else if supporting.is_empty() {
        format!("{headline}{place}, by the score alone: no sign there reaches its limit.")
    } else {
        format!("{headline}{place}: {}.", in_words(&supporting))
    };

    if also_seen.is_empty() {
        verdict
    } else {
        format!("{verdict} Also seen: {}.", in_words(&also_seen))
    }
}
