//! The rule for each kind of boundary.
//!
//! The numbers were chosen on the Lobachevsky and QT Database records of docs/benchmarks.md.

use super::edge::Rule;
use crate::methods::shared::cycles::samples;

pub(super) const QRS_ONSET: Rule = Rule {
    forwards: false,
    outer_peak: 0.25,
    against_highest: true,
    thresholds: (0.035, 0.09),
    hold: samples(0.008),
    rise: 1.0,
    lead_speed_share: 0.55,
    inward: samples(0.08),
    lead_distance_share: 0.3,
    lead_distance_limit: samples(0.032) as f32,
};
pub(super) const QRS_END: Rule = Rule {
    forwards: true,
    outer_peak: 0.2,
    thresholds: (0.055, 0.14),
    hold: samples(0.012),
    lead_speed_share: 0.8,
    lead_distance_share: 0.5,
    lead_distance_limit: samples(0.016) as f32,
    ..QRS_ONSET
};
pub(super) const T_ONSET: Rule = Rule {
    forwards: false,
    outer_peak: 0.4,
    against_highest: false,
    thresholds: (0.24, 0.6),
    hold: 0,
    rise: 0.1,
    lead_speed_share: 1.0,
    inward: samples(0.15),
    lead_distance_share: 0.75,
    lead_distance_limit: samples(0.048) as f32,
};
pub(super) const T_END: Rule = Rule {
    forwards: true,
    outer_peak: 0.5,
    thresholds: (0.25, 0.5),
    rise: 0.15,
    inward: samples(0.048),
    lead_distance_limit: samples(0.024) as f32,
    ..T_ONSET
};
pub(super) const P_ONSET: Rule = Rule {
    outer_peak: 0.33,
    thresholds: (0.36, 0.6),
    inward: samples(0.064),
    lead_distance_share: 0.6,
    lead_distance_limit: samples(0.064) as f32,
    ..T_ONSET
};
pub(super) const P_END: Rule = Rule {
    forwards: true,
    outer_peak: 0.6,
    thresholds: (0.53, 0.8),
    lead_distance_limit: samples(0.048) as f32,
    ..P_ONSET
};
