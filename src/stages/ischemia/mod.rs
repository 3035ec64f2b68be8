//! The stages that follow ST and T changes, and those that test them.

pub(super) mod add_noise;
pub(in crate::stages) mod anchor;
mod deviations;
pub(super) mod export_episodes;
pub(super) mod inject_st;
pub(super) mod matching;
pub(super) mod muscle_noise;
pub(super) mod polynomial_estimate;
mod scores;
pub(super) mod sheptunov;
pub(super) mod st_episodes;
pub(super) mod st_trend;
pub(super) mod t_episodes;
