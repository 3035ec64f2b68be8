use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::deviations::{Deviations, Sizes, TREND};
use super::scores::{Score, score_rows};
use crate::Result;
use crate::engine::{Kind, Parameters, RecordContext, RecordStage};
use crate::methods::ischemia::episodes::{Criteria, Fusion, Point, Signs, find, find_in_each_lead};
use crate::tables::Row;
use crate::tables::ischemia::{StEpisodeRow, StScoreRow};

pub(in crate::stages) const KIND: Kind = Kind::record::<StEpisodes>("st-episodes")
    .takes(&[TREND])
    .writes(&[StEpisodeRow::TABLE, StScoreRow::TABLE]);

/// The database asks for 100 uV of single beats, and an average peaks lower.
const FROM_START: Sizes = Sizes {
    threshold: 90.0,
    boundary: 50.0,
};
const FLOATING: Sizes = Sizes {
    threshold: 50.0,
    boundary: 40.0,
};

/// Finds episodes of ST deviation in the trend.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct StEpisodes {
    /// The deviation that an episode must reach, beyond its noise.
    /// By default 90, or 50 from a floating reference.
    #[schemars(range(min = 1))]
    threshold_uv: Option<f64>,
    /// For how long in all.
    #[schemars(range(min = 0))]
    min_s: f64,
    /// An episode starts and ends where its deviation crosses this.
    /// By default 50, or 40 from a floating reference.
    #[schemars(range(min = 1))]
    boundary_uv: Option<f64>,
    /// Whether `each` lead has its own episodes, or the leads are fused first: the `largest` deviation, that of the
    /// `least-noisy` lead, or their `rms`.
    fusion: Fusion,
    /// How many standard errors a deviation must exceed the threshold by.
    #[schemars(range(min = 0))]
    errors: f64,
}

impl Default for StEpisodes {
    fn default() -> Self {
        Self {
            threshold_uv: None,
            min_s: 30.0,
            boundary_uv: None,
            fusion: Fusion::Each,
            errors: 2.5,
        }
    }
}

impl Parameters for StEpisodes {}

impl RecordStage for StEpisodes {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let deviations = Deviations::of_st(context)?;
        let usual = deviations.choose(FROM_START, FLOATING);
        let points = deviations.points;
        let criteria = Criteria {
            threshold: self.threshold_uv.unwrap_or(usual.threshold),
            min_s: self.min_s,
            errors: self.errors,
            boundary: self.boundary_uv.unwrap_or(usual.boundary),
        };
        let episodes = if self.fusion == Fusion::Each {
            find_in_each_lead(&points, criteria)
        } else {
            let fused: Vec<Point> = self.fused(&points).collect();
            find(&fused, criteria, Signs::Together)
        };
        let rows: Vec<_> = episodes.into_iter().map(StEpisodeRow::from).collect();
        context.write(&rows)?;

        let scores: Vec<_> = self.fused(&points).map(|point| score(point, criteria)).collect();
        context.write(&score_rows(&scores))
    }
}

impl StEpisodes {
    /// One point for each beat.
    fn fused(&self, points: &[Point]) -> impl Iterator<Item = Point> {
        let beats = points.chunk_by(|point, next| point.time_s == next.time_s);
        beats.filter_map(|beat| self.fusion.fuse(beat))
    }
}

fn score(point: Point, criteria: Criteria) -> Score {
    Score {
        time_s: point.time_s,
        value: point.beyond_noise(criteria.errors).max(0.0) / criteria.threshold,
    }
}
