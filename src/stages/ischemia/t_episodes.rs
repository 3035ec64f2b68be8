use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::deviations::{Deviations, Sizes, TREND};
use crate::Result;
use crate::engine::{Kind, Parameters, RecordContext, RecordStage};
use crate::methods::ischemia::episodes::{Criteria, find_in_each_lead};
use crate::tables::Row;
use crate::tables::ischemia::TEpisodeRow;

pub(in crate::stages) const KIND: Kind = Kind::record::<TEpisodes>("t-episodes")
    .takes(&[TREND])
    .writes(&[TEpisodeRow::TABLE]);

/// The standard errors by which a deviation must exceed the threshold.
const ERRORS: f64 = 2.0;

/// The database asks for 200 uV of single beats, and an average peaks lower.
const FROM_START: Sizes = Sizes {
    threshold: 170.0,
    boundary: 100.0,
};
const FLOATING: Sizes = Sizes {
    threshold: 120.0,
    boundary: 80.0,
};

/// Finds episodes in which the T wave of a lead deviates from its resting height.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct TEpisodes {
    /// The deviation that an episode must reach, beyond twice its standard error.
    /// By default 170, or 120 from a floating reference.
    #[schemars(range(min = 1))]
    threshold_uv: Option<f64>,
    /// For how long in all.
    #[schemars(range(min = 0))]
    min_s: f64,
    /// An episode starts and ends where its deviation crosses this.
    /// By default 100, or 80 from a floating reference.
    #[schemars(range(min = 1))]
    boundary_uv: Option<f64>,
}

impl Default for TEpisodes {
    fn default() -> Self {
        Self {
            threshold_uv: None,
            min_s: 30.0,
            boundary_uv: None,
        }
    }
}

impl Parameters for TEpisodes {}

impl RecordStage for TEpisodes {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let deviations = Deviations::of_t(context)?;
        let usual = deviations.choose(FROM_START, FLOATING);
        let points = deviations.points;
        let criteria = Criteria {
            threshold: self.threshold_uv.unwrap_or(usual.threshold),
            min_s: self.min_s,
            errors: ERRORS,
            boundary: self.boundary_uv.unwrap_or(usual.boundary),
        };
        let episodes = find_in_each_lead(&points, criteria);
        let rows: Vec<_> = episodes.into_iter().map(TEpisodeRow::from).collect();
        context.write(&rows)
    }
}
