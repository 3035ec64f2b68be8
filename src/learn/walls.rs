//! The default classifier of infarction: four forests that look at it from different sides.
//!
//! Their log odds are averaged. The forest against healthy hearts alone is there because databases
//! call an ECG with nothing but inverted T waves "other", which teaches the rest to overlook them.

use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::case::Case;
use super::trees::Forest;

/// The places of the walls in [`crate::signal::Territory::walls`].
const ANTERIOR: usize = 0;
const INFERIOR: usize = 1;

#[derive(Serialize, Deserialize)]
pub(super) struct Walls {
    against_all: Forest,
    against_healthy: Forest,
    /// Anterior and inferior infarction, each against all else. `None` when no case had a territory.
    walls: Option<[Forest; 2]>,
}

impl Walls {
    pub fn fit(cases: &[Case], trees: u32, random: &mut ChaCha8Rng) -> Self {
        let against_all = Forest::fit(cases, trees, random);

        let has_healthy = cases.iter().any(|case| case.healthy);
        let is_clear_cut = |case: &&Case| case.positive || case.healthy || !has_healthy;
        let clear_cut: Vec<Case> = cases.iter().filter(is_clear_cut).copied().collect();
        let against_healthy = Forest::fit(&clear_cut, trees, random);

        let is_located = cases.iter().any(|case| case.positive && case.territory.is_some());
        let fit_wall = |wall| Forest::fit(&cases_of_wall(cases, wall), trees, random);
        let walls = is_located.then(|| [ANTERIOR, INFERIOR].map(fit_wall));

        Self {
            against_all,
            against_healthy,
            walls,
        }
    }

    pub fn margin(&self, values: &[f32]) -> f32 {
        let whole = self.against_all.margin(values) + self.against_healthy.margin(values);
        let Some([anterior, inferior]) = self.wall_margins(values) else {
            return whole / 2.0;
        };
        // The log odds that at least one of two independent walls is affected.
        let odds = |log_odds: f32| f64::from(log_odds).exp();
        let either = (odds(anterior) + odds(inferior) + odds(anterior + inferior)).ln() as f32;
        (whole + either) / 3.0
    }

    pub fn wall_margins(&self, values: &[f32]) -> Option<[f32; 2]> {
        self.walls
            .as_ref()
            .map(|walls| walls.each_ref().map(|forest| forest.margin(values)))
    }

    pub fn takes(&self, inputs: usize) -> bool {
        [&self.against_all, &self.against_healthy]
            .into_iter()
            .chain(self.walls.iter().flatten())
            .all(|forest| forest.takes(inputs))
    }
}

/// The cases, positive where this wall is affected. An infarction without a territory is left out.
fn cases_of_wall<'a>(cases: &[Case<'a>], wall: usize) -> Vec<Case<'a>> {
    let relabelled = |case: &Case<'a>| {
        let positive = case.positive && case.territory?.walls()[wall];
        Some(Case { positive, ..*case })
    };
    cases.iter().filter_map(relabelled).collect()
}
