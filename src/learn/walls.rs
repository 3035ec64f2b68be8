//! The default classifier of infarction: four forests that look at it from different sides.
//!
//! Their log odds are averaged. The forest against healthy hearts alone is there because databases
//! call an ECG with nothing but inverted T waves "other", which teaches the rest to overlook them.

use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::Case;
use super::trees::Forest;

#[derive(Serialize, Deserialize)]
pub(super) struct Walls {
    against_all: Forest,
    against_healthy: Forest,
    /// Anterior and inferior infarction, each against all else. `None` when no case had a territory.
    walls: Option<[Forest; 2]>,
}

impl Walls {
    pub fn fit(cases: &[Case], trees: u32, random: &mut ChaCha8Rng) -> Self {
        let mut forest = |truth: &dyn Fn(&Case) -> Option<bool>| {
            let cases: Vec<Case> = cases
                .iter()
                .filter_map(|own| {
                    Some(Case {
                        positive: truth(own)?,
                        ..*own
                    })
                })
                .collect();
            Forest::fit(&cases, trees, random)
        };
        let has_healthy = cases.iter().any(|case| case.healthy);
        let in_wall = |case: &Case, wall: usize| {
            if case.positive {
                Some(case.territory?.walls()[wall])
            } else {
                Some(false)
            }
        };
        let is_located = cases.iter().any(|case| case.positive && case.territory.is_some());
        Self {
            against_all: forest(&|case| Some(case.positive)),
            against_healthy: forest(&|case| (case.positive || case.healthy || !has_healthy).then_some(case.positive)),
            walls: is_located.then(|| [0, 1].map(|wall| forest(&|case| in_wall(case, wall)))),
        }
    }

    pub fn margin(&self, values: &[f32]) -> f32 {
        let whole = self.against_all.margin(values) + self.against_healthy.margin(values);
        // The log odds that at least one of two independent walls is affected.
        let either = |[a, b]: [f32; 2]| (f64::from(a).exp() + f64::from(b).exp() + f64::from(a + b).exp()).ln() as f32;
        self.wall_margins(values)
            .map_or(whole / 2.0, |walls| (whole + either(walls)) / 3.0)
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
            .all(|own| own.takes(inputs))
    }
}
