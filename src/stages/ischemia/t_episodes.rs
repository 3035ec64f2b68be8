use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::deviations::{self, TREND};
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

/// Finds episodes in which the T wave of a lead deviates from its resting height.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct TEpisodes {
    /// The deviation that an episode must reach, beyond twice its standard error.
    #[schemars(range(min = 1))]
    threshold_uv: f64,
    /// For how long in all.
    #[schemars(range(min = 0))]
    min_s: f64,
    /// An episode starts and ends where its deviation crosses this.
    #[schemars(range(min = 1))]
    boundary_uv: f64,
}

impl Default for TEpisodes {
    fn default() -> Self {
        Self {
            threshold_uv: 120.0,
            min_s: 30.0,
            boundary_uv: 80.0,
        }
    }
}

impl Parameters for TEpisodes {}

impl RecordStage for TEpisodes {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let criteria = Criteria {
            threshold: self.threshold_uv,
            min_s: self.min_s,
            errors: ERRORS,
            boundary: self.boundary_uv,
        };
        let episodes = find_in_each_lead(&deviations::of_t(context)?, criteria);
        let rows: Vec<_> = episodes.into_iter().map(TEpisodeRow::from).collect();
        context.write(&rows)
    }
}
